package summary

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/internal/output/display"
)

// Custody says what in a log was signed by whom. Reading the log has checked every signature.
type Custody struct {
	// SeedCommitment is what the revealed seed gives. Compare it with the one that was public at the opening.
	SeedCommitment string `json:"seed_commitment"`
	ServiceKey     string `json:"service_key,omitempty"`
	AuctioneerKey  string `json:"auctioneer_key,omitempty"`
	// Conduct is set if the set-up has a conduct key.
	Conduct *aggregate.ConductRecord `json:"conduct,omitempty"`
	// Signatures has the bidders that have a key.
	Signatures []aggregate.SignatureCount `json:"signatures,omitempty"`
	// Unproved has the rounds whose results the auctioneer accepted without a proof.
	Unproved []string `json:"accepted_without_proof,omitempty"`
	// GivenRandoms counts the random numbers that the opening gave, and that the seed therefore did not draw.
	GivenRandoms int `json:"given_random_numbers,omitempty"`
	// GivenInBids says that the changes of the clock format brought their own random numbers.
	GivenInBids bool `json:"random_numbers_in_bids,omitempty"`
}

// CustodyOf returns nil for an auction in which nothing was signed, no result unproved and no random number given.
func CustodyOf(state *aggregate.State) *Custody {
	c := &Custody{
		SeedCommitment: state.SigningScope().SeedCommitment,
		ServiceKey:     state.ServiceKey(),
		AuctioneerKey:  state.Setup().AuctioneerKey,
		GivenRandoms:   len(state.GivenRandoms()),
		GivenInBids:    state.Rules().RandomGiven,
	}
	for _, count := range state.Signatures() {
		if count.PublicKey != "" {
			c.Signatures = append(c.Signatures, count)
		}
	}
	for _, stage := range state.Stages() {
		if stage.Unproved {
			c.Unproved = append(c.Unproved, stage.Round.String())
		}
	}
	if conduct := state.Conduct(); conduct.Key != "" {
		c.Conduct = &conduct
	}
	isSigned := c.ServiceKey != "" || c.Conduct != nil || c.Signatures != nil
	if !isSigned && c.Unproved == nil && c.GivenRandoms == 0 && !c.GivenInBids {
		return nil
	}
	return c
}

// Text words it for a terminal. It is empty for nil.
func (c *Custody) Text(style display.Style) string {
	if c == nil {
		return ""
	}
	var b strings.Builder
	fmt.Fprintf(&b, "Seed commitment %s\n", c.SeedCommitment)
	if c.ServiceKey != "" {
		fmt.Fprintf(&b, "Service key     %s\n", display.Text(c.ServiceKey))
	}
	if c.AuctioneerKey != "" {
		fmt.Fprintf(&b, "Auctioneer key  %s, which may sign for any bidder\n", c.AuctioneerKey)
	}
	b.WriteString(conductText(c.Conduct))
	for _, round := range c.Unproved {
		fmt.Fprintf(&b, "The auctioneer accepted the result of %s without a proof.\n", round)
	}
	if c.GivenRandoms > 0 {
		fmt.Fprintf(&b, "Whoever opened the auction gave %s, which the seed did not draw.\n",
			display.Count(c.GivenRandoms, "random number"))
	}
	if c.GivenInBids {
		b.WriteString("Whoever sent the bids gave the random numbers of their changes, which the seed did not draw.\n")
	}
	if c.Signatures != nil {
		table := display.NewTable("Bidder").Figures("Signed by it", "By the auctioneer").Words("Its public key")
		for _, s := range c.Signatures {
			table.Add(s.Bidder, fmt.Sprint(s.Own), fmt.Sprint(s.ByAuctioneer), s.PublicKey)
		}
		b.WriteString("\n" + style.Table(table))
		b.WriteString("Every signature holds. Any other bidder has no key, and its bids are not signed.\n")
	}
	return b.String() + "\n"
}

func conductText(conduct *aggregate.ConductRecord) string {
	if conduct == nil {
		return "There is no conduct key, so the set-up and the auctioneer's commands are not signed.\n"
	}
	text := fmt.Sprintf("Conduct key     %s\nIt signed the set-up and every command that conducted the auction: %s.\n",
		conduct.Key, countsText(conduct.Signed))
	if len(conduct.ByTimer) > 0 {
		text += fmt.Sprintf("The timer acted on what it signed: %s.\n", countsText(conduct.ByTimer))
	}
	return text
}

func countsText(counts map[string]int) string {
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(counts)) {
		parts = append(parts, fmt.Sprint(counts[name], " ", name))
	}
	return strings.Join(parts, ", ")
}

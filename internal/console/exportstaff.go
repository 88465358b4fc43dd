package console

import (
	"cmp"
	"fmt"

	"github.com/coreclock/coreclock/internal/present"
)

// staffExports have what only the auctioneer and the monitor see. A view has none of it for other readers.
var staffExports = []export{
	{
		Name: "turnout", Title: "Who has bid", About: "In the open round, or else in the last.",
		offered: func(v *view) bool { return len(v.Overview.Bidders) > 0 }, add: (*exporter).addTurnout,
	}, {
		Name: "excess", Title: "Excess demand", About: "In the latest clock round so far, with any next prices.",
		offered: func(v *view) bool { return v.Holder.SeesAll() && v.InClock() && len(v.Rounds) > 0 },
		add:     (*exporter).addExcess,
	}, {
		Name: "provisional", Title: "Provisional winners", About: "If the closed clock rounds' bids were all.",
		offered: func(v *view) bool { return len(v.Provisional.Winners) > 0 },
		add: func(x *exporter) error {
			x.addWinners("Provisional winners", x.Provisional.Winners, true, nil)
			return nil
		},
	}, {
		Name: "ranking", Title: "Changes by rank", About: "In the order in which each close tried them.",
		offered: (*view).seesCloses, add: (*exporter).addRanking,
	}, {
		Name: "steps", Title: "Closes, step by step", About: "Each step that moved demand.",
		offered: (*view).seesCloses, add: (*exporter).addMoves,
	}, {
		Name: "proofs", Title: "Proofs", About: "How each solved round's result was checked.",
		offered: func(v *view) bool { return len(v.Proofs.Rounds) > 0 }, add: (*exporter).addProofs,
	}, {
		Name: "refused", Title: "Refused commands", About: "Each sender's latest, with the reasons.",
		offered: func(v *view) bool { return len(v.Refused) > 0 }, add: (*exporter).addRefused,
	}, {
		Name: "links", Title: "Sign-in links",
		About:   "Whose they are and their states, without the links. Those of releases with no such list are missing.",
		offered: func(v *view) bool { return v.Seat().Conducts }, add: (*exporter).addLinks,
	},
}

func (x *exporter) addTurnout() error {
	t := x.Add("Who has bid", "Bidder", "Round", "Status", "Eligibility", "Extension rights left")
	for _, b := range x.Overview.Bidders {
		t.Row().Text(b.Bidder, capital(x.Overview.String()), present.Participation(b))
		t.Points(b.Eligibility).Count(b.ExtensionsLeft)
	}
	return nil
}

func (x *exporter) addExcess() error {
	t, o := x.Add("Excess", "Product", "Supply", "Asked for", "Excess", "Clock price", "Next price"), x.Overview
	for _, p := range x.Setup.Products {
		t.Row().Text(p.ID).Count(p.Supply, o.Demand[p.ID], o.Excess[p.ID])
		t.PriceOf(p.ID, x.Status.Prices).PriceOf(p.ID, o.NextPrices)
	}
	return nil
}

// seesCloses is false until round 2 has closed, since the first close moves nothing.
func (v *view) seesCloses() bool {
	return v.Holder.SeesAll() && v.Format().PostedPrices && v.lastClosed() > 1
}

func (x *exporter) addRanking() error {
	t := x.Add("Ranking", "Round", "Rank", "Bidder", "Product", "From", "To", "At price", "Price point",
		"Random", "Outcome")
	for round := 2; round <= x.lastClosed(); round++ {
		steps, err := x.sess.client.Processing(x.ctx, round)
		if err != nil {
			return err
		}
		for i, c := range steps.Changes {
			t.Row().Count(round, i+1).Text(c.Bidder, c.Product).Count(c.From, c.To).Money(c.Price)
			// In CSV, Excel would take a bare 1/2 for a date.
			t.Text("at "+present.PricePoint(c), fmt.Sprint(c.Random), present.Fate(c.Change))
		}
	}
	return nil
}

func (x *exporter) addMoves() error {
	t := x.Add("Steps", "Round", "Step", "Rank", "Bidder", "Product", "At price", "From", "To", "Total demand",
		"Bidder's points")
	for round := 2; round <= x.lastClosed(); round++ {
		steps, err := x.sess.client.Processing(x.ctx, round)
		if err != nil {
			return err
		}
		for i, m := range steps.Moves {
			c := steps.Changes[m.Change]
			t.Row().Count(round, i+1, m.Change+1).Text(c.Bidder, c.Product).Money(c.Price)
			t.Count(m.From, m.To, m.Demand).Points(m.Points)
		}
	}
	return nil
}

func (x *exporter) addProofs() error {
	t := x.Add("Proofs", "Round", "Proof")
	for _, round := range x.Proofs.Rounds {
		t.Row().Text(capital(round.String()), string(round.State))
	}
	return nil
}

func (x *exporter) addRefused() error {
	refused, err := x.sess.client.Refused(x.ctx, 0)
	t := x.Add("Refused commands", "Time (UTC)", "Sender", "Command", "Code", "Reason")
	for _, command := range refused {
		sender := cmp.Or(command.Actor.Bidder, string(command.Actor.Role))
		for _, r := range command.Refusals {
			t.Row().Time(command.Time).Text(sender, command.Command, string(r.Code), r.Message)
		}
	}
	return err
}

func (x *exporter) addLinks() error {
	links, err := x.sess.links(x.ctx)
	t := x.Add("Sign-in links", "Seat", "Name", "State", "Used (UTC)", "Usable until (UTC)", "Id")
	for _, l := range links {
		t.Row().Text(describeParty(l.Holder.Party), l.Name, string(l.State)).Time(l.Used).Time(l.Expires).Text(l.ID)
	}
	return err
}

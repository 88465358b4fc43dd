package console

import (
	"context"
	"net/http"
	"slices"

	"github.com/coreclock/coreclock/internal/service/access"
)

// linksPage shows the auctioneer who can sign in to its auction. It changes
// nothing, since issuing and withdrawing take the authority's key.
type linksPage struct {
	Seat  seat
	Links []access.Link
}

func (linksPage) Who(link access.Link) string { return describeParty(link.Holder.Party) }

// links returns those of the session's auction. They are for the auctioneer alone.
func (sess *session) links(ctx context.Context) ([]access.Link, error) {
	links, err := sess.server.SignIns.Links(ctx)
	return slices.DeleteFunc(links, func(l access.Link) bool { return l.Holder.Auction != sess.holder.Auction }), err
}

func serveLinks(w http.ResponseWriter, r *http.Request, sess *session) error {
	ctx, cancel := context.WithTimeout(r.Context(), sendTimeout)
	defer cancel()
	v, err := sess.view(ctx)
	if err != nil {
		return err
	} else if !v.Seat().Conducts {
		return errNoPage
	}
	links, err := sess.links(ctx)
	if err != nil {
		return err
	}
	return respond(w, http.StatusOK, "links-page", linksPage{v.Seat(), links})
}

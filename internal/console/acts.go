package console

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strconv"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
)

// sendTimeout is under the script's own limit, so that the script hears why it must send again.
const sendTimeout = 15 * time.Second

// act is one of the things that a page's forms can do.
type act struct {
	// role is the one whose page has the form. The service checks every command all the same.
	role auction.Role
	// review turns the form into a command. It returns [auction.Refusals] for one that would be refused.
	// It is nil for a form that sends nothing.
	review func(*form) (*proposal, error)
	// check, if set, answers the form as the user types, with the data of the template NAME-check.
	check func(*form) (any, error)
}

var acts = map[string]act{
	"clock":      {auction.BidderRole, reviewClock, checkClock},
	"demands":    {auction.BidderRole, reviewDemands, checkDemands},
	"list":       {auction.BidderRole, reviewList, checkList},
	"assignment": {auction.BidderRole, reviewAssignment, checkAssignment},
	"desk":       {auction.BidderRole, nil, checkDesk},
	"extension":  {auction.BidderRole, reviewExtension, nil},

	"auction":  {auction.AuctioneerRole, reviewAuction, nil},
	"sealed":   {auction.AuctioneerRole, reviewSealed, nil},
	"open":     {auction.AuctioneerRole, reviewOpen, nil},
	"extend":   {auction.AuctioneerRole, reviewExtend, nil},
	"close":    {auction.AuctioneerRole, reviewClose, nil},
	"schedule": {auction.AuctioneerRole, reviewSchedule, nil},
	"pause":    {auction.AuctioneerRole, reviewPause, nil},
	"resume":   {auction.AuctioneerRole, reviewResume, nil},
	"retry":    {auction.AuctioneerRole, reviewRetry, nil},
	"exclude":  {auction.AuctioneerRole, reviewExclude, nil},
	"rollback": {auction.AuctioneerRole, reviewRollBack, nil},
	"publish":  {auction.AuctioneerRole, reviewPublish, nil},
	"cancel":   {auction.AuctioneerRole, reviewCancel, nil},
}

// proposal is a command that waits for the user's confirmation.
type proposal struct {
	Command auction.Command
	// Title asks the question, and Button answers it.
	Title, Text, Warning, Button string
	// Effects lead the confirmation, the gravest first.
	Effects []notice
	Facts   present.Facts
	Package *packageGrid
	Rises   *rises
	Table   *display.Table
	// Cut says that the table has only its first rows.
	Cut string
	// AtOnce skips the question for what can be undone. Drastic marks what ends or voids something.
	AtOnce, Drastic bool

	// Doubt, for a likely slip, labels a box that the user must tick before it can confirm.
	Doubt string

	// These come back with the confirmation. Reruns is the count of the page that the user saw.
	// Digest is that of the effects that the user was shown.
	ID, JSON, Digest string
	Reruns           int
	Serial           int64
	// Signed is the text to sign, in base64, if a signature is needed.
	Signed string
}

// maxConfirmedRows bounds the rows of a confirmation's table in a large auction.
const maxConfirmedRows = 200

// shorten cuts a long table, and says so.
func (p *proposal) shorten() {
	if p.Table != nil && len(p.Table.Rows) > maxConfirmedRows {
		p.Cut = "These are the first " + present.OutOf(maxConfirmedRows, len(p.Table.Rows)) + " rows."
		p.Table.Rows = p.Table.Rows[:maxConfirmedRows]
	}
}

func propose(command auction.Command, title, button, text string) *proposal {
	return &proposal{Command: command, Title: title, Button: button, Text: text}
}

// form is one request from a page's script.
type form struct {
	*view
	ctx    context.Context
	client *client.Client
	fields url.Values
}

// withForm reads the request's form, and runs use within the session's limits.
func withForm(r *http.Request, sess *session, use func(*form) error) error {
	end, err := sess.startWork()
	if err != nil {
		return err
	}
	defer end()
	ctx, cancel := context.WithTimeout(r.Context(), sendTimeout)
	defer cancel()
	f := &form{ctx: ctx, client: sess.client}
	if err := json.NewDecoder(r.Body).Decode(&f.fields); errors.As(err, new(*http.MaxBytesError)) {
		return errTooLarge
	} else if err != nil {
		return errMalformed
	}
	if f.view, err = sess.view(ctx); err != nil {
		return err
	}
	return use(f)
}

// findAct returns the act that the request names, if the user's page has it.
func (f *form) findAct(r *http.Request) (act, error) {
	a, known := acts[r.PathValue("act")]
	if !known || a.role != f.Holder.Role || f.Setup == nil && r.PathValue("act") != "auction" {
		return act{}, errNoPage
	}
	return a, nil
}

func serveCheck(w http.ResponseWriter, r *http.Request, sess *session) error {
	return withForm(r, sess, func(f *form) error {
		a, err := f.findAct(r)
		if err != nil || a.check == nil {
			return errNoPage
		}
		answer, err := a.check(f)
		if refusals, refused := asRefusals(err); refused {
			return &httpError{http.StatusBadRequest, "The form cannot be checked", sentence(refusals.Error())}
		} else if err != nil {
			return err
		}
		return respond(w, http.StatusOK, r.PathValue("act")+"-check", answer)
	})
}

func serveReview(w http.ResponseWriter, r *http.Request, sess *session) error {
	return withForm(r, sess, func(f *form) error {
		a, err := f.findAct(r)
		if err != nil || a.review == nil {
			return errNoPage
		}
		if seen := f.text("reruns"); seen != "" && seen != strconv.Itoa(f.Status.Reruns) {
			return answerRefusal(w, movedOn, errSetAside)
		}
		if barred := f.Barred(); barred != "" && a.role == auction.BidderRole {
			return answerRefusal(w, "This cannot be sent", invalid("%s", barred))
		}
		p, err := a.review(f)
		if q, asks := errors.AsType[*question](err); asks {
			return respond(w, http.StatusUnprocessableEntity, "sealed-question", q)
		} else if err != nil {
			return answerRefusal(w, "This cannot be sent", err)
		}
		p.ID, p.Reruns = client.NewID(), f.Status.Reruns
		if f.isLarge() {
			p.shorten()
		}
		f.prepareSignature(p)
		text, err := json.Marshal(p.Command)
		if err != nil {
			return err
		}
		p.JSON = string(text)
		return respond(w, http.StatusOK, "confirm", p)
	})
}

// serveSend passes a confirmed command on. It keeps nothing from the review, so
// any process can take it, also after a restart.
func serveSend(w http.ResponseWriter, r *http.Request, sess *session) error {
	return withForm(r, sess, func(f *form) error {
		command, err := f.command(r.PathValue("act"))
		if err != nil {
			return err
		}
		// A confirmation from before an upgrade has no count, and is then for the auction's first history.
		reruns, _ := strconv.Atoi(f.text("reruns"))
		receipt, err := f.client.WithReruns(reruns).WithEffects(f.text("effects")).Send(f.ctx, f.text("id"), command)
		if err != nil {
			return f.answerRefusedSend(w, reruns, err)
		}
		return sess.serveReceipt(f.ctx, w, receipt)
	})
}

// movedOn heads the refusal of what would have been accepted when the user looked at it.
const movedOn = "The auction moved on"

var errSetAside = invalid("rounds or results have been set aside since this page showed them: look at it again")

func (f *form) answerRefusedSend(w http.ResponseWriter, reruns int, err error) error {
	outdated := []auction.Code{
		auction.CodeMovedOn, auction.CodeWrongRound, auction.CodeWrongState,
		auction.CodeDeadline, auction.CodePaused, auction.CodeCancelled,
	}
	if refusals, refused := asRefusals(err); !refused || !slices.Contains(outdated, refusals[0].Code) {
		return answerRefusal(w, "The service has refused it", err)
	}
	// The service's own words for a roll-back are meant for programs.
	if status, failure := f.client.Status(f.ctx); failure == nil && status.Reruns != reruns {
		err = errSetAside
	}
	return answerRefusal(w, movedOn, err)
}

// command reads back the command of a review, with the browser's signature if it made one.
func (f *form) command(name string) (auction.Command, error) {
	commands := auction.Commands()
	i := slices.IndexFunc(commands, func(c auction.Command) bool { return c.Name() == name })
	if i < 0 {
		return nil, errNoPage
	}
	command := reflect.New(reflect.TypeOf(commands[i]))
	if json.Unmarshal([]byte(f.text("command")), command.Interface()) != nil {
		return nil, errMalformed
	}
	return f.addSignature(command.Elem().Interface().(auction.Command)), nil
}

// answerRefusal shows refusals in the dialog, and returns any other error.
func answerRefusal(w http.ResponseWriter, title string, err error) error {
	refusals, refused := asRefusals(err)
	if !refused {
		return err
	}
	return respond(w, http.StatusUnprocessableEntity, "refused", struct {
		Title    string
		Refusals auction.Refusals
	}{title, refusals})
}

func asRefusals(err error) (auction.Refusals, bool) { return errors.AsType[auction.Refusals](err) }

// invalid refuses what the user has typed, in the same way as the service would.
func invalid(format string, args ...any) error {
	return auction.Refusals{{Code: auction.CodeInvalid, Message: fmt.Sprintf(format, args...)}}
}

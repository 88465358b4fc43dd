package console

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/input/table"
	"github.com/coreclock/coreclock/internal/output/display"
)

// This file reads uploaded tables, and writes drafts as tables. What a flag would settle on the
// command line is a question here. Each of its buttons sends the file again with the field "edit",
// which is "upload" and then all the answers so far, so the server keeps nothing in between.

// upload is a file of one round's bids.
type upload struct {
	auctionfile.Source
	// encoded is the file as it came, and settings are the answers about it.
	encoded  string
	settings []string
	reader   *table.Reader
	// notes say how it was read, and command is what [form.readTable] has made of it.
	notes   []string
	command auction.Command
}

// upload returns the form's file. Even with an error, it can word that as a question.
func (f *form) upload() (u *upload, err error) {
	u = &upload{encoded: f.text("file")}
	if u.Name, u.Data, err = f.file(); err != nil {
		return u, err
	}
	_, query, _ := strings.Cut(f.text("edit"), " ")
	answers, _ := url.ParseQuery(query) // One that cannot be read is asked for again.
	u.settings = answers["a"]
	u.reader, err = table.NewAsker(u.Name, f.Holder.Bidder, u.settings, func(note string) {
		u.notes = append(u.notes, note)
	})
	return u, err
}

// readTable reads the form's upload as a round's bids. Its error is a [*question].
func (f *form) readTable(phase auction.Phase) (*upload, error) {
	u, err := f.upload()
	if err == nil {
		u.command, err = u.reader.List(f.ctx, u.Source, phase, *f.Setup)
	}
	if err != nil {
		return nil, u.question(err)
	}
	return u, nil
}

// question is why a file was not read, for the template "question".
// It has no answers if only a change to the file helps.
type question struct {
	Text    string
	Answers []questionAnswer
	// FileName and File are the fields that send the file again.
	FileName, File string
}

type questionAnswer struct{ Text, Edit string }

func (q *question) Error() string { return q.Text }

func (u *upload) question(err error) *question {
	text, answers := table.Question(u.Name, err)
	q := &question{Text: text}
	for _, a := range answers {
		// An answer that was given, and has not helped, would only lead back here.
		if !slices.Contains(u.settings, a.Setting) {
			edit := "upload " + url.Values{"a": append(slices.Clip(u.settings), a.Setting)}.Encode()
			q.Answers, q.FileName, q.File = append(q.Answers, questionAnswer{a.Text, edit}), u.Name, u.encoded
		}
	}
	return q
}

// summary says what was read, how many of its rows are marked, and what was assumed.
func (u *upload) summary(what string, marked int) notice {
	n := notice{"", sentence("read " + what + " from " + u.Name)}
	if marked > 0 {
		n.Text += " Marked " + display.Count(marked, "row") + " that could not be read in full."
	}
	for _, note := range u.notes {
		n.Text += " " + sentence(strings.TrimLeft(strings.TrimPrefix(note, u.Name), ":, "))
	}
	if marked > 0 || len(u.notes) > 0 {
		n.Kind = "caution"
	}
	return n
}

// serveDraft sends the bid that the page holds, in a form that the upload reads.
func serveDraft(
	format table.Format, write func(*form, table.Format, io.Writer) error,
) func(http.ResponseWriter, *http.Request, *session) error {
	mediaType := "text/csv; charset=utf-8"
	if format == table.XLSX {
		mediaType = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
	}
	return func(w http.ResponseWriter, r *http.Request, sess *session) error {
		return withForm(r, sess, func(f *form) error {
			var file bytes.Buffer
			if err := write(f, format, &file); errors.As(err, new(*httpError)) {
				return err
			} else if err != nil {
				return &httpError{http.StatusBadRequest, "The file cannot be written", sentence(err.Error())}
			}
			w.Header().Set("Content-Type", mediaType)
			_, _ = file.WriteTo(w) // A browser that has left needs no answer.
			return nil
		})
	}
}

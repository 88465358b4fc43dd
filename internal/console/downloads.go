package console

import (
	"context"
	"mime"
	"net/http"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/coreclock/coreclock/internal/input/table"
	"github.com/coreclock/coreclock/internal/output/display"
)

// This file serves any of the tables in exports.go as CSV, as XLSX, or as a page to print.

const (
	// everything stands for all of a reader's tables, where a table's name could be.
	everything = "everything"
	// maxPrinted bounds the rows of a page to print, which at this size fills hundreds of sheets.
	maxPrinted = 20_000
)

var (
	errNoTable = &httpError{http.StatusNotFound, "There is no such table",
		"It does not exist yet, has been set aside, or is not yours to see."}
	errMovedOn = &httpError{http.StatusConflict, "The auction moved on",
		"That happened while the table was being made. Ask for it again."}
	errTooLong = &httpError{http.StatusUnprocessableEntity, "That is too long to print",
		"It has more than " + display.Number(maxPrinted) + " rows. Download it as CSV or XLSX."}
)

var downloadTypes = map[table.Format]string{
	table.CSV:  "text/csv; charset=utf-8",
	table.XLSX: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}

// Exports returns the tables that the reader can take away now.
func (v *view) Exports() []export {
	if v.Setup == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(exports), func(e export) bool { return !e.offered(v) })
}

func serveDownloads(w http.ResponseWriter, r *http.Request, sess *session) error {
	v, err := sess.view(r.Context())
	if err != nil {
		return err
	}
	return respond(w, http.StatusOK, "downloads-page", v)
}

// withExports runs use on the tables of this name, once the session's earlier downloads are done.
func withExports(
	r *http.Request, sess *session, name string, format table.Format, use func(*exporter, []export) error,
) error {
	ctx, cancel := context.WithTimeout(r.Context(), reportTimeout)
	defer cancel()
	// All who watch share one set of credentials, whose quota the live page needs too.
	if sess.key.secret == "" && !sess.limiter.Allow() {
		return errTooFrequent
	}
	select {
	case sess.exporting <- struct{}{}:
		defer func() { <-sess.exporting }()
	case <-ctx.Done():
		return errTooFrequent
	}
	v, err := sess.view(ctx)
	if err != nil {
		return err
	}
	chosen := slices.DeleteFunc(v.Exports(), func(e export) bool {
		return e.Name != name && (name != everything || e.repeats)
	})
	if len(chosen) == 0 {
		return errNoTable
	}
	setup := *v.Setup
	// A file gets passed around, and the seed must stay secret until the end.
	setup.Seed = ""
	return use(&exporter{view: v, Download: table.NewDownload(format, setup), ctx: ctx, sess: sess}, chosen)
}

func serveDownload(w http.ResponseWriter, r *http.Request, sess *session) error {
	file := r.PathValue("file")
	format := table.Format(path.Ext(file))
	name := strings.TrimSuffix(file, string(format))
	if downloadTypes[format] == "" || name == everything && format != table.XLSX {
		return errNoTable
	}
	return withExports(r, sess, name, format, func(x *exporter, chosen []export) error {
		if err := x.addAll(chosen, func(export) error { return nil }); err != nil {
			return err
		}
		content, err := x.Bytes()
		if err != nil {
			return &httpError{http.StatusUnprocessableEntity, "The file cannot be written", sentence(err.Error())}
		}
		saveAs := map[string]string{"filename": x.Holder.Auction + " " + x.Seat().Who + " " + file}
		w.Header().Set("Content-Type", downloadTypes[format])
		w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", saveAs))
		_, _ = w.Write(content) // A browser that has left needs no answer.
		return nil
	})
}

// servePrint shows tables whole, where the live page has a long one in pages.
func servePrint(w http.ResponseWriter, r *http.Request, sess *session) error {
	return withExports(r, sess, r.FormValue("table"), table.XLSX, func(x *exporter, chosen []export) error {
		type printed struct {
			export
			Table *display.Table
		}
		page := struct {
			*view
			Time   time.Time
			Tables []printed
		}{view: x.view, Time: time.Now()}
		chosen = slices.DeleteFunc(chosen, func(e export) bool { return e.ForPrograms })
		err := x.addAll(chosen, func(e export) error {
			if x.Size() > maxPrinted {
				return errTooLong
			}
			page.Tables = append(page.Tables, printed{e, x.Legible().Named(e.Title)})
			return nil
		})
		if err != nil {
			return err
		} else if len(chosen) == 0 {
			return errNoTable
		}
		return respond(w, http.StatusOK, "print-page", page)
	})
}

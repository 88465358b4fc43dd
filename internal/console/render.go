package console

import (
	"bytes"
	"embed"
	"html/template"
	"net/http"
	"strings"
	"sync"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/coreclock/coreclock/internal/output/display"
)

//go:embed templates static styles
var files embed.FS

// templates are parsed on first use, so that other commands do not pay for it.
var templates = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("").Funcs(template.FuncMap{
		"text":     display.Text,
		"count":    display.Count,
		"sentence": sentence,
		"clock":    clockTime,
		"millis":   time.Time.UnixMilli,
	}).ParseFS(files, "templates/*.html"))
})

// region is a part of the page that is replaced on its own.
type region struct {
	// Name is that of its template, and the id of its element.
	Name string        `json:"name"`
	HTML template.HTML `json:"html"`
}

// regionNames are in the order of the page.
var regionNames = []string{"status", "controls", "work", "oversight", "outcome", "history", "record"}

func renderRegions(v *view) ([]region, error) {
	regions := make([]region, len(regionNames))
	for i, name := range regionNames {
		var html strings.Builder
		if err := templates().ExecuteTemplate(&html, name, v); err != nil {
			return nil, err
		}
		// The template has escaped all that went into it.
		regions[i] = region{name, template.HTML(html.String())}
	}
	return regions, nil
}

// respond writes nothing if the template fails.
func respond(w http.ResponseWriter, status int, name string, data any) error {
	var html bytes.Buffer
	if err := templates().ExecuteTemplate(&html, name, data); err != nil {
		return &httpError{http.StatusInternalServerError, "The page cannot be shown",
			"This is a fault in coreclock: " + err.Error()}
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(status)
	_, _ = html.WriteTo(w) // A browser that has left needs no answer.
	return nil
}

// staticTypes does not rely on the machine's table of types, which can be wrong.
var staticTypes = map[string]string{
	"js": "text/javascript; charset=utf-8", "svg": "image/svg+xml",
}

// serveStyles joins the style sheets in the order of their names, so that a page needs one request.
func serveStyles(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "text/css; charset=utf-8")
	sheets, _ := files.ReadDir("styles") // The folder is embedded.
	for _, sheet := range sheets {
		content, _ := files.ReadFile("styles/" + sheet.Name())
		_, _ = w.Write(content) // A browser that has left needs no answer.
	}
}

func serveStatic(w http.ResponseWriter, r *http.Request) {
	name := r.PathValue("file")
	content, err := files.ReadFile("static/" + name)
	if err != nil {
		http.NotFound(w, r)
		return
	}
	_, extension, _ := strings.Cut(name, ".")
	w.Header().Set("Content-Type", staticTypes[extension])
	_, _ = w.Write(content) // A browser that has left needs no answer.
}

// sentence gives a message of the service a capital, and a full stop unless it is a question.
func sentence(message string) string {
	if message = capital(display.Text(message)); strings.HasSuffix(message, "?") {
		return message
	}
	return strings.TrimSuffix(message, ".") + "."
}

func capital(text string) string {
	first, size := utf8.DecodeRuneInString(text)
	if size == 0 {
		return ""
	}
	return string(unicode.ToUpper(first)) + text[size:]
}

// clockTime is in UTC, so that all who speak of a deadline mean the same time.
func clockTime(t time.Time) string { return t.UTC().Format("2 Jan 15:04:05") + " UTC" }

package report

import (
	"bytes"
	"embed"
	"html/template"
	"sync"

	"github.com/coreclock/coreclock/internal/output/display"
)

var (
	//go:embed *.html
	templates embed.FS
	//go:embed page.css
	pageCSS string
)

// layout is parsed on first use, which spares every other command the work.
var layout = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("").Funcs(template.FuncMap{
		"css":  func() template.CSS { return template.CSS(pageCSS) },
		"text": display.Text,
	}).ParseFS(templates, "*.html"))
})

func render[Page page | certificatePage](name string, p Page) ([]byte, error) {
	var out bytes.Buffer
	if err := layout().ExecuteTemplate(&out, name, p); err != nil {
		return nil, err
	}
	return out.Bytes(), nil
}

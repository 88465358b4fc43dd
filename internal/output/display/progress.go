package display

import (
	"fmt"
	"io"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rivo/uniseg"
)

// Progress keeps one line on a terminal that says what is going on. It shows
// nothing elsewhere, nor for work that ends quickly.
type Progress struct {
	status atomic.Pointer[string]
	stop   func()
}

// progressEvery is both the wait before the first line and the time between lines.
const progressEvery = 300 * time.Millisecond

// StartProgress starts the line. Call Stop before writing anything else.
func StartProgress(w io.Writer) *Progress {
	width, ok := terminalWidth(w)
	if !ok {
		return &Progress{stop: func() {}}
	}
	return startProgress(w, width)
}

func startProgress(w io.Writer, width int) *Progress {
	stop, stopped := make(chan struct{}), make(chan struct{})
	p := &Progress{stop: sync.OnceFunc(func() { close(stop); <-stopped })}
	go func() {
		defer close(stopped)
		p.draw(w, width, stop)
	}()
	return p
}

// Set replaces the status. Any goroutine may call it.
func (p *Progress) Set(status string) { p.status.Store(&status) }

// Stop wipes the line. Further calls do nothing.
func (p *Progress) Stop() { p.stop() }

// draw redraws the line until stop is closed. It erases with spaces, because
// some consoles do not understand escape sequences.
func (p *Progress) draw(w io.Writer, width int, stop <-chan struct{}) {
	began := time.Now()
	ticker := time.NewTicker(progressEvery)
	defer ticker.Stop()
	shown := 0
	for {
		select {
		case <-stop:
			if shown > 0 {
				// Two more columns cover the "^C" that a terminal echoes.
				fmt.Fprintf(w, "\r%s\r", strings.Repeat(" ", min(shown+2, width-1)))
			}
			return
		case <-ticker.C:
			status := p.status.Load()
			if status == nil {
				continue
			}
			line := clip(fmt.Sprintf("[%s] %s", time.Since(began).Truncate(time.Second), Text(*status)), width-1)
			used := uniseg.StringWidth(line)
			shown = max(shown, used)
			fmt.Fprintf(w, "\r%s%s", line, strings.Repeat(" ", shown-used))
		}
	}
}

// clip cuts a line to the width. A line that wrapped could not be overwritten.
func clip(line string, width int) string {
	for characters := uniseg.NewGraphemes(line); characters.Next(); {
		if width -= characters.Width(); width < 0 {
			end, _ := characters.Positions()
			return line[:end]
		}
	}
	return line
}

package summary

import "github.com/coreclock/coreclock/events"

// Line is one event as a line of JSON.
type Line struct {
	Type string `json:"type"`
	events.Event
	Hash events.Hash `json:"hash"`
}

// NewLine returns the JSON form of an event.
func NewLine(r events.Record) Line { return Line{r.Body.Type(), r.Event, r.Hash} }

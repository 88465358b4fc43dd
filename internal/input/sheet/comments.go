package sheet

import (
	"context"
	"slices"
	"strings"
)

// Comment is a note on a cell, or one message of a thread on it. The cell may be empty.
type Comment struct {
	Row    int
	Column int32
	Text   string
}

// readComments reads the notes of a worksheet, and then its threads.
func (b *book) readComments(ctx context.Context, worksheet string) ([]Comment, error) {
	if b.parts[linksOf(worksheet)] == nil {
		return nil, nil
	}
	links, err := b.links(ctx, worksheet)
	var notes, messages []Comment
	for _, l := range links {
		switch {
		case err != nil || b.parts[l.target] == nil:
		case l.kind == "comments":
			err = b.readPart(ctx, l.target, func(list element) error {
				return list.all("comment", func(e element) error { return b.addComment(&notes, e) })
			})
		case l.kind == "threadedComment":
			err = b.readPart(ctx, l.target, func(e element) error { return b.addComment(&messages, e) })
		}
	}
	// For older programs, a thread is also saved as a note that quotes it.
	last := map[Comment]string{}
	for _, m := range messages {
		last[Comment{Row: m.Row, Column: m.Column}] = m.Text
	}
	notes = slices.DeleteFunc(notes, func(note Comment) bool {
		message, found := last[Comment{Row: note.Row, Column: note.Column}]
		return found && strings.Contains(note.Text, message)
	})
	return append(notes, messages...), err
}

func (b *book) addComment(to *[]Comment, e element) error {
	column, row, _ := parseReference(e.attribute("ref"))
	return e.all("text", func(text element) (err error) {
		var content Cell
		if e.name == "comment" {
			content, err = richText(text)
		} else {
			var plain []byte
			plain, err = text.appendText(nil)
			content.Text = unescape(string(plain))
		}
		if err != nil || strings.TrimSpace(content.Text) == "" {
			return err
		}
		*to = append(*to, Comment{row, column, content.Text})
		return b.budget.spend(8)
	})
}

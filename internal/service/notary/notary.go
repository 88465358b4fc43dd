// Package notary puts the service's signature on receipts and final heads, as
// C2SP signed notes. Package protocol says what text is signed, and checks it.
//
// Signatures are not stored. Ed25519 gives the same one for the same text, so
// every process that has the key gives an event the same note, at any time.
package notary

import (
	"sync"

	"golang.org/x/mod/sumdb/note"

	"github.com/coreclock/coreclock/protocol"
)

// remembered bounds the notes that are kept. A bid's receipt goes to its sender
// and to two topics within moments, and is then signed only once.
const remembered = 1024

// Notary is safe for concurrent use. A nil one signs nothing.
type Notary struct {
	signer note.Signer

	mu sync.Mutex
	// notes are keyed by their text.
	notes map[string]func() (string, error)
}

// New returns nil if there is no signer.
func New(signer note.Signer) *Notary {
	if signer == nil {
		return nil
	}
	return &Notary{signer: signer, notes: map[string]func() (string, error){}}
}

// Receipt returns the receipt with its note.
func (n *Notary) Receipt(r protocol.Receipt) (_ protocol.Receipt, err error) {
	if n != nil {
		r.Note, err = n.sign(r.NoteText())
	}
	return r, err
}

// Message returns the message with notes on its receipt and its head, if it has them.
func (n *Notary) Message(m protocol.Message) (_ protocol.Message, err error) {
	if n != nil && m.Receipt != nil {
		signed, err := n.Receipt(*m.Receipt)
		if err != nil {
			return m, err
		}
		m.Receipt = &signed
	}
	if n != nil && m.Head != "" {
		m.HeadNote, err = n.sign(protocol.HeadText(m.Auction, m.Head))
	}
	return m, err
}

func (n *Notary) sign(text string) (string, error) {
	n.mu.Lock()
	signed := n.notes[text]
	if signed == nil {
		if len(n.notes) == remembered {
			clear(n.notes)
		}
		signed = sync.OnceValues(func() (string, error) {
			data, err := note.Sign(&note.Note{Text: text}, n.signer)
			return string(data), err
		})
		n.notes[text] = signed
	}
	n.mu.Unlock()
	return signed()
}

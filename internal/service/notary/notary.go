// Package notary puts the service's signature on receipts and final heads, as
// C2SP signed notes. Package protocol says what text is signed, and checks it.
//
// Signatures are not stored. Ed25519 gives the same one for the same text, so
// every process that has the key gives an event the same note, at any time.
package notary

import (
	"cmp"
	"errors"
	"strings"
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
	key    string

	mu sync.Mutex
	// notes are keyed by their text.
	notes map[string]func() (string, error)
}

// Parse reads a key file, which has the private key on one line and the public key on the next.
func Parse(file []byte) (*Notary, error) {
	signerKey, verifierKey, _ := strings.Cut(strings.Join(strings.Fields(string(file)), " "), " ")
	signer, err := note.NewSigner(signerKey)
	if err != nil {
		return nil, errors.New("it is not the service's signing key, which starts with PRIVATE+KEY+")
	}
	n := &Notary{signer: signer, key: verifierKey, notes: map[string]func() (string, error){}}
	receipt, err := Seal{n, ""}.Receipt(protocol.Receipt{})
	return n, cmp.Or(err, receipt.Verify(verifierKey))
}

// Key returns the public key, which is empty for a nil notary.
func (n *Notary) Key() string {
	if n == nil {
		return ""
	}
	return n.key
}

// Seal signs for one auction. The zero value signs nothing.
type Seal struct {
	notary         *Notary
	seedCommitment string
}

// For returns the seal of an auction. It signs only if the auction opened with this
// notary's key, since nobody could check any other.
func (n *Notary) For(serviceKey, seedCommitment string) Seal {
	if n == nil || n.key != serviceKey {
		return Seal{}
	}
	return Seal{n, seedCommitment}
}

// Receipt returns the receipt with its note.
func (s Seal) Receipt(r protocol.Receipt) (_ protocol.Receipt, err error) {
	if s.notary != nil {
		r.SeedCommitment = s.seedCommitment
		r.Note, err = s.notary.sign(r.NoteText())
	}
	return r, err
}

// Message returns the message with notes on its receipt and its head, if it has them.
func (s Seal) Message(m protocol.Message) (_ protocol.Message, err error) {
	if s.notary != nil && m.Receipt != nil {
		signed, err := s.Receipt(*m.Receipt)
		if err != nil {
			return m, err
		}
		m.Receipt = &signed
	}
	if s.notary != nil && m.Head != "" {
		m.HeadNote, err = s.notary.sign(protocol.HeadText(m.Auction, m.Head))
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

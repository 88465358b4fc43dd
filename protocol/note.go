package protocol

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"golang.org/x/mod/sumdb/note"
)

// The first lines of the two kinds of signed note. They keep a signature on one
// kind from passing for the other.
const (
	receiptTitle = "coreclock receipt v1"
	headTitle    = "coreclock final head v1"
)

// NoteText returns the text that the service signs for a receipt. It has no
// event number, which would show a bidder how busy its rivals are. It needs no
// command id, as the hash covers that.
func (r Receipt) NoteText() string {
	return fmt.Sprintf("%s\nauction %s\nseed_commitment %s\ncommand %s\nsender %s\ntime %s\nhash %s\n",
		receiptTitle, Token(r.Auction), Token(r.SeedCommitment), Token(r.Command), Party(r.Actor), r.Time.UTC().Format(time.RFC3339Nano), Token(r.Hash))
}

// Verify checks that the receipt's note is about this receipt, and was signed
// with the service's key. The key is the one that the auction opened with, which
// [Status.ServiceKey] gives.
func (r Receipt) Verify(serviceKey string) error {
	if r.Note == "" {
		return errors.New("it is not signed")
	}
	text, err := openNote(r.Note, serviceKey)
	if err == nil && text != r.NoteText() {
		return errors.New("its signed note says something else than its fields")
	}
	return err
}

// HeadText returns the text that the service signs when an auction ends. It says
// that the event with this hash is the auction's last.
func HeadText(auctionID, head string) string {
	return fmt.Sprintf("%s\nauction %s\nhash %s\n", headTitle, Token(auctionID), Token(head))
}

// OpenHead checks a [Message.HeadNote] against the service's key, and returns
// the hash that it gives for the auction's last event.
func OpenHead(signed, serviceKey, auctionID string) (head string, err error) {
	text, err := openNote(signed, serviceKey)
	if err != nil {
		return "", err
	}
	_, head, _ = strings.Cut(strings.TrimSuffix(text, "\n"), "\nhash ")
	if text != HeadText(auctionID, head) {
		return "", fmt.Errorf("its signed note is not the final head of auction %q", auctionID)
	}
	return head, nil
}

func openNote(signed, serviceKey string) (text string, err error) {
	if serviceKey == "" {
		return "", errors.New("the auction was opened with no key of the service, so its signature cannot be checked")
	}
	verifier, err := note.NewVerifier(serviceKey)
	if err != nil {
		return "", fmt.Errorf("%.100q is not a public key of the form NAME+HASH+KEY", serviceKey)
	}
	opened, err := note.Open([]byte(signed), note.VerifierList(verifier))
	if _, otherKey := errors.AsType[*note.UnverifiedNoteError](err); otherKey {
		return "", fmt.Errorf("it was not signed with the key %s", serviceKey)
	} else if err != nil {
		return "", fmt.Errorf("its signed note is false or damaged: %w", err)
	}
	return opened.Text, nil
}

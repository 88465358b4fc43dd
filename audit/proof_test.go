package audit_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/audit"
)

// partsOf splits a proof into its first line, and the claims and their proofs in turn.
func partsOf(proof []byte) (parts []string) {
	magic, rest, _ := bytes.Cut(proof, []byte("\n"))
	parts = append(parts, string(magic)+"\n")
	for len(rest) > 0 {
		length, n := binary.Uvarint(rest)
		parts, rest = append(parts, string(rest[n:n+int(length)])), rest[n+int(length):]
	}
	return parts
}

func join(parts []string) *bytes.Reader {
	proof := []byte(parts[0])
	for _, part := range parts[1:] {
		proof = append(binary.AppendUvarint(proof, uint64(len(part))), part...)
	}
	return bytes.NewReader(proof)
}

// tiedAndBlocked makes an audit ask every kind of question that has a proof.
func tiedAndBlocked(t *testing.T) audit.Input {
	file := example(t, "sealed")
	file.Bids, file.RandomGiven = append(file.Bids, bid("twin", "B", 20)), true
	return inputOf(t, file, won("north", "A", 8), won("twin", "B", 20))
}

func TestAForgedClaimIsRejected(t *testing.T) {
	input := tiedAndBlocked(t)
	_, proof := prove(t, input)
	for _, c := range []struct{ question, old, forged, want string }{
		{"the outcome", `"value":48`, `"value":47`, "its value is 48"},
		{"the outcome", `"vickrey_price":14`, `"vickrey_price":13`, "Vickrey price"},
		{"tied winners", `"bidder":"twin"`, `"bidder":"south"`, "other winners than the published"},
		{"tied winners", `"vickrey_price":14`, `"vickrey_price":13`, "Vickrey price"},
		{"tied winners", `"exact_price":"14"`, `"exact_price":"15"`, "it has no tree"},
		{"blocks most", `"bidder":"east","package":{"A":1},"amount":14`, `"bidder":"north","package":{"A":1},"amount":28`, "blocks by 0, and the best one by 6"},
		{"blocks most", `"amount":14`, `"amount":15`, "bid 14 on A, not 15"},
		{"blocks most", `,"coalition":`, `,"other":`, "blocks by 0, and the best one by 6"},
		{"payment=vickrey", `"vickrey_price":14,"exact_price":"14","price":14`, `"vickrey_price":8,"exact_price":"8","price":8`, "differ from those that are proved"},
		{"payment=bid", `"price":28`, `"price":8`, "rounded up"},
		{"weights=equal", `weights=equal`, `weights=other`, "about other files or settings"},
		{"weights=equal", `{`, `[`, "damaged"},
	} {
		parts := partsOf(proof)
		i := slices.IndexFunc(parts, func(part string) bool { return strings.Contains(part, c.question) })
		if !strings.Contains(parts[i], c.old) {
			t.Fatalf("%s lacks %s", parts[i], c.old)
		}
		parts[i] = strings.Replace(parts[i], c.old, c.forged, 1)
		if _, err := audit.Verify(
			t.Context(),
			input,
			join(parts),
		); err == nil ||
			!strings.Contains(err.Error(), c.want) {
			t.Errorf("%s, with %s: got %v, want %q", c.question, c.forged, err, c.want)
		}
	}
}

func TestNoDamageToAProofChangesTheFindings(t *testing.T) {
	t.Parallel()
	input := tiedAndBlocked(t)
	report, proof := prove(t, input)
	want := jsonOf(t, report)
	for i := 0; i < len(proof); i += 7 {
		damaged := slices.Clone(proof)
		damaged[i] ^= 1
		if got, err := audit.Verify(
			t.Context(),
			input,
			bytes.NewReader(damaged),
		); err == nil &&
			jsonOf(t, got) != want {
			t.Fatalf("a change to byte %d gives:\n%s", i, jsonOf(t, got))
		}
		if _, err := audit.Verify(t.Context(), input, bytes.NewReader(proof[:i])); err == nil {
			t.Fatalf("its first %d bytes pass", i)
		}
	}
}

func TestAProofIsOnlyForItsOwnAudit(t *testing.T) {
	input := tiedAndBlocked(t)
	_, proof := prove(t, input)
	verify := func(ctx context.Context, input audit.Input, proof []byte) error {
		_, err := audit.Verify(ctx, input, bytes.NewReader(proof))
		return err
	}
	if err := verify(t.Context(), input, []byte("coreclock proof 1\n")); !errors.Is(err, audit.ErrNotProof) {
		t.Errorf("an archive's proof: %v", err)
	}
	if err := verify(
		t.Context(),
		input,
		append(proof, 0),
	); err == nil ||
		!strings.Contains(err.Error(), "more claims") {
		t.Errorf("a longer proof: %v", err)
	}
	stopped, cancel := context.WithCancel(t.Context())
	cancel()
	if err := verify(stopped, input, proof); !errors.Is(err, context.Canceled) {
		t.Errorf("a stopped check: %v", err)
	}
	// At these prices the proof's coalition does not block, and so no longer is the best allocation.
	input.Winners[0].Price = new(auction.Money(20))
	if err := verify(t.Context(), input, proof); err == nil {
		t.Error("it passes for other prices")
	}
}

package clearing_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/testing/testtool"
)

func TestSolversReadModelsToTheOptimum(t *testing.T) {
	one := func(product string) auction.Package { return auction.Package{{Product: product, Quantity: 1}} }
	// These names break a file that takes them for syntax, or has no room for them.
	long, keywords := strings.Repeat("é", 100), `End \ * e1: <= 'MARKER'`
	allocation := auction.BidSet{
		Stage: auction.Allocation, Weights: auction.EqualWeights,
		Products: []auction.Product{{ID: keywords, Supply: 3, OpeningPrice: 1_000_000_000}, {ID: "idle", Supply: 2, OpeningPrice: 7}, {ID: long, Supply: 1}},
		Bids: []auction.Bid{
			{Bidder: long, Package: auction.NewPackage(map[string]int{keywords: 2, long: 1}), Amount: 9_000_000_001},
			{Bidder: long, Package: one(keywords), Amount: 3_000_000_000},
			{Bidder: "a b", Package: auction.NewPackage(map[string]int{keywords: 2}), Amount: 4_000_000_000},
			{Bidder: "a-b", Package: one(long), Amount: 2_000_000_000},
		},
	}
	assignment := auction.BidSet{
		Stage: auction.Assignment, Weights: auction.OpeningWeights,
		Products: []auction.Product{{ID: "1", Supply: 1, OpeningPrice: 5}, {ID: "2", Supply: 1, OpeningPrice: 5}, {ID: "3", Supply: 1, OpeningPrice: 5}},
		// South's only option and the unsold block leave north its lowest bid.
		Bids: []auction.Bid{
			{Bidder: "north", Package: one("1"), Amount: 30}, {Bidder: "north", Package: one("2"), Amount: 10},
			{Bidder: "north", Package: one("3"), Amount: 20}, {Bidder: "south", Package: one("1"), Amount: 1},
		},
		Unsold: []auction.Package{one("1"), one("3")},
	}
	noBids := allocation
	noBids.Bids = nil

	objective := regexp.MustCompile(`(?s)Optimal.*?[Oo]bjective (?:value )?(\S+)`)
	for _, test := range []struct {
		name  string
		set   auction.BidSet
		value float64
	}{{"allocation", allocation, 10_000_000_015}, {"assignment", assignment, 11}, {"no bids", noBids, 3_000_000_014}} {
		for format, sign := range map[string]float64{"lp": 1, "mps": -1} {
			for solver, arguments := range map[string]string{
				"highs": "--model_file model.%s --options_file options --solution_file solution",
				"cbc":   "model.%s -solve -solution solution",
			} {
				t.Run(test.name+"/"+format+"/"+solver, func(t *testing.T) {
					cmd := exec.CommandContext(t.Context(), testtool.Path(t, solver), strings.Fields(fmt.Sprintf(arguments, format))...)
					cmd.Dir = t.TempDir()
					var model bytes.Buffer
					if err := errors.Join(
						clearing.WriteModel(&model, test.set, format),
						os.WriteFile(filepath.Join(cmd.Dir, "model."+format), model.Bytes(), 0o600),
						os.WriteFile(filepath.Join(cmd.Dir, "options"), []byte("mip_rel_gap=0\n"), 0o600),
					); err != nil {
						t.Fatal(err)
					}
					log, runErr := cmd.CombinedOutput()
					solution, readErr := os.ReadFile(filepath.Join(cmd.Dir, "solution"))
					match := objective.FindSubmatch(solution)
					if runErr != nil || match == nil {
						t.Fatalf("%v, %v:\n%s\n%s", runErr, readErr, log, solution)
					}
					if got, _ := strconv.ParseFloat(string(match[1]), 64); got != sign*test.value {
						t.Errorf("the optimum is %s, want %.0f", match[1], sign*test.value)
					}
				})
			}
		}
	}
}

func TestWriteModelRefusesAnInvalidSet(t *testing.T) {
	if _, invalid := errors.AsType[*auction.InvalidError](clearing.WriteModel(io.Discard, auction.BidSet{}, "lp")); !invalid {
		t.Error("a set with no products was not refused")
	}
}

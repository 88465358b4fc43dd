package operate

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/internal/store/eventlog"
)

// adviceFor takes a letter for each copy, with the leader's first: i is intact, d damaged, and u unread.
func adviceFor(copies string) []replicaAdvice {
	var replicas []eventlog.Replica
	for n, state := range copies {
		r := eventlog.Replica{Server: fmt.Sprint("node-", n+1), Leader: n == 0, Scanned: state != 'u'}
		if state == 'd' {
			r.Missing = 1
		}
		replicas = append(replicas, r)
	}
	return adviseOn(replicas, nil)
}

func TestWhichServersAreSafeToStop(t *testing.T) {
	for _, c := range []struct{ copies, safe, next string }{
		{"i", "-", ""},
		{"d", "-", "restore the damaged auctions"},
		{"iii", "+++", ""},
		{"iid", "--+", `rebuild server "node-3"`},
		{"idd", "-++", `rebuild server "node-2"`},
		{"iiu", "--+", "start each server that is down"},
		{"idu", "--+", "start each server that is down"},
		{"dii", "+--", `rebuild server "node-1"`},
		{"did", "---", "move the lead to an intact copy"},
		{"ddd", "---", "restore the damaged auctions"},
		{"udi", "---", "start each server that is down"},
		{"iiid", "---+", `rebuild server "node-4"`},
		{"iidu", "---+", "start each server that is down"},
		{"iiiid", "-++++", `rebuild server "node-5"`},
		{"diiii", "+----", `rebuild server "node-1"`},
		{"diiid", "-----", "move the lead to an intact copy"},
		{"idddu", "-++++", `rebuild server "node-2"`},
	} {
		advice, safe := adviceFor(c.copies), ""
		for _, a := range advice {
			safe += map[bool]string{true: "+", false: "-"}[a.Safe]
		}
		next := nextStep(advice)
		if safe != c.safe || (next == nil) != (c.next == "") || !strings.Contains(fmt.Sprint(next), c.next) {
			t.Errorf("%s: the safe ones are %s, and the next step is: %v", c.copies, safe, next)
		}
	}
}

// Whatever has become of the followers, an intact leader with a majority can bring them all back.
func TestARepairAlwaysHasANextStep(t *testing.T) {
	for clusters := []string{"i"}; len(clusters[0]) <= 5; clusters = clusters[1:] {
		copies := clusters[0]
		clusters = append(clusters, copies+"i", copies+"d", copies+"u")
		if len(copies) < 3 || 2*strings.Count(copies, "u") >= len(copies) {
			continue
		}
		for strings.Trim(copies, "i") != "" {
			n := slices.IndexFunc(adviceFor(copies), func(a replicaAdvice) bool { return a.Safe && !a.Intact() })
			if n < 0 {
				t.Fatalf("%s: no server can be rebuilt", copies)
			}
			copies = copies[:n] + "i" + copies[n+1:]
		}
	}
}

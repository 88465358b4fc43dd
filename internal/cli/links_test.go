package cli

import (
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestEachPersonHasALinkOfItsOwn(t *testing.T) {
	t.Parallel()
	s := newSite(t, t.TempDir())
	north := func(verb string, more ...string) []string {
		return slices.Concat([]string{"credentials", verb, "--auction", "sale", "--bidder", "north"}, more)
	}
	links := map[string]string{}
	for name, valid := range map[string]string{"Ada": "1h", "Grace": "1h", "Hedy Lamarr": "1h", "Joan": "1ns"} {
		links[name], _ = s.run(north("link", "--name", name, "--valid", valid)...)
	}
	s.run(north("token")...)
	s.run(north("issue", "-o", "north.creds")...)
	signIn := func(name string) int {
		browser := http.Client{}
		browser.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
		reply, err := browser.Post(links[name], "", nil)
		if err != nil {
			t.Fatal(err)
		}
		defer reply.Body.Close()
		return reply.StatusCode
	}
	for _, name := range []string{"", "Hedy"} {
		if _, _, code := s.try(north("withdraw", "--name", name)...); code != 2 {
			t.Errorf("withdrawing the name %q exits with %d", name, code)
		}
	}
	s.run(north("withdraw", "--name", "Hedy Lamarr")...)
	if ada, hedy := signIn("Ada"), signIn("Hedy Lamarr"); ada != http.StatusSeeOther || hedy != http.StatusGone {
		t.Errorf("a link gets %d, and a withdrawn one %d", ada, hedy)
	}
	list, _ := s.run("credentials", "list")
	for _, row := range []string{
		"in use .* Ada +link", "unused .* Grace +link", "withdrawn .* Hedy Lamarr +link", "expired .* Joan +link",
		"valid .* token", "valid .* file",
	} {
		if !regexp.MustCompile(`bidder +sale +north +` + row).MatchString(list) {
			t.Errorf("the list lacks %s:\n%s", row, list)
		}
	}
	if _, note, code := s.try(north("link", "--name", "a\nb")...); code != 2 || !strings.Contains(note, "--name") {
		t.Errorf("a name of two lines exits with %d: %s", code, note)
	}
}

package present

import "testing"

func TestPaths(t *testing.T) {
	s, demand := Scale(4), []float64{4, 4, 3, 1}
	if got, want := s.Line(demand), "M0 0H2V25H3V75H4"; got != want {
		t.Errorf("the line is %q, want %q", got, want)
	}
	if got, want := s.Area(demand, 2), "M0 0H2V25H3V50H4V50H0Z"; got != want {
		t.Errorf("the part over 2 is %q, want %q", got, want)
	}
}

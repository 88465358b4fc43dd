package report

import (
	"slices"
	"testing"
)

func TestAxes(t *testing.T) {
	_, values := valueAxis(123_400_000, 3, 2)
	if want := []tick{
		{"100%", "0"}, {"66.67%", "500k"}, {"33.33%", "1M"}, {"0%", "1.5M"},
	}; !slices.Equal(values, want) {
		t.Errorf("the value axis is %v, want %v", values, want)
	}
	if got, want := roundAxis(100, 3), []tick{
		{"0.5%", "1"}, {"49.5%", "50"}, {"99.5%", "100"},
	}; !slices.Equal(got, want) {
		t.Errorf("the round axis is %v, want %v", got, want)
	}
}

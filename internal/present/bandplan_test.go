package present

import "testing"

func TestAreas(t *testing.T) {
	for product, want := range map[string]string{
		"Metro-A": "Metro", "New-York_B/C": "New-York", "07C1": "07", "2-008-A": "2-008", "X": "", "12": "", "L1": "",
	} {
		if got := areaOf(product); got != want {
			t.Errorf("the area of %q is %q, want %q", product, got, want)
		}
	}
}

package bench

import (
	"fmt"
	"math"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// Limit bounds a peer's time on one auction. One of its fields is set.
type Limit struct {
	fixed time.Duration
	// multiple counts in the native engine's time.
	multiple float64
}

// ParseLimits returns each file's limit. A setting is a duration such as "90s"
// or a multiple such as "2000x". After "NAME=" it is for the files of that
// name alone, which may be given with or without directory and extensions.
func ParseLimits(settings, files []string) ([]Limit, error) {
	general, own := Limit{fixed: 10 * time.Minute}, make([]Limit, len(files))
	for _, setting := range settings {
		split := strings.LastIndexByte(setting, '=')
		limit, ok := parseLimit(setting[split+1:])
		if !ok {
			return nil, fmt.Errorf("%q is neither a time such as 90s nor a multiple of the native time such as 2000x", setting[split+1:])
		}
		if split < 0 {
			general = limit
			continue
		}
		name, found := setting[:split], false
		for i, file := range files {
			if name == file || strings.HasPrefix(filepath.Base(file)+".", name+".") {
				own[i], found = limit, true
			}
		}
		if !found {
			return nil, fmt.Errorf("%q is not one of the files", name)
		}
	}
	for i := range own {
		if own[i] == (Limit{}) {
			own[i] = general
		}
	}
	return own, nil
}

func parseLimit(text string) (Limit, bool) {
	if number, isMultiple := strings.CutSuffix(text, "x"); isMultiple {
		multiple, err := strconv.ParseFloat(number, 64)
		return Limit{multiple: multiple}, err == nil && multiple > 0
	}
	fixed, err := time.ParseDuration(text)
	return Limit{fixed: fixed}, err == nil && fixed > 0
}

func (l Limit) given(native time.Duration) time.Duration {
	if l.fixed > 0 {
		return l.fixed
	}
	return time.Duration(min(math.Ceil(l.multiple*float64(native)), 1<<62))
}

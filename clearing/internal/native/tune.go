package native

import (
	"os"
	"strconv"
)

func T(name string, d float64) float64 {
	if v, err := strconv.ParseFloat(os.Getenv("T_"+name), 64); err == nil {
		return v
	}
	return d
}

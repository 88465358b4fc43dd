package clock_test

import (
	"testing"

	"github.com/coreclock/coreclock/internal/testing/scenario"
)

func TestScenarios(t *testing.T) { scenario.Run(t, ".") }

package auction

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
)

// maxPriceSteps bounds [Rules.PriceSteps].
const maxPriceSteps = 100

// PriceSteps is a value of [Rules.PriceSteps]. Their order does not matter.
type PriceSteps []PriceStep

// PriceStep is the rounding of the raised prices that are over some amount.
type PriceStep struct {
	Above Money `json:"above" doc:"The step is for a raised price that is over this."`
	Step  Money `json:"step" min:"1" doc:"Such a price is rounded up to a multiple of this."`
}

// String is the JSON form, which is also how a flag or a table gives the setting.
func (s PriceSteps) String() string {
	if len(s) == 0 {
		return "none"
	}
	text, _ := json.Marshal(s) // Numbers always have a form.
	return string(text)
}

func (s PriceSteps) check() error {
	if len(s) > maxPriceSteps {
		return invalid("rules.price_steps", "there are %d steps, and the limit is %d", len(s), maxPriceSteps)
	}
	for i, step := range s {
		err := cmp.Or(
			checkRange("above", int64(step.Above), 0, int64(MaxMoney)),
			checkRange("step", int64(step.Step), 1, int64(MaxMoney)),
		)
		if slices.ContainsFunc(s[:i], func(earlier PriceStep) bool { return earlier.Above == step.Above }) {
			err = invalid("above", "there is already a step for prices above %d", step.Above)
		}
		if err != nil {
			return within(fmt.Sprintf("rules.price_steps[%d]", i), err)
		}
	}
	return nil
}

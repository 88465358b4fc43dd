package wire

import (
	"reflect"

	"github.com/coreclock/coreclock/auction"
)

// DryRunConduct asks what an auctioneer's command would change. Nothing is stored. It is
// only for those who see every bid.
const DryRunConduct Verb = "dry_run_conduct"

// ConductQuery holds exactly one command, under its name, without a command id or a signature.
type ConductQuery struct {
	OpenRound   *auction.OpenRound   `json:"open_round,omitempty"`
	ExtendRound *auction.ExtendRound `json:"extend_round,omitempty"`
	CloseRound  *auction.CloseRound  `json:"close_round,omitempty"`
	SetSchedule *auction.SetSchedule `json:"set_schedule,omitempty"`
	Pause       *auction.Pause       `json:"pause,omitempty"`
	Resume      *auction.Resume      `json:"resume,omitempty"`
	Exclude     *auction.Exclude     `json:"exclude,omitempty"`
	RollBack    *auction.RollBack    `json:"roll_back,omitempty"`
	RetrySolve  *auction.RetrySolve  `json:"retry_solve,omitempty"`
	Publish     *auction.Publish     `json:"publish,omitempty"`
	Cancel      *auction.Cancel      `json:"cancel,omitempty"`
}

// NewConductQuery is empty for a command that has no dry run.
func NewConductQuery(command auction.Command) (q ConductQuery) {
	for _, field := range reflect.ValueOf(&q).Elem().Fields() {
		if field.Type().Elem() == reflect.TypeOf(command) {
			field.Set(reflect.New(field.Type().Elem()))
			field.Elem().Set(reflect.ValueOf(command))
		}
	}
	return q
}

// Commands returns those that the query holds.
func (q ConductQuery) Commands() (commands []auction.Command) {
	for _, field := range reflect.ValueOf(q).Fields() {
		if !field.IsNil() {
			commands = append(commands, field.Elem().Interface().(auction.Command))
		}
	}
	return commands
}

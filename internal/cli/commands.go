package cli

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/internal/cli/audit"
	"github.com/coreclock/coreclock/internal/cli/clear"
	"github.com/coreclock/coreclock/internal/cli/conduct"
	"github.com/coreclock/coreclock/internal/cli/operate"
)

// groups lists every command, under its heading on the help page.
var groups = []struct {
	title    string
	commands []func() *cobra.Command
}{
	{"Clear an auction", []func() *cobra.Command{
		clear.NewConvert,
		clear.NewExample,
		clear.NewOptions,
		clear.NewRules,
		clear.NewRun,
		clear.NewSimulate,
		clear.NewSolve,
		clear.NewWhatIf,
	}},
	{"Audit an auction", []func() *cobra.Command{
		audit.NewAudit,
		audit.NewBench,
		audit.NewBenchTrial,
		audit.NewExplain,
		audit.NewLog,
		audit.NewModel,
		audit.NewProve,
		audit.NewReceipt,
		audit.NewReplay,
		audit.NewReport,
		audit.NewVerify,
	}},
	{"Run the service", []func() *cobra.Command{
		operate.NewCheck,
		operate.NewCluster,
		operate.NewCredentials,
		operate.NewExport,
		operate.NewImport,
		operate.NewList,
		operate.NewMock,
		operate.NewRepair,
		operate.NewRetire,
		operate.NewServe,
		operate.NewWebhook,
		operate.NewWorker,
	}},
	{"Conduct a live auction", []func() *cobra.Command{
		conduct.NewAdvise,
		conduct.NewBid,
		conduct.NewCancel,
		conduct.NewClose,
		conduct.NewDemands,
		conduct.NewExclude,
		conduct.NewExtend,
		conduct.NewKeygen,
		conduct.NewOpen,
		conduct.NewOverview,
		conduct.NewPause,
		conduct.NewPosition,
		conduct.NewProcessing,
		conduct.NewProvisional,
		conduct.NewPublish,
		conduct.NewRefused,
		conduct.NewResult,
		conduct.NewResume,
		conduct.NewRetry,
		conduct.NewRollBack,
		conduct.NewSchedule,
		conduct.NewStatus,
		conduct.NewUseExtension,
		conduct.NewWatch,
	}},
}

// comparisons tell apart the commands that are easily confused, in a line each.
var comparisons = []string{
	`Three commands find winners and prices:
  solve     from an auction file, and stores nothing
  run       from an auction file, through a log that it can keep or export
  replay    from an exported log, and compares them with those that it records`,
	`Four commands check a record:
  audit     that another system's published result follows from its bids
  verify    that an archive's results are right, by a proof and with no solver
  receipt   that an archive holds the bids for which you have receipts
  check     that each server's copy of the live log is intact`,
}

// addComparisons puts each comparison in the main help, and in that of the commands that it lists.
func addComparisons(root *cobra.Command) {
	for _, comparison := range comparisons {
		root.Long += "\n\n" + comparison
		for _, cmd := range root.Commands() {
			if strings.Contains(comparison, "\n  "+cmd.Name()+" ") {
				cmd.Long += "\n\n" + comparison
			}
		}
	}
}

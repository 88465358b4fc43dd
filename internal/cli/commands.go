package cli

import (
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
		operate.NewWorker,
	}},
	{"Conduct a live auction", []func() *cobra.Command{
		conduct.NewBid,
		conduct.NewCancel,
		conduct.NewClose,
		conduct.NewExclude,
		conduct.NewExtend,
		conduct.NewKeygen,
		conduct.NewOpen,
		conduct.NewOverview,
		conduct.NewPause,
		conduct.NewPosition,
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

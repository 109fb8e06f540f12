// Command matchdb is the MatchDB server.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"matchdb/internal/limit"

	"github.com/spf13/cobra"
)

func main() {
	limit.TuneCollector()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// After the first signal, a second one ends the process at once.
	context.AfterFunc(ctx, stop)
	if err := newRootCommand().ExecuteContext(ctx); err != nil {
		fmt.Fprintln(os.Stderr, "matchdb:", err)
		os.Exit(1)
	}
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "matchdb",
		Short: "MatchDB is a graph database that speaks MySQL",
		Long: "MatchDB is a graph database that speaks MySQL.\n" +
			"Any flag can also be set in the environment: --root-password-file is MATCHDB_ROOT_PASSWORD_FILE.",
		PersistentPreRunE: func(command *cobra.Command, _ []string) error { return readEnvironment(command.Flags()) },
		SilenceUsage:      true,
		SilenceErrors:     true,
		CompletionOptions: cobra.CompletionOptions{HiddenDefaultCmd: true},
	}
	root.SetOut(os.Stdout)
	root.AddCommand(newServeCommand(), newCoprocessorCommand(), newDemoCommand(), newImportCommand(), newExportCommand(), newMCPCommand())
	root.AddCommand(newBackupCommand(), newRestoreCommand(), newDoctorCommand(), newVersionCommand())
	return root
}

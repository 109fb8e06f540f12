package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"matchdb/storage/backup"
	"matchdb/storage/kv"
)

func newRestoreCommand() *cobra.Command {
	var data storage
	var onlyVerify bool
	command := &cobra.Command{
		Use:   "restore (--data DIR | --pd HOST:PORT | --verify) FILE",
		Short: "Load a backup into an empty data directory or TiKV cluster",
		Long:  "Load a backup into an empty data directory or TiKV cluster, which no server is using; - is standard input.",
	}
	clusterFlags := data.tikvFlags()
	command.Flags().AddFlagSet(clusterFlags)
	command.Flags().StringVar(&data.directory, "data", "", "the data `directory`, which is created if it is missing")
	command.Flags().BoolVar(&onlyVerify, "verify", false, "only check that the backup is whole")
	command.RunE = func(command *cobra.Command, arguments []string) (err error) {
		if len(arguments) != 1 {
			return errors.New("restore takes one file, or - for standard input")
		}
		if err := data.check(command, clusterFlags); err != nil && !onlyVerify {
			return err
		}
		file := os.Stdin
		if arguments[0] != "-" {
			if file, err = os.Open(arguments[0]); err != nil {
				return err
			}
			defer func() { err = errors.Join(err, file.Close()) }()
		}
		var summary backup.Summary
		outcome := "The backup is whole"
		if onlyVerify {
			summary, err = backup.Verify(command.Context(), file)
		} else {
			summary, err = restore(command.Context(), file, &data)
			outcome = fmt.Sprint("Restored into ", &data)
		}
		if err == nil {
			command.Printf("%s: %s\n", outcome, summary)
		}
		return err
	}
	return command
}

func restore(ctx context.Context, file *os.File, data *storage) (backup.Summary, error) {
	// Unless it is a pipe, a damaged backup is refused before the store is touched.
	if start, err := file.Seek(0, io.SeekCurrent); err == nil {
		if _, err := backup.Verify(ctx, file); err != nil {
			return backup.Summary{}, err
		}
		if _, err := file.Seek(start, io.SeekStart); err != nil {
			return backup.Summary{}, err
		}
	}
	// Whether MatchDB may move the cluster's safe point is for the servers' flags to say.
	data.cluster.LeaveGC = true
	backend, err := data.open(ctx)
	if err != nil {
		return backup.Summary{}, err
	}
	store := kv.NewStore(backend)
	summary, err := backup.Restore(ctx, file, store)
	return summary, errors.Join(err, store.Close())
}

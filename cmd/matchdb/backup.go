package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"matchdb/cmd/client"
	"matchdb/storage/backup"
)

func newBackupCommand() *cobra.Command {
	var server client.Server
	var passwordFile string
	command := &cobra.Command{
		Use:   "backup FILE",
		Short: "Copy all that a running server holds into a file",
		Long: "Copy one snapshot of all that a running server holds into a new file; - is standard output.\n" +
			"The account needs BACKUP_ADMIN and BYPASS_POLICY.",
		RunE: func(command *cobra.Command, arguments []string) (err error) {
			if len(arguments) != 1 {
				return errors.New("backup takes one file, or - for standard output")
			}
			if err := readPassword(&server, passwordFile); err != nil {
				return err
			}
			pool, err := server.Open(command.Context())
			if err != nil {
				return err
			}
			defer func() { err = errors.Join(err, pool.Close()) }()
			var summary backup.Summary
			fetch := func(out io.Writer) (err error) {
				summary, err = backup.Fetch(command.Context(), pool, out)
				return err
			}
			if arguments[0] == "-" {
				restrictIfFile(os.Stdout)
				return fetch(command.OutOrStdout())
			}
			if err = createWhole(arguments[0], fetch); err == nil {
				command.Printf("Wrote %s: %s\n", arguments[0], summary)
			}
			return err
		},
	}
	addClientFlags(command, &server, &passwordFile)
	return command
}

// createWhole gives a new file its name only once it is complete and on disk. Only its owner can read it.
func createWhole(path string, fill func(io.Writer) error) error {
	if err := requireAbsent(path); err != nil {
		return err
	}
	file, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".*.partial")
	if err != nil {
		return err
	}
	if err = fill(file); err == nil {
		err = file.Sync()
	}
	if err = errors.Join(err, file.Close(), requireAbsent(path)); err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(file.Name()))
	}
	directory, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	return errors.Join(directory.Sync(), directory.Close())
}

// restrictIfFile is for a file that the shell has made by its umask.
func restrictIfFile(out *os.File) {
	if info, err := out.Stat(); err == nil && info.Mode().IsRegular() {
		_ = out.Chmod(0o600) // It fails for another user's file, as under sudo, whose mode is theirs to choose.
	}
}

func requireAbsent(path string) error {
	switch _, err := os.Lstat(path); {
	case err == nil:
		return fmt.Errorf("%s exists already; a backup never replaces a file", path)
	case errors.Is(err, fs.ErrNotExist):
		return nil
	default:
		return err
	}
}

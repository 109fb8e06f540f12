package main

import (
	"errors"

	"github.com/spf13/cobra"
)

const defaultAddress = "127.0.0.1:4000"

func newServeCommand() *cobra.Command {
	var directory, address string
	command := &cobra.Command{
		Use:   "serve --data DIR",
		Short: "Serve a data directory over the MySQL protocol",
		Args:  cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if directory == "" {
				return errors.New("serve needs --data DIR, the directory that holds the data")
			}
			s, err := startServer(command.Context(), directory, address)
			if err != nil {
				return err
			}
			command.Printf("MatchDB is ready on %s, with its data in %s. Connect with:\n  %s\n", s.mysql.Addr(), directory, s.connectCommand())
			<-command.Context().Done()
			return s.close()
		},
	}
	command.Flags().StringVar(&directory, "data", "", "the data directory, which is created if it is missing")
	command.Flags().StringVar(&address, "listen", defaultAddress, "the address for MySQL clients; port 0 picks a free one")
	return command
}

package main

import "github.com/spf13/cobra"

const defaultAddress = "127.0.0.1:4000"

func newServeCommand() *cobra.Command {
	var data storage
	var access security
	var address string
	command := &cobra.Command{
		Use:   "serve (--data DIR | --pd HOST:PORT)",
		Short: "Serve a data directory or a TiKV cluster over the MySQL protocol",
		Args:  cobra.NoArgs,
	}
	checkFlags := data.addServeFlags(command)
	access.addFlags(command.Flags())
	command.Flags().StringVar(&address, "listen", defaultAddress, "the `address` for MySQL clients; port 0 picks a free one")
	command.RunE = func(command *cobra.Command, _ []string) error {
		if err := checkFlags(); err != nil {
			return err
		}
		s, err := startServer(command.Context(), &data, &access, address)
		if err != nil {
			return err
		}
		command.Printf("MatchDB is ready on %s, with its data in %s. Connect with:\n  %s\n", s.mysql.Addr(), &data, s.connectCommand(command.Context()))
		<-command.Context().Done()
		return s.close()
	}
	return command
}

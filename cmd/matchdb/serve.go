package main

import "github.com/spf13/cobra"

const defaultAddress = "127.0.0.1:4000"

func newServeCommand() *cobra.Command {
	var data storage
	var access security
	var at doors
	command := &cobra.Command{
		Use:   "serve (--data DIR | --pd HOST:PORT)",
		Short: "Serve a data directory or a TiKV cluster",
		Args:  cobra.NoArgs,
	}
	checkFlags := data.addServeFlags(command)
	access.addFlags(command.Flags())
	at.addFlags(command.Flags())
	command.RunE = func(command *cobra.Command, _ []string) error {
		if err := checkFlags(); err != nil {
			return err
		}
		s, err := startServer(command.Context(), &data, &access, &at)
		if err != nil {
			return err
		}
		command.Printf("%sMatchDB is ready on %s, with its data in %s. Connect with:\n  %s\n", s.otherDoors(), s.mysql.Addr(), &data, s.connectCommand(command.Context()))
		<-command.Context().Done()
		return s.close()
	}
	return command
}

package main

import (
	"errors"

	"github.com/spf13/cobra"

	"matchdb/coprocessor/service"
	"matchdb/storage/kv/tikv"
)

func newCoprocessorCommand() *cobra.Command {
	var data storage
	var address string
	command := &cobra.Command{
		Use:   "coprocessor --pd HOST:PORT",
		Short: "Scan, filter and rank edges beside a TiKV store, for the SQL nodes",
		Args:  cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if len(data.cluster.PD) == 0 {
				return errors.New("coprocessor needs --pd HOST:PORT, the TiKV cluster to read")
			}
			if err := data.checkCoprocessorTLS(); err != nil {
				return err
			}
			data.cluster.ReadOnly = true
			cluster, err := tikv.Open(command.Context(), data.cluster)
			if err != nil {
				return err
			}
			server, err := service.Serve(address, cluster, data.security)
			if err == nil {
				command.Printf("The coprocessor is ready on %s, for %s\n", server.Addr(), &data)
				<-command.Context().Done()
				server.Close()
			}
			return errors.Join(err, cluster.Close())
		},
	}
	command.Flags().AddFlagSet(data.clusterFlags())
	command.Flags().StringVar(&address, "listen", "127.0.0.1:4100", "the `address` for SQL nodes; port 0 picks a free one")
	return command
}

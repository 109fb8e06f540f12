package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"matchdb/storage/kv/tikv"
)

func newDoctorCommand() *cobra.Command {
	var data storage
	command := &cobra.Command{
		Use:   "doctor --pd HOST:PORT",
		Short: "Check what MatchDB assumes of a TiKV cluster, under a scratch prefix",
		Args:  cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if len(data.cluster.PD) == 0 {
				return errors.New("doctor needs --pd HOST:PORT, the TiKV cluster to check")
			}
			checked, failed := 0, 0
			err := tikv.Examine(command.Context(), data.cluster, func(finding tikv.Finding) {
				switch checked++; {
				case finding.Err != nil:
					failed++
					command.Printf("FAILED  %s: %v\n", finding.Subject, finding.Err)
				case finding.Remark != "":
					command.Printf("ok      %s (%s)\n", finding.Subject, finding.Remark)
				default:
					command.Printf("ok      %s\n", finding.Subject)
				}
			})
			if err == nil && failed > 0 {
				return fmt.Errorf("%d of %d checks failed: do not keep data in this cluster", failed, checked)
			}
			return err
		},
	}
	data.tikvFlags().VisitAll(func(flag *pflag.Flag) {
		if flag.Name != "prefix" {
			command.Flags().AddFlag(flag)
		}
	})
	return command
}

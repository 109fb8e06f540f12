package main

import (
	"context"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"matchdb/internal/certtest"
	"matchdb/storage/kv/tikv/mockcluster"
	"matchdb/storage/kv/tikv/tikvtest"
)

func TestFlagsThatPromiseTLSNeverMeanPlainText(t *testing.T) {
	_, plain := tikvtest.Mock(t, mockcluster.Options{})
	cert, key := certtest.New(t)
	words := strings.NewReplacer("PD", plain.PD[0], "CERT", cert, "KEY", key, "ANY", "127.0.0.1:0")
	const secure = "--pd PD --pd-ca CERT --pd-cert CERT --pd-key KEY"
	for _, c := range []struct {
		command    *cobra.Command
		flags, say string
	}{
		{newServeCommand(), "--listen ANY --pd PD --pd-ca CERT", "needs all of"},
		{newServeCommand(), "--listen ANY --coprocessor PD " + secure, "--coprocessor-ca"},
		{newCoprocessorCommand(), "--listen ANY " + secure, "--coprocessor-ca"},
		{newMCPCommand(), "--url http://PD --tls-ca CERT", "https://"},
	} {
		// A command that starts is not left to run.
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		c.command.SilenceUsage, c.command.SilenceErrors = true, true
		flags := strings.Fields(c.flags)
		for i := range flags {
			flags[i] = words.Replace(flags[i])
		}
		c.command.SetArgs(flags)
		if err := c.command.ExecuteContext(ctx); err == nil || !strings.Contains(err.Error(), c.say) {
			t.Errorf("%s %s: got %v; want %q", c.command.Name(), c.flags, err, c.say)
		}
	}
}

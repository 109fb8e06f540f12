package main

import (
	"fmt"

	"matchdb/cmd/client"

	"github.com/spf13/cobra"
)

// addClientFlags gives a command the flags that lead to a running server.
func addClientFlags(command *cobra.Command, s *client.Server, passwordFile *string) {
	flags := command.Flags()
	flags.StringVar(&s.Address, "addr", defaultAddress, "the server's `HOST:PORT`")
	flags.StringVar(&s.User, "user", "root", "the account's `name`")
	flags.StringVar(&s.Password, "password", "", "the `password`; other users can see it, unlike "+passwordVariable+" or a file")
	flags.StringVar(passwordFile, "password-file", "", "a `file` that holds the password")
	flags.BoolVar(&s.RequireTLS, "tls-required", false, "require TLS, and verify the server by the system's authorities")
	flags.StringVar(&s.CAFile, "tls-ca", "", "require TLS, and verify the server by the authority in this `file`")
	flags.BoolVar(&s.SkipVerify, "tls-skip-verify", false, "require TLS, but accept any certificate")
	command.MarkFlagsMutuallyExclusive("password", "password-file")
}

func readPassword(s *client.Server, file string) (err error) {
	if file == "" {
		return nil
	}
	if s.Password, err = readFirstLine(file); err != nil {
		return fmt.Errorf("--password-file: %w", err)
	}
	return nil
}

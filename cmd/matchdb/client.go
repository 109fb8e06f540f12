package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"matchdb/importer"
)

// addClientFlags gives a command the flags that lead to a running server.
func addClientFlags(command *cobra.Command, s *importer.Server, passwordFile *string) {
	flags := command.Flags()
	flags.StringVar(&s.Address, "addr", defaultAddress, "the server's `HOST:PORT`")
	flags.StringVar(&s.User, "user", "root", "the account's `name`")
	flags.StringVar(&s.Password, "password", "", "the `password`; other users can see it, unlike MATCHDB_PASSWORD or a file")
	flags.StringVar(passwordFile, "password-file", "", "a `file` that holds the password")
	flags.BoolVar(&s.RequireTLS, "tls-required", false, "require TLS, and verify the server by the system's authorities")
	flags.StringVar(&s.CAFile, "tls-ca", "", "require TLS, and verify the server by the authority in this `file`")
	flags.BoolVar(&s.SkipVerify, "tls-skip-verify", false, "require TLS, but accept any certificate")
	command.MarkFlagsMutuallyExclusive("password", "password-file")
}

func readPassword(s *importer.Server, file string) error {
	if file == "" {
		return nil
	}
	content, err := os.ReadFile(file)
	if err != nil {
		return fmt.Errorf("--password-file: %w", err)
	}
	s.Password = strings.TrimRight(strings.TrimPrefix(string(content), "\ufeff"), "\r\n")
	return nil
}

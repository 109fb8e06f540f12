package main

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/pflag"
)

// rivals pairs the flags that exclude each other. One on the command line overrides the other's variable too.
var rivals = map[string]string{
	"data": "pd", "pd": "data", "password": "password-file", "password-file": "password", "user": "token-file", "token-file": "user",
}

// readEnvironment sets each flag that the command line left out from its variable, unless that is empty.
func readEnvironment(flags *pflag.FlagSet) (err error) {
	given := map[string]bool{}
	flags.Visit(func(flag *pflag.Flag) { given[flag.Name] = true })
	flags.VisitAll(func(flag *pflag.Flag) {
		variable := "MATCHDB_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
		value := os.Getenv(variable)
		if value == "" || given[flag.Name] || given[rivals[flag.Name]] {
			return
		}
		if refusal := flags.Set(flag.Name, value); refusal != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", variable, refusal))
		}
	})
	return err
}

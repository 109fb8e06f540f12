package main

import (
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"matchdb/engine/setting"
	"matchdb/storage/catalog"
)

// version is set by the Makefile.
var version = "unknown"

func newVersionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version of this build and of its storage format",
		Args:  cobra.NoArgs,
		Run: func(command *cobra.Command, _ []string) {
			command.Printf("MatchDB %s\nCommit: %s\nBuilt with: %s for %s/%s\nStorage format: %d\nMySQL version: %s\n",
				version, commit(), runtime.Version(), runtime.GOOS, runtime.GOARCH, catalog.FormatVersion, setting.ServerVersion)
		},
	}
}

func commit() string {
	revision, remark := "unknown", ""
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			if setting.Key == "vcs.revision" {
				revision = setting.Value
			} else if setting.Key == "vcs.modified" && setting.Value == "true" {
				remark = ", modified"
			}
		}
	}
	return revision + remark
}

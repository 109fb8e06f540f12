// Package harness starts MatchDB for the end-to-end tests, and speaks to it with real clients.
package harness

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"sync"
	"testing"
)

// Binary is the path of the matchdb under test.
var Binary string

// Main builds the binary, and runs a package's tests.
func Main(m *testing.M) {
	code, err := buildAndRun(m)
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(code)
}

func buildAndRun(m *testing.M) (code int, err error) {
	directory, err := os.MkdirTemp("", "matchdb-integration")
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(directory)) }()
	Binary = filepath.Join(directory, "matchdb")
	if err := build(Binary, "matchdb/cmd/matchdb"); err != nil {
		return 0, err
	}
	return m.Run(), nil
}

func build(path, source string) error {
	command := exec.Command("go", "build", "-o", path, source)
	command.Env = append(os.Environ(), "CGO_ENABLED=0")
	// A race then shows in the server's log and in its exit status.
	if own, _ := debug.ReadBuildInfo(); slices.Contains(own.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		command = exec.Command("go", "build", "-race", "-o", path, source)
	}
	if output, err := command.CombinedOutput(); err != nil {
		return fmt.Errorf("building %s: %w\n%s", source, err, output)
	}
	return nil
}

// BuildMockCluster returns the path of that program.
var BuildMockCluster = sync.OnceValues(func() (string, error) {
	path := filepath.Join(filepath.Dir(Binary), "mockcluster")
	return path, build(path, "matchdb/cmd/mockcluster")
})

// Need skips a test whose client is missing, except in CI.
func Need(t *testing.T, client string, missing error) {
	t.Helper()
	if missing != nil && os.Getenv("CI") != "" {
		t.Fatalf("%s is not installed: %v", client, missing)
	} else if missing != nil {
		t.Skipf("%s is not installed: %v", client, missing)
	}
}

package commands

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"matchdb/integration/harness"
)

func TestFlagsComeFromTheEnvironment(t *testing.T) {
	unused, used := filepath.Join(t.TempDir(), "unused"), t.TempDir()
	if output, err := tool(nil, []string{"MATCHDB_GC_LIFETIME=long"}, "serve"); err == nil || !strings.Contains(output, "MATCHDB_GC_LIFETIME") {
		t.Errorf("a bad value gave %v: %s", err, output)
	}
	t.Setenv("MATCHDB_DATA", unused)
	t.Setenv("MATCHDB_BOLT", "127.0.0.1:0")
	if s := harness.Serve(t, used); !strings.Contains(s.Greeting, used) || !harness.BoltAddress.MatchString(s.Greeting) {
		t.Errorf("the server said:\n%s", s.Greeting)
	}
	harness.Start(t, "serve", "--pd", harness.StartProgram(t, harness.Must(harness.BuildMockCluster()), harness.ReadyLine).Address)
	if _, err := os.Stat(unused); err == nil {
		t.Error("a variable overrode the command line")
	}
	if s := harness.Start(t, "serve"); !strings.Contains(s.Greeting, unused) {
		t.Errorf("the server said:\n%s", s.Greeting)
	}
}

func TestVersion(t *testing.T) { expectTool(t, true, "\nStorage format: 2\n", "version") }

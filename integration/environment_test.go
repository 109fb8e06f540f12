package integration

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestFlagsComeFromTheEnvironment(t *testing.T) {
	unused, used := filepath.Join(t.TempDir(), "unused"), t.TempDir()
	if output, err := tool(nil, []string{"MATCHDB_GC_LIFETIME=long"}, "serve"); err == nil || !strings.Contains(output, "MATCHDB_GC_LIFETIME") {
		t.Errorf("a bad value gave %v: %s", err, output)
	}
	t.Setenv("MATCHDB_DATA", unused)
	t.Setenv("MATCHDB_BOLT", "127.0.0.1:0")
	if s := serve(t, used); !strings.Contains(s.greeting, used) || !boltAddress.MatchString(s.greeting) {
		t.Errorf("the server said:\n%s", s.greeting)
	}
	start(t, "serve", "--pd", startProgram(t, must(buildMockCluster()), readyLine).address)
	if _, err := os.Stat(unused); err == nil {
		t.Error("a variable overrode the command line")
	}
	if s := start(t, "serve"); !strings.Contains(s.greeting, unused) {
		t.Errorf("the server said:\n%s", s.greeting)
	}
}

func TestVersion(t *testing.T) { expectTool(t, true, "\nStorage format: 2\n", "version") }

package harness

import (
	"os"
	"os/exec"
	"strings"
	"testing"
)

// ImportCommand aims at a table of the database d. A later --addr overrules the server's.
func (s *Server) ImportCommand(table string, arguments ...string) *exec.Cmd {
	return s.Tool("import", "d", append([]string{"--table", table}, arguments...)...)
}

// Tool aims import or export at a database.
func (s *Server) Tool(name, database string, arguments ...string) *exec.Cmd {
	command := exec.Command(Binary, append([]string{name, "--addr", s.Address, "--db", database}, arguments...)...)
	command.Env = append(os.Environ(), "MATCHDB_PASSWORD=")
	return command
}

// ImportText gives content to standard input.
func (s *Server) ImportText(table, content string, flags ...string) *exec.Cmd {
	command := s.ImportCommand(table, append(flags, "-")...)
	command.Stdin = strings.NewReader(content)
	return command
}

func ImportFails(t *testing.T, command *exec.Cmd, phrases ...string) string {
	t.Helper()
	output, err := command.CombinedOutput()
	if command.ProcessState.ExitCode() != 1 {
		t.Fatalf("%s: %v, want exit status 1\n%s", command.Args[1:], err, output)
	}
	return RequirePhrases(t, string(output), phrases)
}

func RequirePhrases(t *testing.T, output string, phrases []string) string {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(output, phrase) {
			t.Errorf("%q is missing from:\n%s", phrase, output)
		}
	}
	return output
}

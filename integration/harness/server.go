package harness

import (
	"bufio"
	"bytes"
	"net"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"matchdb/engine/enginetest"
)

// Server is a running matchdb.
type Server struct {
	T       *testing.T
	Process *exec.Cmd
	Stderr  bytes.Buffer
	Address string
	// Greeting is what it printed, up to the command that connects to it.
	Greeting string
}

var connectCommand = regexp.MustCompile(`mysql -h (\S+) -P (\d+) -u root`)

// Serve starts a server for a data directory.
func Serve(t *testing.T, directory string) *Server {
	t.Helper()
	return Start(t, "serve", "--data", directory)
}

// Start runs a matchdb command on a free port, and returns once it has said how to connect.
func Start(t *testing.T, arguments ...string) *Server {
	t.Helper()
	return StartProgram(t, Binary, connectCommand, arguments...)
}

// StartProgram returns once the program has printed a line in which ready finds its host and port.
func StartProgram(t *testing.T, program string, ready *regexp.Regexp, arguments ...string) *Server {
	t.Helper()
	s := &Server{T: t, Process: exec.Command(program, append(arguments, "--listen", "127.0.0.1:0")...)}
	s.Process.Stderr = &s.Stderr
	stdout, err := s.Process.StdoutPipe()
	if err == nil {
		err = s.Process.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Kill)
	for lines := bufio.NewScanner(stdout); lines.Scan(); {
		s.Greeting += lines.Text() + "\n"
		if found := ready.FindStringSubmatch(lines.Text()); found != nil {
			s.Address = net.JoinHostPort(found[1], found[2])
			return s
		}
	}
	err = s.Process.Wait()
	t.Fatalf("%s ended before it was ready: %v\n%s%s", program, err, s.Greeting, &s.Stderr)
	return nil
}

// Stop sends SIGTERM, and requires a clean exit.
func (s *Server) Stop() {
	s.T.Helper()
	if err := s.Signal(syscall.SIGTERM); err != nil || s.Stderr.Len() > 0 {
		s.T.Fatalf("matchdb did not stop cleanly: %v\n%s", err, &s.Stderr)
	}
}

// Kill sends SIGKILL, unless the server has ended.
func (s *Server) Kill() {
	if s.Process.ProcessState == nil {
		_ = s.Signal(syscall.SIGKILL) // The error says that it was killed.
	}
}

func (s *Server) Signal(signal os.Signal) error {
	if err := s.Process.Process.Signal(signal); err != nil {
		return err
	}
	return s.Process.Wait()
}

// Client returns the command line of mysql or mysqldump, aimed at the server.
func (s *Server) Client(program string, arguments ...string) *exec.Cmd {
	s.T.Helper()
	_, err := exec.LookPath(program)
	Need(s.T, program, err)
	host, port, _ := net.SplitHostPort(s.Address)
	return exec.Command(program, append([]string{"--no-defaults", "-h", host, "-P", port, "-u", "root", "--default-character-set=utf8mb4"}, arguments...)...)
}

// try gives a script to mysql, and returns what it prints: rows without headings, with tabs between values.
func (s *Server) try(script string) (string, error) {
	s.T.Helper()
	client := s.Client("mysql", "--batch", "--skip-column-names", "--comments", "--local-infile=1")
	client.Stdin = strings.NewReader(script)
	output, err := client.CombinedOutput()
	return strings.TrimSuffix(string(output), "\n"), err
}

// Run is try for a script that must succeed.
func (s *Server) Run(script string) string {
	s.T.Helper()
	output, err := s.try(script)
	if err != nil {
		s.T.Fatalf("mysql: %v\n%s", err, output)
	}
	return output
}

// Expect requires a script to print the given lines.
func (s *Server) Expect(script string, lines ...string) {
	s.T.Helper()
	if got, want := s.Run(script), strings.Join(lines, "\n"); got != want {
		s.T.Errorf("%s\ngot:\n%s\nwant:\n%s", script, got, want)
	}
}

// expectError requires a script to fail with a message that has the given text.
func (s *Server) expectError(script, text string) {
	s.T.Helper()
	if output, err := s.try(script); err == nil || !strings.Contains(output, text) {
		s.T.Errorf("%s\ngot: %s\nwant an error with %q", script, output, text)
	}
}

func (s *Server) Port() string {
	_, port, _ := net.SplitHostPort(s.Address)
	return port
}

var ReadyLine = regexp.MustCompile(`ready on ([\d.]+):(\d+)`)

var (
	HTTPAddress = regexp.MustCompile(`https?://\S+`)
	AgentToken  = enginetest.Token("agent", map[string]any{"org_id": 1, "paths": []string{"river/web/"}})
)

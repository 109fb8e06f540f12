// Package integration tests the built binary from outside, with the real MySQL clients.
package integration

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"testing"
)

// binary is the path of the matchdb under test.
var binary string

func TestMain(m *testing.M) {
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
	binary = filepath.Join(directory, "matchdb")
	if err := build(binary, "../cmd/matchdb"); err != nil {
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

// server is a running matchdb.
type server struct {
	t       *testing.T
	process *exec.Cmd
	stderr  bytes.Buffer
	address string
	// greeting is what it printed, up to the command that connects to it.
	greeting string
}

var connectCommand = regexp.MustCompile(`mysql -h (\S+) -P (\d+) -u root`)

// serve starts a server for a data directory.
func serve(t *testing.T, directory string) *server {
	t.Helper()
	return start(t, "serve", "--data", directory)
}

// start runs a matchdb command on a free port, and returns once it has said how to connect.
func start(t *testing.T, arguments ...string) *server {
	t.Helper()
	return startProgram(t, binary, connectCommand, arguments...)
}

// startProgram returns once the program has printed a line in which ready finds its host and port.
func startProgram(t *testing.T, program string, ready *regexp.Regexp, arguments ...string) *server {
	t.Helper()
	s := &server{t: t, process: exec.Command(program, append(arguments, "--listen", "127.0.0.1:0")...)}
	s.process.Stderr = &s.stderr
	stdout, err := s.process.StdoutPipe()
	if err == nil {
		err = s.process.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.kill)
	for lines := bufio.NewScanner(stdout); lines.Scan(); {
		s.greeting += lines.Text() + "\n"
		if found := ready.FindStringSubmatch(lines.Text()); found != nil {
			s.address = net.JoinHostPort(found[1], found[2])
			return s
		}
	}
	err = s.process.Wait()
	t.Fatalf("%s ended before it was ready: %v\n%s%s", program, err, s.greeting, &s.stderr)
	return nil
}

// stop sends SIGTERM, and requires a clean exit.
func (s *server) stop() {
	s.t.Helper()
	if err := s.signal(syscall.SIGTERM); err != nil || s.stderr.Len() > 0 {
		s.t.Fatalf("matchdb did not stop cleanly: %v\n%s", err, &s.stderr)
	}
}

// kill sends SIGKILL, unless the server has ended.
func (s *server) kill() {
	if s.process.ProcessState == nil {
		_ = s.signal(syscall.SIGKILL) // The error says that it was killed.
	}
}

func (s *server) signal(signal os.Signal) error {
	if err := s.process.Process.Signal(signal); err != nil {
		return err
	}
	return s.process.Wait()
}

// client returns the command line of mysql or mysqldump, aimed at the server.
func (s *server) client(program string, arguments ...string) *exec.Cmd {
	s.t.Helper()
	_, err := exec.LookPath(program)
	need(s.t, program, err)
	host, port, _ := net.SplitHostPort(s.address)
	return exec.Command(program, append([]string{"--no-defaults", "-h", host, "-P", port, "-u", "root", "--default-character-set=utf8mb4"}, arguments...)...)
}

// try gives a script to mysql, and returns what it prints: rows without headings, with tabs between values.
func (s *server) try(script string) (string, error) {
	s.t.Helper()
	client := s.client("mysql", "--batch", "--skip-column-names", "--comments", "--local-infile=1")
	client.Stdin = strings.NewReader(script)
	output, err := client.CombinedOutput()
	return strings.TrimSuffix(string(output), "\n"), err
}

// run is try for a script that must succeed.
func (s *server) run(script string) string {
	s.t.Helper()
	output, err := s.try(script)
	if err != nil {
		s.t.Fatalf("mysql: %v\n%s", err, output)
	}
	return output
}

// expect requires a script to print the given lines.
func (s *server) expect(script string, lines ...string) {
	s.t.Helper()
	if got, want := s.run(script), strings.Join(lines, "\n"); got != want {
		s.t.Errorf("%s\ngot:\n%s\nwant:\n%s", script, got, want)
	}
}

// expectError requires a script to fail with a message that has the given text.
func (s *server) expectError(script, text string) {
	s.t.Helper()
	if output, err := s.try(script); err == nil || !strings.Contains(output, text) {
		s.t.Errorf("%s\ngot: %s\nwant an error with %q", script, output, text)
	}
}

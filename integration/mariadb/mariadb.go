// Package mariadb starts the MariaDB server that tests and benchmarks compare MatchDB with.
package mariadb

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
	"time"
)

// Program returns the path of the server, which Debian keeps outside a plain user's PATH.
func Program() (string, error) {
	if path, err := exec.LookPath("mariadbd"); err == nil {
		return path, nil
	}
	return exec.LookPath("/usr/sbin/mariadbd")
}

// Command fills a new data directory, and returns the command that serves it on loopback, to root without a password.
func Command(dir string, port int, options ...string) (*exec.Cmd, error) {
	program, err := Program()
	if err != nil {
		return nil, err
	}
	common := []string{"--no-defaults", "--datadir=" + dir}
	if os.Geteuid() == 0 {
		common = append(common, "--user=root")
	}
	install := exec.Command("mariadb-install-db", append(common, "--auth-root-authentication-method=normal", "--innodb-flush-log-at-trx-commit=0")...)
	if output, err := install.CombinedOutput(); err != nil {
		return nil, fmt.Errorf("mariadb-install-db: %w\n%s", err, output)
	}
	common = append(common, "--bind-address=127.0.0.1", "--port="+strconv.Itoa(port), "--socket="+filepath.Join(dir, "socket"))
	return exec.Command(program, append(common, options...)...), nil
}

// Server is a running MariaDB.
type Server struct {
	Address string
	Process *exec.Cmd
}

// Start returns once a new server in dir takes connections.
func Start(dir string, options ...string) (*Server, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	if err := listener.Close(); err != nil {
		return nil, err
	}
	s, log := &Server{Address: listener.Addr().String()}, filepath.Join(dir, "errors.log")
	if s.Process, err = Command(dir, listener.Addr().(*net.TCPAddr).Port, append(options, "--log-error="+log)...); err != nil {
		return nil, err
	}
	if err := s.Process.Start(); err != nil {
		return nil, err
	}
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		if connection, err := net.Dial("tcp", s.Address); err == nil {
			return s, connection.Close()
		}
	}
	output, _ := os.ReadFile(log) // Without it there is only less to say.
	return nil, errors.Join(fmt.Errorf("MariaDB did not start:\n%s", output), s.Stop())
}

// Stop shuts the server down.
func (s *Server) Stop() error {
	return errors.Join(s.Process.Process.Signal(syscall.SIGTERM), s.Process.Wait())
}

package harness

import (
	"golang.org/x/sys/unix"
)

// CapMemory makes the server's allocations fail past a size, which would end it.
func (s *Server) CapMemory(bytes uint64) {
	if err := unix.Prlimit(s.Process.Process.Pid, unix.RLIMIT_DATA, &unix.Rlimit{Cur: bytes, Max: bytes}, nil); err != nil {
		s.T.Fatal(err)
	}
}

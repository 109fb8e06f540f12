package integration

import "golang.org/x/sys/unix"

// capMemory makes the server's allocations fail past a size, which would end it.
func (s *server) capMemory(bytes uint64) {
	if err := unix.Prlimit(s.process.Process.Pid, unix.RLIMIT_DATA, &unix.Rlimit{Cur: bytes, Max: bytes}, nil); err != nil {
		s.t.Fatal(err)
	}
}

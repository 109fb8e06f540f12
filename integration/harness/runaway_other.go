//go:build !linux

package harness

// CapMemory skips the test.
func (s *Server) CapMemory(uint64) { s.T.Skip("only Linux can cap another process's memory") }

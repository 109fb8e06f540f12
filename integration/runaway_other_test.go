//go:build !linux

package integration

func (s *server) capMemory(uint64) { s.t.Skip("only Linux can cap another process's memory") }

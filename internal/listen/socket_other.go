//go:build !linux || race

package listen

import "syscall"

// The race detector learns from the ordinary calls that a read comes after its write.
func readQuietly(fd int, buffer []byte) (int, error) { return syscall.Read(fd, buffer) }
func writeQuietly(fd int, data []byte) (int, error)  { return syscall.Write(fd, data) }

//go:build !race

package listen

import (
	"syscall"
	"unsafe"
)

// readQuietly and writeQuietly do not tell the scheduler. They take a socket that never blocks, and some bytes.
func readQuietly(fd int, buffer []byte) (int, error) { return transfer(syscall.SYS_READ, fd, buffer) }
func writeQuietly(fd int, data []byte) (int, error)  { return transfer(syscall.SYS_WRITE, fd, data) }

func transfer(call uintptr, fd int, data []byte) (int, error) {
	count, _, failure := syscall.RawSyscall(call, uintptr(fd), uintptr(unsafe.Pointer(&data[0])), uintptr(len(data)))
	if failure != 0 {
		return 0, failure
	}
	return int(count), nil
}

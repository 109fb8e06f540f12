// Package sigar stands in for a library that needs cgo on macOS. PD's client imports it only to read its own CPU time.
package sigar

import (
	"errors"
	"os"
	"syscall"
	"time"
)

// ProcTime is a process's CPU time in milliseconds.
type ProcTime struct{ User, Sys uint64 }

// Get reads the times of this process, whose id pid must be.
func (p *ProcTime) Get(pid int) error {
	if pid != os.Getpid() {
		return errors.ErrUnsupported
	}
	var usage syscall.Rusage
	err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
	p.User, p.Sys = uint64(time.Duration(usage.Utime.Nano()).Milliseconds()), uint64(time.Duration(usage.Stime.Nano()).Milliseconds())
	return err
}

package regex

import (
	"context"
	"fmt"
	"runtime/debug"
	"syscall"
	"unsafe"
)

// longSubject is the length from which one search can take long without running into the time limit.
const longSubject = 1 << 10

// reserve returns room for a subject of some bytes, and a function that the same goroutine calls after the search.
//
// The library takes no context and calls nothing of ours, so a long subject lies in pages of its own, which become
// unreadable when the statement is cancelled. The next read panics, and refusePanic leaves the cancellation as the error.
func (s *search) reserve(length int) (room []rune, release func(), err error) {
	if length < longSubject {
		return make([]rune, 0, length), func() {}, nil
	}
	pages, err := syscall.Mmap(-1, 0, length*int(unsafe.Sizeof(rune(0))),
		syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	if err != nil {
		return nil, nil, fmt.Errorf("reserving memory for %s: %w", s.name, err)
	}
	didPanicOnFault, hidden := debug.SetPanicOnFault(true), make(chan struct{})
	forget := context.AfterFunc(s.c.Context, func() {
		_ = syscall.Mprotect(pages, syscall.PROT_NONE) // If it fails, the search runs to its end.
		close(hidden)
	})
	return unsafe.Slice((*rune)(unsafe.Pointer(&pages[0])), length)[:0], func() {
		if !forget() {
			<-hidden
		}
		debug.SetPanicOnFault(didPanicOnFault)
		s.reset(nil) // No pointer may outlive the pages.
		_ = syscall.Munmap(pages)
	}, nil
}

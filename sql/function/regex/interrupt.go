package regex

import (
	"context"
	"runtime/debug"
	"syscall"
	"unicode/utf8"
	"unsafe"
)

// longSubject is the length from which one search can take long without running into the time limit.
const longSubject = 1 << 10

// interruptible returns room for some characters, and a function that the same goroutine calls when it has searched them.
//
// The library takes no context and calls nothing of ours. So the room is whole pages, which become unreadable when the
// statement is cancelled: the matcher's next read panics. They hold no pointers, so the collector never reads them.
func interruptible(ctx context.Context, characters int) (room []rune, release func()) {
	pageSize := syscall.Getpagesize()
	size := (characters*utf8.UTFMax + pageSize - 1) / pageSize * pageSize
	pages := make([]byte, size+pageSize)
	pages = pages[-uintptr(unsafe.Pointer(&pages[0]))%uintptr(pageSize):][:size]

	didPanicOnFault, isHidden := debug.SetPanicOnFault(true), make(chan bool, 1)
	forget := context.AfterFunc(ctx, func() { isHidden <- syscall.Mprotect(pages, syscall.PROT_NONE) == nil })
	return unsafe.Slice((*rune)(unsafe.Pointer(&pages[0])), characters)[:0], func() {
		debug.SetPanicOnFault(didPanicOnFault)
		if !forget() && <-isHidden {
			_ = syscall.Mprotect(pages, syscall.PROT_READ|syscall.PROT_WRITE) // It only undoes what has succeeded.
		}
	}
}

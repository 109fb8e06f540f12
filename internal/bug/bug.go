// Package bug keeps a panic on one goroutine from ending the server.
package bug

import (
	"fmt"
	"log/slog"
	"runtime/debug"
)

// Contain runs work, and turns its panic into an error.
func Contain(what string, work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = Report(what, cause)
		}
	}()
	return work()
}

// Report logs what recover has just returned, with the stack, and returns the error to go on with.
func Report(what string, cause any) error {
	slog.Error(what+" panicked", "panic", cause, "stack", string(debug.Stack()))
	return fmt.Errorf("internal error: %v", cause)
}

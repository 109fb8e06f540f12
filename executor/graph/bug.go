package graph

import (
	"log/slog"
	"runtime"
	"runtime/debug"
)

// bug is a runtime error with the stack that raised it, which is lost when a panic moves to another goroutine.
type bug struct {
	error
	stack []byte
}

// LogValue puts the stack in the log, and leaves it out of what the client is told.
func (b bug) LogValue() slog.Value { return slog.StringValue(b.Error() + "\n" + string(b.stack)) }

// withStack is for what recover has just returned.
func withStack(cause any) any {
	if err, ok := cause.(runtime.Error); ok {
		return bug{err, debug.Stack()}
	}
	return cause
}

package expr

import (
	"maps"
	"slices"

	"matchdb/internal/sqlerr"
)

// mostForkWarnings is more than a session keeps.
const mostForkWarnings = 1024

type warning struct {
	level   sqlerr.Level
	code    sqlerr.Code
	message string
}

// forkSession holds warnings back.
type forkSession struct {
	Session
	warnings []warning
}

func (s *forkSession) Warn(level sqlerr.Level, code sqlerr.Code, message string) {
	if len(s.warnings) < mostForkWarnings {
		s.warnings = append(s.warnings, warning{level, code, message})
	}
}

// Fork returns a context for another goroutine. It serves the expressions that need nothing but their operands and the
// session's settings.
func (c *Context) Fork() *Context {
	fork := *c
	fork.Session, fork.Params, fork.Outer = &forkSession{Session: c.Session}, slices.Clone(c.Params), maps.Clone(c.Outer)
	fork.Subqueries, fork.Premises, fork.states = nil, nil, nil
	return &fork
}

// Join takes over the warnings of a fork that is no longer in use.
func (c *Context) Join(fork *Context) {
	for _, w := range fork.Session.(*forkSession).warnings {
		c.Session.Warn(w.level, w.code, w.message)
	}
}

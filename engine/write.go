package engine

import (
	"matchdb/internal/sqlerr"
	"matchdb/planner/bind"
)

func (s *Session) write(*request) (Result, error) { return Result{}, sqlerr.Unsupported("writes") }

// prepareWrite checks a write without its parameters, and returns the columns of its RETURNING.
func (s *Session) prepareWrite(*request) ([]bind.Result, error) {
	return nil, sqlerr.Unsupported("writes")
}

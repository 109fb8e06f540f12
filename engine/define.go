package engine

import (
	"matchdb/engine/scope"
	"matchdb/internal/sqlerr"
)

func (s *Session) define(*request) (Result, error) { return Result{}, sqlerr.Unsupported("DDL") }

package engine

import "matchdb/internal/sqlerr"

func (s *Session) define(*request) (Result, error) { return Result{}, sqlerr.Unsupported("DDL") }

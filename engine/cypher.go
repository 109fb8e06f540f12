package engine

import "matchdb/internal/sqlerr"

func (s *Session) cypherStatement(*request) error { return sqlerr.Unsupported("CYPHER") }

func (s *Session) prepareCypher(*request, *Prepared) error { return sqlerr.Unsupported("CYPHER") }

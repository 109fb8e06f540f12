package engine

import (
	"context"

	"matchdb/cypher/graph"
	"matchdb/engine/sqlstore"
	parserext "matchdb/parser-ext"
)

// InspectGraph selects a database, and shows its tables as the session's transaction and rights have them. The number
// that it returns changes with any definition, grant or policy.
func (s *Session) InspectGraph(ctx context.Context, database string, inspect func(*graph.Graph)) (version int64, err error) {
	if err := s.Use(ctx, database); err != nil {
		return 0, err
	}
	statement := s.newContext(ctx, "")
	err = s.transact(statement, &request{Statement: &parserext.Statement{}}, func(*sqlstore.Scope) error {
		setting, err := s.cypherSetting(statement, nil)
		if err == nil {
			version = setting.Planning.Schema.Version
			inspect(setting.Graph)
		}
		return err
	})
	return version, err
}

// Ping fails if the store cannot be read.
func (e *Engine) Ping(ctx context.Context) error {
	_, err := e.schemas.Latest(ctx, e.store)
	return err
}

package engine

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/sqlshow"
	"matchdb/engine/sqlstore"
	parserext "matchdb/parser-ext"
	"matchdb/storage/catalog"
)

// show runs SHOW and DESCRIBE.
func (s *Session) show(ctx *sql.Context, r *request) (result Result, err error) {
	if strings.EqualFold(r.SQL.(*sqlparser.Show).Type, "status") {
		if err := s.engine.publishStatus(); err != nil {
			return result, err
		}
	}
	err = s.transact(ctx, r, func(scope *sqlstore.Scope) error {
		listing, err := sqlshow.Show(ctx, r.SQL.(*sqlparser.Show))
		switch {
		case err != nil:
		case listing == nil:
			result, err = s.planAndRun(ctx, scope, r)
		case listing.Filter == nil:
			err = send(ctx, r.out, listing.Schema, listing.Rows)
		default:
			ctx, query := listing.Query(ctx)
			result, err = s.planAndRun(ctx, scope, &request{Statement: &parserext.Statement{Text: r.Text, SQL: query, Matches: r.Matches}, params: r.params, out: r.out})
		}
		return err
	})
	return result, err
}

// IsUpdatable implements sqlshow.Session.
func (s *sessionState) IsUpdatable(ctx *sql.Context, schema *catalog.Schema, view catalog.TableName) bool {
	_, err := merge(ctx, schema, view, view.Name, false, 0)
	return err == nil
}

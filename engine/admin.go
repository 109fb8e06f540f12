package engine

import (
	"bytes"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/sqlddl"
	"matchdb/engine/sqlstore"
	parserext "matchdb/parser-ext"
	"matchdb/storage/backup"
	"matchdb/storage/table"
)

func textSchema(names ...string) (schema sql.Schema) {
	for _, name := range names {
		schema = append(schema, &sql.Column{Name: name, Type: types.LongText})
	}
	return schema
}

// checkTables runs ADMIN CHECK TABLE on what the transaction sees, its own writes included.
func (s *Session) checkTables(ctx *sql.Context, r *request) error {
	return s.transact(ctx, r, func(scope *sqlstore.Scope) error {
		reader, err := scope.Reader(ctx)
		if err != nil {
			return err
		}
		schema, err := scope.Schema(ctx)
		if err != nil {
			return err
		}
		for _, name := range r.Admin.CheckTables {
			def, err := sqlddl.FindTable(ctx, schema, stockName(name))
			if err == nil && scope.IsRestricted(ctx, def) { // Its errors name rows.
				err = s.requireBypass(ctx)
			}
			if err == nil {
				err = table.Check(ctx, reader, schema, def)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// sendBackup runs ADMIN BACKUP on a snapshot of its own. Its rows, joined, are the backup.
func (s *Session) sendBackup(ctx *sql.Context, out Sink) error {
	if err := s.requireBypass(ctx); err != nil {
		return err
	}
	if err := out.Columns(ctx, sql.Schema{{Name: "BACKUP", Type: types.LongBlob}}); err != nil {
		return err
	}
	return backup.Write(ctx, s.engine.store, rowWriter{out})
}

// rowWriter makes a row of each write.
type rowWriter struct{ out Sink }

func (w rowWriter) Write(data []byte) (int, error) {
	if err := w.out.Row(sql.Row{bytes.Clone(data)}); err != nil {
		return 0, err
	}
	return len(data), nil
}

func stockName(name parserext.TableName) sqlparser.TableName {
	return sqlparser.TableName{DbQualifier: sqlparser.NewTableIdent(name.Database), Name: sqlparser.NewTableIdent(name.Name)}
}

func (s *Session) analyzeTables(ctx *sql.Context, statement *sqlparser.Analyze, out Sink) error {
	if err := s.commitImplicitly(ctx); err != nil {
		return err
	}
	schema, err := s.engine.schemas.Latest(ctx, s.engine.store)
	if err != nil {
		return err
	}
	var rows []sql.Row
	for _, name := range statement.Tables {
		def, err := sqlddl.FindTable(ctx, schema, name)
		if err == nil {
			err = s.engine.stats.Analyze(ctx, def)
		}
		if err != nil {
			return err
		}
		rows = append(rows, sql.Row{def.String(), "analyze", "status", "OK"})
	}
	return send(ctx, out, textSchema("Table", "Op", "Msg_type", "Msg_text"), rows)
}

package engine

import (
	"encoding/binary"
	"hash/crc32"
	"slices"
	"strings"
	"time"

	"matchdb/engine/diagnostic"
	"matchdb/engine/scope"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/bind"
	"matchdb/sql/types"
	"matchdb/sql/vector"
	"matchdb/storage/catalog"
)

// maintain reports what is wrong with a table in its result, and goes on with the next.
func (s *Session) maintain(r *request, statement *ast.Maintenance) error {
	if statement.Verb != "CHECKSUM" {
		if err := s.commitImplicitly(r.ctx); err != nil {
			return err
		}
		defer s.rollback()
	}
	return s.transact(r, func(st *scope.Statement) error {
		var rows []types.Row
		for _, written := range statement.Tables {
			name, err := st.Qualify(written)
			if err != nil {
				return err
			}
			report, err := maintainTable(st, statement, name)
			if rows = append(rows, report...); err != nil {
				return err
			}
		}
		if statement.Verb == "CHECKSUM" {
			return send(r.out, append(textColumns("Table"), bind.Result{Name: "Checksum", Type: types.SignedType.OrNull()}), rows)
		}
		return send(r.out, textColumns("Table", "Op", "Msg_type", "Msg_text"), rows)
	})
}

func maintainTable(st *scope.Statement, statement *ast.Maintenance, name catalog.TableName) (rows []types.Row, _ error) {
	say := func(kind, text string) {
		rows = append(rows, textRow(name.String(), strings.ToLower(statement.Verb), kind, text))
	}
	def, err := st.FindTable(ast.TableName(name))
	switch isView := sqlerr.Is(err, sqlerr.WrongObject); {
	case isView && statement.Verb == "CHECK":
		_, err = planAll(st, name, []ast.SelectItem{{Star: true}})
		st.Context.Amend(func(error) error { return nil })
	case err != nil && !isView && !sqlerr.Is(err, sqlerr.NoSuchTable) && !sqlerr.Is(err, sqlerr.UnknownDatabase):
		return nil, err
	case err != nil && statement.Verb == "CHECKSUM":
		st.Report(diagnostic.Classify(err))
		return []types.Row{{types.StringValue(name.String()), {}}}, nil
	case err != nil:
		say("Error", err.Error())
		say("status", "Operation failed")
		return rows, nil
	case statement.Verb == "CHECKSUM":
		var sum types.Value
		if !slices.Contains(statement.Options, "QUICK") {
			sum, err = checksum(st, def)
		}
		return []types.Row{{types.StringValue(name.String()), sum}}, err
	case statement.Verb == "REPAIR":
		say("note", "The storage engine for the table doesn't support repair")
		return rows, nil
	case statement.Verb == "CHECK":
		err = checkTable(st, ast.TableName(name))
	case statement.Verb == "OPTIMIZE":
		say("note", "Table does not support optimize, doing analyze instead")
		fallthrough
	default:
		err = st.Stats.Analyze(st.Context, def)
	}
	if sqlerr.Is(err, sqlerr.Inconsistent) || sqlerr.Is(err, sqlerr.InvalidView) {
		say("Error", err.Error())
		say("error", "Corrupt")
		return rows, nil
	}
	say("status", "OK")
	return rows, err
}

func planAll(st *scope.Statement, name catalog.TableName, items []ast.SelectItem) (*queryPlan, error) {
	options := st.Binding()
	options.Locals = nil
	plan, _, err := planQuery(st, &ast.Query{Body: &ast.Select{Items: items,
		From: &ast.Table{Database: name.Database, Name: name.Name}}}, options)
	return plan, err
}

// checksum adds up one for each row that the user sees, so that it depends on the values, and not on how they are stored.
func checksum(st *scope.Statement, def *catalog.Table) (types.Value, error) {
	var items []ast.SelectItem
	for _, column := range def.Columns {
		if !column.Hidden() {
			items = append(items, ast.SelectItem{Expr: &ast.Column{Name: column.Name}})
		}
	}
	plan, err := planAll(st, def.TableName, items)
	if err != nil {
		return types.Value{}, err
	}
	var sum uint32
	var text []byte
	err = plan.run(st, func(batch *vector.Batch) error {
		for _, row := range vector.First(batch.Len) {
			text = text[:0]
			for at, result := range plan.Results {
				start := len(text)
				text = appendSummed(text, result.Type, batch.Vectors[at].Get(row), st.Context.Zone)
				text = binary.BigEndian.AppendUint32(text, uint32(len(text)-start))
			}
			sum += crc32.ChecksumIEEE(text)
		}
		return nil
	})
	return types.IntValue(int64(sum)), err
}

// appendSummed appends nothing only for NULL.
func appendSummed(dst []byte, t types.Type, value types.Value, zone *time.Location) []byte {
	switch {
	case value.IsNull():
		return dst
	case t.Code == types.Timestamp:
		value = types.IntValue(value.Moment().ToUTC(zone))
	case t.Code == types.Float:
		t = types.DoubleType
	}
	return types.AppendText(append(dst, 1), t, value)
}

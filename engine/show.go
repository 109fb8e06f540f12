package engine

import (
	"cmp"
	"math"
	"strconv"

	"matchdb/engine/scope"
	"matchdb/engine/show"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/bind"
	"matchdb/planner/logical"
	"matchdb/sql/types"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

func (s *Session) described() show.Server {
	return show.Server{Programs: &s.engine.programs, Processes: s.processes, Status: s.status, Waits: s.engine.store.Waits}
}

func (s host) SystemTable(st *scope.Statement, rights *account.Rights, name catalog.TableName) (logical.Table, error) {
	return show.Table(st, s.described(), rights, name)
}

func (s *Session) show(r *request, statement *ast.Show) error {
	if isDiagnostic(statement) {
		return s.showConditions(r, statement)
	}
	return s.transact(r, func(st *scope.Statement) error {
		options := st.Binding()
		query, names, err := show.Query(st, s.described(), statement, options.Catalog)
		if err != nil {
			return err
		}
		if options.Catalog, options.Params = names, r.params; statement.Where == nil {
			options.Locals = nil // A program's variable must not stand in for the column that LIKE tests.
		}
		plan, _, err := planQuery(st, query, options)
		if err == nil {
			st.FoundRows, err = plan.send(st, r.out)
		}
		return err
	})
}

func (s *Session) showConditions(r *request, statement *ast.Show) error {
	area, onlyErrors := s.state.Diagnostics, statement.Kind == ast.ShowErrors
	if statement.Count {
		title, count := "@@session.warning_count", area.Count
		if onlyErrors {
			title, count = "@@session.error_count", area.Errors
		}
		return send(r.out, []bind.Result{{Name: title, Type: types.UnsignedType}}, []types.Row{{types.IntValue(count)}})
	}
	var rows []types.Row
	for _, condition := range area.Conditions {
		if !onlyErrors || condition.Level == sqlerr.Failure {
			rows = append(rows, types.Row{
				types.StringValue(condition.Level.String()), types.IntValue(int(condition.Code)), types.StringValue(condition.Message),
			})
		}
	}
	if limit := statement.Limit; limit != nil {
		offset, offsetErr := literalCount(limit.Offset)
		count, countErr := literalCount(limit.Count)
		if err := cmp.Or(offsetErr, countErr); err != nil {
			return err
		}
		rows = rows[min(offset, len(rows)):]
		rows = rows[:min(count, len(rows))]
	}
	columns := textColumns("Level", "Code", "Message")
	columns[1].Type = types.Type{Code: types.Int, Unsigned: true}.AsColumn()
	return send(r.out, columns, rows)
}

func literalCount(written ast.Expr) (int, error) {
	literal, isLiteral := written.(*ast.Literal)
	switch {
	case written == nil:
		return 0, nil
	case !isLiteral:
		return 0, sqlerr.Unsupported("a LIMIT of SHOW WARNINGS that is not a number")
	}
	count, err := strconv.ParseUint(literal.Text, 10, 64)
	return int(min(count, math.MaxInt32)), err
}

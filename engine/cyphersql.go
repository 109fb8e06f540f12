package engine

import (
	"fmt"
	"strconv"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/cypher"
	"matchdb/cypher/fault"
	"matchdb/cypher/graph"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/engine/sqlcypher"
	"matchdb/engine/sqlstore"
	"matchdb/internal/sqlerr"
	parserext "matchdb/parser-ext"
)

// faultCodes numbers Cypher's errors for the MySQL protocol.
var faultCodes = map[fault.Class]sqlerr.Code{
	fault.Syntax: sqlerr.Syntax, fault.Semantic: sqlerr.WrongArguments, fault.Type: sqlerr.WrongArguments, fault.Argument: sqlerr.WrongArguments,
	fault.Arithmetic: sqlerr.ValueOutOfRange, fault.ParameterMissing: sqlerr.WrongArguments, fault.EntityNotFound: sqlerr.WrongArguments,
	fault.Constraint: sqlerr.RowIsReferenced, fault.Procedure: sqlerr.DoesNotExist, fault.Unsupported: sqlerr.NotSupportedYet,
	fault.Schema: sqlerr.NotUpdatable,
}

var counterSchema = func() (schema sql.Schema) {
	for _, name := range graph.CounterNames {
		schema = append(schema, &sql.Column{Name: name, Type: types.Int64})
	}
	return schema
}()

// cypherStatement runs SQL's CYPHER.
func (s *Session) cypherStatement(ctx *sql.Context, r *request) error {
	if s.nesting > 0 || s.writing {
		return sqlerr.Unsupported("CYPHER in a procedure or a trigger")
	}
	parameters := make(map[string]any, len(r.params))
	for i := 1; i <= len(r.params); i++ {
		given := r.params["v"+strconv.Itoa(i)]
		v, err := given.Eval(ctx, nil)
		if err == nil {
			parameters[strconv.Itoa(i)], err = graph.FromColumn(ctx, given.Type(ctx), v)
		}
		if err != nil {
			return err
		}
	}
	table, counted := sqlcypher.NewTable(ctx, r.out), &countedRows{}
	var out CypherSink = table
	if r.Cypher.Mode != syntax.Run {
		out = counted
	}
	began := time.Now()
	summary, err := s.runCypher(ctx, r.Statement, CypherRequest{Parameters: parameters}, out)
	for _, warning := range summary.Warnings {
		ctx.Warn(int(sqlerr.Internal), "%s", warning.Message)
	}
	switch {
	case err != nil:
		return err
	case summary.Mode != syntax.Run:
		return send(ctx, r.out, explainSchema, describeCypher(summary, counted.rows, time.Since(began)))
	case !summary.Returns:
		return send(ctx, r.out, counterSchema, []sql.Row{value.List(summary.Counters.Values())})
	}
	return table.Close()
}

func describeCypher(summary CypherSummary, rows int, took time.Duration) (lines []sql.Row) {
	if summary.Plan != nil {
		for _, line := range summary.Plan.Lines(summary.Mode == syntax.Profile) {
			lines = append(lines, sql.Row{line})
		}
	}
	if summary.Mode != syntax.Profile {
		return lines
	}
	total := fmt.Sprintf("Total: %d rows in %s", rows, took.Round(time.Microsecond))
	for i, count := range summary.Counters.Values() {
		if count != 0 {
			total += fmt.Sprintf(", %s=%d", graph.CounterNames[i], count)
		}
	}
	return append(lines, sql.Row{total})
}

type countedRows struct{ rows int }

func (*countedRows) Columns([]cypher.Column) error { return nil }
func (c *countedRows) Row([]any) error             { c.rows++; return nil }

// prepareCypher checks a statement without its parameters, and returns its columns.
func (s *Session) prepareCypher(ctx *sql.Context, statement *parserext.Statement) (schema sql.Schema, err error) {
	err = s.transact(ctx, &request{Statement: statement}, func(*sqlstore.Scope) error {
		setting, err := s.cypherSetting(ctx, nil)
		if err != nil {
			return err
		}
		program, err := cypher.Compile(ctx, explained(statement.Cypher), setting)
		switch {
		case err != nil:
		case statement.Cypher.Mode != syntax.Run:
			schema = explainSchema
		case len(program.Columns) == 0:
			schema = counterSchema
		default:
			schema = sqlcypher.SchemaOf(program.Columns)
		}
		return err
	})
	return schema, err
}

package engine

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"matchdb/cypher"
	"matchdb/cypher/graph"
	"matchdb/cypher/syntax"
	"matchdb/engine/scope"
	"matchdb/engine/sqlcypher"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/bind"
	"matchdb/planner/logical"
	"matchdb/sql/types"
)

// cypherCommand is SQL's CYPHER, parsed.
type cypherCommand struct {
	*ast.Cypher
	parsed *syntax.Statement
}

// withCypher finds the end of a CYPHER statement, and parses it.
func withCypher(statement *ast.Statement, written *ast.Cypher) (_ *ast.Statement, rest string, _ error) {
	source := written.Source()
	end := syntax.End(source)
	parsed, err := syntax.Parse(strings.TrimSpace(source[:end]))
	if err != nil {
		return nil, "", err
	}
	return &ast.Statement{
		Text: strings.TrimSpace(strings.TrimSuffix(statement.Text, source[end:])), Command: &cypherCommand{written, parsed},
		Params: parsed.Placeholders, Explain: statement.Explain,
	}, strings.TrimLeft(source[end:], "; \t\r\n"), nil
}

// under returns the statement as SQL's EXPLAIN has it.
func (c *cypherCommand) under(explain ast.ExplainKind) *syntax.Statement {
	if explain == ast.NoExplain {
		return c.parsed
	}
	parsed := explained(c.parsed)
	if explain == ast.ExplainAnalyze {
		parsed.Mode = syntax.Profile
	}
	return parsed
}

func counterColumns(names []string) (columns []bind.Result) {
	for _, name := range names {
		columns = append(columns, bind.Result{Name: name, Type: types.SignedType})
	}
	return columns
}

// cypherStatement runs SQL's CYPHER.
func (s *Session) cypherStatement(r *request) error {
	command, isParsed := r.Command.(*cypherCommand)
	if len(s.calls) > 0 || !isParsed {
		return sqlerr.Unsupported("CYPHER in a stored program")
	}
	parsed, parameters := command.under(r.Explain), make(map[string]any, len(r.params))
	for at, given := range r.params {
		parameters[strconv.Itoa(at+1)] = graph.FromColumn(given.T, given.Value)
	}
	table, counted := sqlcypher.NewTable(r.out), &countedRows{}
	var out CypherSink = table
	if parsed.Mode != syntax.Run {
		out = counted
	}
	began := time.Now()
	summary, err := s.runCypher(r, parsed, CypherRequest{Parameters: parameters}, out)
	for _, warning := range summary.Warnings {
		s.state.Warn(sqlerr.Warning, sqlerr.Internal, warning.Message)
	}
	switch {
	case err != nil:
		return err
	case summary.Mode != syntax.Run:
		return sendLines(r.out, planTitle, describeCypher(summary, counted.rows, time.Since(began)))
	case !summary.Returns:
		names, counts := summary.Counts()
		return send(r.out, counterColumns(names), []types.Row{logical.Map(counts, types.IntValue)})
	}
	return table.Close()
}

func describeCypher(summary CypherSummary, rows int, took time.Duration) (lines []string) {
	if summary.Plan != nil {
		lines = summary.Plan.Lines(summary.Mode == syntax.Profile)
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
	return append(lines, total)
}

type countedRows struct{ rows int }

func (*countedRows) Columns([]cypher.Column) error { return nil }
func (c *countedRows) Row([]any) error             { c.rows++; return nil }

// prepareCypher checks a statement without its parameters.
func (s *Session) prepareCypher(r *request, command *cypherCommand, prepared *Prepared) error {
	restore, err := s.useFor(r, command.parsed)
	if err != nil {
		return err
	}
	defer restore()
	if command.parsed.SchemaCommand() != nil {
		if prepared.Columns = counterColumns(graph.SchemaCounterNames); command.parsed.Mode != syntax.Run {
			prepared.Columns = textColumns(planTitle)
		}
		return nil
	}
	return s.transact(r, func(st *scope.Statement) error {
		var program *cypher.Program
		unrun := explained(command.parsed)
		err := s.explainingLacks(st, unrun, nil, func(st *scope.Statement, _ CypherSink) error {
			setting, err := s.cypherSetting(st, nil, prepared.Writes)
			if err == nil {
				program, err = cypher.Compile(st.Context, unrun, setting)
			}
			return err
		})
		switch {
		case err != nil:
		case command.parsed.Mode != syntax.Run:
			prepared.Columns = textColumns(planTitle)
		case len(program.Columns) == 0:
			prepared.Columns = counterColumns(graph.CounterNames)
		default:
			prepared.Columns = sqlcypher.ResultsOf(program.Columns)
		}
		return err
	})
}

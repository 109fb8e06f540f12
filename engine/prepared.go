package engine

import (
	"context"
	"strconv"
	"strings"
	"time"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/plancache"
	"matchdb/engine/sqlshow"
	"matchdb/engine/sqlstore"
	"matchdb/internal/sqlerr"
	parserext "matchdb/parser-ext"
	"matchdb/parser-ext/syntax"
	"matchdb/planner/bind"
)

// MaxPrepared is MySQL's max_prepared_stmt_count, here for each connection.
const MaxPrepared = 16382

// ErrTooManyPrepared refuses one more.
var ErrTooManyPrepared = sqlerr.New(sqlerr.TooManyStatements, "Can't keep more than %d prepared statements on one connection", MaxPrepared)

// Prepared is a statement with placeholders that has been checked, for the session that prepared it.
type Prepared struct {
	// Params is the number of placeholders.
	Params int
	// Writes says that it may change rows.
	Writes bool
	// Columns are a query's, as far as they can be told without the parameters. Each execution gives its own.
	Columns sql.Schema
	Origins []sqlshow.Origin
	// Results are set in their place for a query that our own engine runs.
	Results []bind.Result

	text    string
	options sqlparser.ParserOptions
	// database is the one that was selected, which names in the statement keep meaning.
	database string
	reusable bool
	// hasPlan says that EXPLAIN takes it, and onlyPlans that a run gives that plan and does nothing else.
	hasPlan, onlyPlans bool
	// parsed is set for a CYPHER statement and for our own engine's query, whose trees no run changes.
	parsed *parserext.Statement
	// shown is the text for the process list.
	shown string
}

// Prepare checks a statement's syntax, and the names in a query or a write.
func (s *Session) Prepare(ctx context.Context, text string) (prepared *Prepared, err error) {
	statement, _, err := s.parseFirst(ctx, s.decode(text), false)
	if err != nil {
		return nil, err
	}
	err = s.supervise(ctx, statement, func(ctx *sql.Context) (err error) {
		prepared, err = s.prepare(ctx, statement)
		return err
	})
	return prepared, err
}

func (s *Session) prepare(ctx *sql.Context, statement *parserext.Statement) (*Prepared, error) {
	if statement.Query == nil {
		return s.prepareStock(ctx, statement)
	}
	prepared, err := s.prepareQuery(ctx, statement)
	if !needsStock(err) {
		return prepared, err
	}
	if statement, _, err = s.parseStock(ctx, statement.Text); err != nil {
		return nil, err
	}
	return s.prepareStock(ctx, statement)
}

func (s *Session) prepareQuery(ctx *sql.Context, statement *parserext.Statement) (*Prepared, error) {
	prepared := &Prepared{
		Params: statement.Params, text: statement.Text, database: ctx.GetCurrentDatabase(), options: sql.LoadSqlMode(ctx).ParserOptions(),
		hasPlan: true, reusable: plancache.MayServe(statement), parsed: statement, shown: statement.Shown(),
	}
	r := s.newRequest(ctx, statement, nil, nil)
	err := s.transact(ctx, r, func(*sqlstore.Scope) error {
		bound, err := s.bindQuery(ctx, r.Query, bind.Options{})
		switch {
		case err != nil:
		case statement.Explain != parserext.NoExplain:
			prepared.Columns = explainSchema
		case statement.Query.Query.Into == nil:
			prepared.Results = bound.Results
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return prepared, nil
}

func (s *Session) prepareStock(ctx *sql.Context, statement *parserext.Statement) (*Prepared, error) {
	prepared := &Prepared{
		Params: statement.Params, text: statement.Text, options: sql.LoadSqlMode(ctx).ParserOptions(), database: ctx.GetCurrentDatabase(),
		reusable: plancache.MayServe(statement), shown: statement.Shown(),
	}
	_, calls := statement.SQL.(*sqlparser.Call)
	prepared.Writes = calls || syntax.IsWrite(statement.SQL) || statement.Cypher != nil && statement.Cypher.Query.Writes()
	if statement.Cypher != nil {
		prepared.hasPlan = true
		columns, err := s.prepareCypher(ctx, statement)
		prepared.Columns, prepared.parsed = columns, statement
		return prepared, err
	}
	query, isQuery := statement.SQL.(sqlparser.SelectStatement)
	if !isQuery && !syntax.IsWrite(statement.SQL) {
		return prepared, nil
	}
	_, loads := statement.SQL.(*sqlparser.Load)
	prepared.hasPlan = !loads
	r := s.newRequest(ctx, statement, nil, nil)
	err := s.transact(ctx, r, func(*sqlstore.Scope) error {
		node, _, err := s.bind(ctx, r)
		switch {
		case err != nil:
		case statement.Explain != parserext.NoExplain:
			prepared.Columns = explainSchema
		case isQuery && query.GetInto() == nil:
			prepared.Columns, prepared.Origins = node.Schema(ctx), sqlshow.Origins(ctx, node)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return prepared, nil
}

// Explained returns a statement that gives this one's plan and runs nothing, even if this one is an EXPLAIN ANALYZE.
func (p Prepared) Explained() (*Prepared, error) {
	if !p.hasPlan {
		return nil, sqlerr.Unsupported("a plan for anything but a query, INSERT, REPLACE, UPDATE, DELETE or CYPHER")
	}
	p.onlyPlans, p.reusable, p.Writes, p.Columns, p.Origins, p.Results = true, false, false, explainSchema, nil, nil
	if p.parsed == nil {
		return &p, nil
	}
	if p.parsed = new(*p.parsed); p.parsed.Cypher != nil {
		p.parsed.Cypher = explained(p.parsed.Cypher)
	} else {
		p.parsed.Explain = parserext.ExplainPlan
	}
	return &p, nil
}

// RunPrepared runs a prepared statement. A parameter is nil, a bool, a Go number, a string, a []byte,
// a time.Time or an *apd.Decimal.
func (s *Session) RunPrepared(ctx context.Context, prepared *Prepared, params []any, out Sink) (result Result, err error) {
	literals := make([]*expression.Literal, len(params))
	for i, param := range params {
		if text, ok := param.(string); ok {
			param = s.decode(text)
		}
		literals[i] = s.literal(param)
	}
	s.engine.statements.Add(1)
	err = s.supervise(ctx, &parserext.Statement{Text: prepared.shown}, func(ctx *sql.Context) (err error) {
		result, err = s.runPrepared(ctx, prepared, literals, out)
		return err
	})
	return result, err
}

func (s *Session) literal(value any) *expression.Literal {
	var typ sql.Type
	switch v := value.(type) {
	case int:
		value, typ = int64(v), types.Int64
	case int64:
		typ = types.Int64
	case uint64:
		typ = types.Uint64
	case string:
		typ = types.CreateLongText(s.state.GetCollation())
	case []byte:
		typ = types.LongBlob
	case time.Time:
		typ = types.DatetimeMaxPrecision
	case *apd.Decimal:
		typ = types.MustCreateDecimalType(types.DecimalTypeMaxPrecision, uint8(min(max(-v.Exponent, 0), types.DecimalTypeMaxScale)))
	default:
		typ = types.ApproximateTypeFromValue(value)
	}
	return expression.NewLiteral(value, typ)
}

func (s *Session) runPrepared(ctx *sql.Context, prepared *Prepared, params []*expression.Literal, out Sink) (_ Result, err error) {
	if len(params) != prepared.Params {
		return Result{}, sqlerr.New(sqlerr.WrongArguments, "Incorrect arguments to EXECUTE: %d placeholders and %d values", prepared.Params, len(params))
	}
	named := make(map[string]sql.Expression, len(params))
	for i, param := range params {
		named["v"+strconv.Itoa(i+1)] = param
	}
	r := s.newRequest(ctx, nil, named, out)
	r.again = func() (*parserext.Statement, error) {
		statement, _, err := parserext.Parse(ctx, prepared.text, prepared.options)
		if err == nil && prepared.onlyPlans {
			statement.Explain = parserext.ExplainPlan
		}
		return statement, err
	}
	if prepared.reusable && s.nesting == 0 && prepared.options == sql.LoadSqlMode(ctx).ParserOptions() {
		r.reuse = s.recall(ctx, plancache.Key{Database: prepared.database, Text: prepared.text}, params)
	}
	if prepared.parsed != nil {
		r.Statement = prepared.parsed
	} else if r.reuse != nil {
		r.Statement = r.reuse.statement(prepared.text)
	} else if r.Statement, err = r.again(); err != nil {
		return Result{}, err
	}
	if _, selects := r.SQL.(*sqlparser.Use); !selects && ctx.GetCurrentDatabase() != prepared.database {
		defer ctx.SetCurrentDatabase(ctx.GetCurrentDatabase())
		ctx.SetCurrentDatabase(prepared.database)
	}
	return s.dispatch(ctx, r)
}

// prepareNamed runs SQL's PREPARE.
func (s *Session) prepareNamed(ctx *sql.Context, prepare *sqlparser.Prepare) error {
	name, text := strings.ToLower(prepare.Name), prepare.Expr
	delete(s.named, name)
	if len(s.named) >= MaxPrepared {
		return ErrTooManyPrepared
	}
	if variable, ok := strings.CutPrefix(text, "@"); ok {
		_, value, err := ctx.GetUserVariable(ctx, variable)
		if err == nil {
			text, err = types.ConvertToString(ctx, value, types.LongText, nil)
		}
		if err != nil {
			return sqlerr.New(sqlerr.Syntax, "You have an error in your SQL syntax: @%s holds no statement", variable)
		}
	}
	statement, rest, err := s.parse(ctx, text)
	if err != nil {
		return err
	}
	switch statement.SQL.(type) {
	case *sqlparser.Prepare, *sqlparser.Execute, *sqlparser.Deallocate:
		return sqlerr.Unsupported("PREPARE, EXECUTE or DEALLOCATE inside PREPARE")
	}
	if rest != "" {
		return sqlerr.New(sqlerr.Syntax, "You have an error in your SQL syntax near '%.80s': PREPARE takes one statement", rest)
	}
	prepared, err := s.prepare(ctx, statement)
	if err == nil {
		s.named[name] = prepared
	}
	return err
}

func (s *Session) executeNamed(ctx *sql.Context, execute *sqlparser.Execute, out Sink) (Result, error) {
	prepared := s.named[strings.ToLower(execute.Name)]
	if prepared == nil {
		return Result{}, sqlerr.New(sqlerr.UnknownStatement, "Unknown prepared statement handler (%s) given to EXECUTE", execute.Name)
	}
	params := make([]*expression.Literal, len(execute.VarList))
	for i, written := range execute.VarList {
		variable, ok := strings.CutPrefix(written, "@")
		if !ok {
			return Result{}, sqlerr.New(sqlerr.Syntax, "You have an error in your SQL syntax near '%s': USING takes user variables", written)
		}
		_, value, err := ctx.GetUserVariable(ctx, variable)
		if err != nil {
			return Result{}, err
		}
		params[i] = s.literal(value)
	}
	return s.runPrepared(ctx, prepared, params, out)
}

func (s *Session) deallocate(name string) error {
	if s.named[strings.ToLower(name)] == nil {
		return sqlerr.New(sqlerr.UnknownStatement, "Unknown prepared statement handler (%s) given to DEALLOCATE PREPARE", name)
	}
	delete(s.named, strings.ToLower(name))
	return nil
}

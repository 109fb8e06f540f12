package engine

import (
	"context"
	"strings"
	"time"
	"unicode/utf8"

	"matchdb/engine/plancache"
	"matchdb/engine/scope"
	"matchdb/engine/setting"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/bind"
	"matchdb/planner/logical"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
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
	Columns []bind.Result

	tree *ast.Statement
	// database is the one that was selected, which names in the statement keep meaning.
	database string
}

// Prepare checks a statement's syntax, and the names in a query or a write.
func (s *Session) Prepare(ctx context.Context, text string) (prepared *Prepared, err error) {
	tree, err := s.parseToPrepare(ctx, text)
	if err != nil {
		return nil, err
	}
	err = s.supervise(ctx, tree.Shown(), func(ctx context.Context) (err error) {
		if !isDiagnostic(tree.Command) {
			s.state.ClearDiagnostics()
		}
		prepared, err = s.prepare(ctx, tree)
		return err
	})
	return prepared, err
}

// PrepareForOneRun is Prepare that leaves the names to the run, and so tells no Columns.
func (s *Session) PrepareForOneRun(ctx context.Context, text string) (*Prepared, error) {
	tree, err := s.parseToPrepare(ctx, text)
	if err != nil {
		return nil, err
	}
	return s.newPrepared(tree), nil
}

func (s *Session) parseToPrepare(ctx context.Context, text string) (tree *ast.Statement, err error) {
	err = guard(func() (err error) {
		if text, err = s.decode(text); err == nil {
			tree, _, err = s.parseFirst(text, false)
		}
		return err
	})
	if err != nil {
		return nil, s.failToParse(ctx, err)
	}
	return tree, nil
}

func (s *Session) newPrepared(tree *ast.Statement) *Prepared {
	prepared := &Prepared{Params: tree.Params, tree: tree, database: s.state.Database}
	switch command := tree.Command.(type) {
	case *ast.Insert, *ast.Update, *ast.Delete, *ast.LoadData, *ast.CallProcedure:
		prepared.Writes = true
	case *cypherCommand:
		prepared.Writes = command.parsed.Query.Writes()
	}
	return prepared
}

func (s *Session) prepare(ctx context.Context, tree *ast.Statement) (_ *Prepared, err error) {
	prepared, r := s.newPrepared(tree), newRequest(ctx, tree, nil)
	switch command := tree.Command.(type) {
	case *ast.Query:
		err = s.transact(r, func(st *scope.Statement) error {
			bound, err := bind.Bind(st.Context, command, st.Binding())
			if err == nil && command.Into == nil {
				prepared.Columns = bound.Results
			}
			return err
		})
	case *ast.Insert, *ast.Update, *ast.Delete, *ast.LoadData:
		prepared.Columns, err = s.prepareWrite(r)
	case *cypherCommand:
		err = s.prepareCypher(r, command, prepared)
	}
	if err != nil {
		return nil, err
	}
	if tree.Explain != ast.NoExplain {
		prepared.Columns = textColumns(planTitle)
	}
	return prepared, nil
}

// Explained returns a statement that gives this one's plan and runs nothing, even if this one is an EXPLAIN ANALYZE.
func (p Prepared) Explained() (*Prepared, error) {
	switch p.tree.Command.(type) {
	case *ast.Query, *ast.Insert, *ast.Update, *ast.Delete, *cypherCommand:
		p.tree, p.Writes, p.Columns = new(*p.tree), false, textColumns(planTitle)
		p.tree.Explain = ast.Explain
		return &p, nil
	}
	return nil, sqlerr.Unsupported("a plan for anything but a query, INSERT, REPLACE, UPDATE, DELETE or CYPHER")
}

// RunPrepared runs a prepared statement. A parameter is nil, a bool, an int, an int64, a uint64, a float64, a string
// in the client's character set, a []byte, a time.Time, a types.Exact, or an *expr.Constant.
func (s *Session) RunPrepared(ctx context.Context, prepared *Prepared, params []any, out Sink) (result Result, err error) {
	s.engine.statements.Add(1)
	err = s.supervise(ctx, prepared.tree.Shown(), func(ctx context.Context) (err error) {
		r := newRequest(ctx, prepared.tree, out)
		r.params = make([]*expr.Constant, len(params))
		for at, param := range params {
			if text, isText := param.(string); isText {
				param = s.textParam(text)
			}
			r.params[at] = s.constantOf(param)
		}
		result, err = s.runPrepared(r, prepared)
		return err
	})
	return result, err
}

// textParam tells text from bytes. Drivers send both as strings, so what is not text is bytes.
func (s *Session) textParam(data string) any {
	if text, isValid := s.state.Settings.StatementCharset().Decode(data); isValid && utf8.ValidString(text) {
		return text
	}
	return []byte(data)
}

func (s *Session) constantOf(value any) *expr.Constant {
	const secondDigits = 6
	switch v := value.(type) {
	case nil:
		return expr.Null(types.NullType)
	case bool:
		return expr.Bool(v)
	case int:
		return expr.NewConstant(types.SignedType, types.IntValue(v))
	case int64:
		return expr.NewConstant(types.SignedType, types.IntValue(v))
	case uint64:
		return expr.NewConstant(types.UnsignedType, types.IntValue(v))
	case float64:
		return expr.NewConstant(types.DoubleType, types.FloatValue(v))
	case string:
		return bind.StringConstant(v, s.state.Settings.Collation(setting.ConnectionCollation))
	case []byte:
		return bind.StringConstant(string(v), collation.Binary)
	case time.Time:
		return expr.NewConstant(function.TemporalType(types.Datetime, secondDigits), types.IntValue(types.MomentOf(v)))
	case types.Exact:
		return function.DecimalLiteral(v.String())
	}
	return value.(*expr.Constant)
}

func (s *Session) runPrepared(r *request, prepared *Prepared) (Result, error) {
	if len(r.params) != prepared.Params {
		s.state.ClearDiagnostics()
		return Result{}, sqlerr.New(sqlerr.WrongArguments, "Incorrect arguments to EXECUTE: %d placeholders and %d values", prepared.Params, len(r.params))
	}
	if _, selects := r.Command.(*ast.Use); !selects && s.state.Database != prepared.database {
		defer func(own string) { s.state.Database = own }(s.state.Database)
		s.state.Database = prepared.database
	}
	// Some clients prepare a statement anew for each execution.
	if r.plans = s.entryFor(plancache.Key{Text: r.Text, IsPrepared: true}, func() *ast.Statement { return r.Statement }); r.Explain != ast.NoExplain {
		r.plans = nil
	}
	return s.run(r)
}

// prepareNamed runs SQL's PREPARE.
func (s *Session) prepareNamed(r *request, prepare *ast.Prepare) error {
	name := strings.ToLower(prepare.Name)
	delete(s.named, name)
	if len(s.named) >= MaxPrepared {
		return ErrTooManyPrepared
	}
	var text string
	if literal, isLiteral := prepare.Source.(*ast.Literal); isLiteral {
		text = literal.Text
	} else if source := s.state.UserVariable(prepare.Source.(*ast.UserVariable).Name); source.Value.IsNull() {
		text = "NULL"
	} else {
		text = string(types.AppendText(nil, source.T, source.Value))
	}
	tree, _, err := s.parseFirst(text, false)
	if err != nil {
		return err
	}
	switch tree.Command.(type) {
	case nil:
		return sqlerr.New(sqlerr.EmptyQuery, "Query was empty")
	case *ast.Prepare, *ast.Execute, *ast.Deallocate:
		return sqlerr.New(sqlerr.NotPreparable, "This command is not supported in the prepared statement protocol yet")
	}
	prepared, err := s.prepare(r.ctx, tree)
	if err == nil {
		s.named[name] = prepared
	}
	return err
}

func (s *Session) executeNamed(r *request, execute *ast.Execute) (Result, error) {
	prepared := s.named[strings.ToLower(execute.Name)]
	if prepared == nil {
		return Result{}, sqlerr.New(sqlerr.UnknownStatement, "Unknown prepared statement handler (%s) given to EXECUTE", execute.Name)
	}
	inner := &request{Statement: prepared.tree, ctx: r.ctx, out: r.out, using: execute.Using}
	err := s.evaluate(r, execute.Using, func(_ *scope.Statement, values []*expr.Constant) error {
		inner.params = logical.Map(values, func(value *expr.Constant) *expr.Constant {
			if value.Value.IsNull() {
				return expr.Null(types.NullType)
			} else if value.T.IsString() {
				return bind.StringConstant(value.Value.Text(), value.T.Collation)
			}
			return value
		})
		return nil
	})
	if err != nil {
		return Result{}, err
	}
	return s.runPrepared(inner, prepared)
}

func (s *Session) deallocate(name string) error {
	if s.named[strings.ToLower(name)] == nil {
		return sqlerr.New(sqlerr.UnknownStatement, "Unknown prepared statement handler (%s) given to DEALLOCATE PREPARE", name)
	}
	delete(s.named, strings.ToLower(name))
	return nil
}

package engine

import (
	"cmp"
	"errors"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/mysql"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/sqlproc"
	"matchdb/engine/sqlstore"
	"matchdb/engine/sqlvalue"
	"matchdb/internal/limit"
	"matchdb/internal/sqlerr"
	parserext "matchdb/parser-ext"
	"matchdb/storage/catalog"
)

// maxNesting bounds procedures that call procedures, which would otherwise overflow the stack.
const maxNesting = 64

// CallSink is a Sink that tells the result sets of a CALL apart. Any other gets Columns anew for each.
type CallSink interface {
	Sink
	// BeginResult and EndResult surround each result set. parameters says that it is the one row of the OUT and
	// INOUT parameters that a prepared CALL has placeholders for.
	BeginResult(parameters bool) error
	EndResult() error
}

// call runs a CALL. It is not atomic: each statement of the procedure commits or fails as a client's would.
func (s *Session) call(ctx *sql.Context, r *request, work func(*sqlstore.Scope) error) error {
	if s.caller == nil {
		s.caller = r
		defer func() { s.caller = nil }()
	}
	err := s.attempt(ctx, r, work)
	switch {
	case s.writing:
	case !s.spansStatements():
		s.rollback()
	case !s.txn.pinned:
		s.txn.dropSnapshot()
	}
	return err
}

// createProcedure checks a procedure and puts it in the draft.
func createProcedure(ctx *sql.Context, spec *sqlparser.ProcedureSpec, text string) error {
	draft, name := sqlstore.ScopeOf(ctx).Draft, spec.ProcName.Name.String()
	database, err := sqlstore.Provider{}.Database(ctx, cmp.Or(spec.ProcName.Qualifier.String(), ctx.GetCurrentDatabase()))
	if err != nil {
		return err
	}
	if _, err := sqlproc.Compile(ctx, spec, nil); err != nil {
		return err
	}
	if stored := draft.Schema().Database(database.Name()); stored != nil && stored.Program(catalog.Procedure, name) != nil {
		return sql.ErrStoredProcedureAlreadyExists.New(name)
	}
	now := time.Now()
	return draft.PutProgram(database.Name(), &catalog.Program{
		Kind: catalog.Procedure, Name: name, Create: text, SQLMode: sql.LoadSqlMode(ctx).String(), CreatedAt: now, ModifiedAt: now,
	})
}

// procedureCaller is a priority builder that runs a whole procedure, for a client, a procedure or a trigger.
type procedureCaller struct{}

func (procedureCaller) Build(ctx *sql.Context, node sql.Node, row sql.Row) (sql.RowIter, error) {
	call, ok := node.(*plan.Call)
	if !ok {
		return nil, nil
	}
	host := &procedureHost{Session: sessionOf(ctx), ctx: ctx}
	err := host.call(call, row)
	if signalled, ok := err.(*sqlproc.Condition); ok {
		err = mysql.NewSQLError(int(signalled.Code), signalled.State, "%s", signalled.Message)
	}
	return sql.RowsToRowIter(sql.Row{types.OkResult{RowsAffected: host.affected}}), err
}

// procedureHost is a session for the length of one call.
type procedureHost struct {
	*Session
	ctx *sql.Context
	// affected is the count of the last statement, which is the CALL's.
	affected uint64
}

func (h *procedureHost) call(call *plan.Call, row sql.Row) error {
	if h.nesting >= maxNesting {
		return sqlerr.New(sqlerr.RecursionTooDeep, "Procedures can call each other at most %d deep", maxNesting)
	}
	schema, err := h.state.scope.Schema(h.ctx)
	if err != nil {
		return err
	}
	database := schema.Database(call.Database().Name())
	stored := database.Program(catalog.Procedure, call.Name)
	if stored == nil {
		return sql.ErrStoredProcedureDoesNotExist.New(call.Name)
	}
	h.state.scope.OpenedProcedure.Database, h.state.scope.OpenedProcedure.Create = database.Name, stored.Create
	tree, _, _, err := storedTextParser{}.ParseWithOptions(h.ctx, stored.Create, ';', false, sql.NewSqlModeFromString(stored.SQLMode).ParserOptions())
	if err != nil {
		return err
	}
	spec := tree.(*sqlparser.DDL).ProcedureSpec
	sqlproc.NameColumns(spec, stored.Create)
	procedure, err := sqlproc.Compile(h.ctx, spec, h)
	if err != nil {
		return err
	}
	var returned sqlproc.Rows
	var outputs []func() error
	for i, parameter := range procedure.Parameters {
		argument, direction := call.Params[i], spec.Params[i].Direction
		if direction != sqlparser.ProcedureParamDirection_In {
			output := h.outputTo(argument, i, parameter, &returned)
			if output == nil {
				return sqlerr.New(sqlerr.ArgumentNotVariable, "OUT or INOUT argument %d for routine %s.%s is not a variable", i+1, database.Name, stored.Name)
			}
			outputs = append(outputs, output)
		}
		if direction != sqlparser.ProcedureParamDirection_Out {
			value, err := argument.Eval(h.ctx, row)
			if err == nil {
				err = parameter.Set(h.ctx, value, argument.Type(h.ctx))
			}
			if err != nil {
				return err
			}
		}
	}
	err = h.runAsCreated(procedure, database.Name, stored.SQLMode)
	for i := 0; i < len(outputs) && err == nil; i++ {
		err = outputs[i]()
	}
	if err != nil || returned.Schema == nil {
		return err
	}
	return h.sendResult(returned, true)
}

// outputTo returns what hands a parameter back after the call, or nil if the argument cannot take it.
func (h *procedureHost) outputTo(argument sql.Expression, position int, parameter *sqlproc.Variable, returned *sqlproc.Rows) func() error {
	switch target := argument.(type) {
	case *expression.UserVar:
		return func() error { return h.ctx.SetUserVariable(h.ctx, target.Name, parameter.Value, parameter.Type) }
	case *expression.ProcedureParam:
		return func() error { return target.Set(h.ctx, parameter.Value, parameter.Type) }
	case *sqlproc.Argument:
		return func() error { return target.Variable.Set(h.ctx, parameter.Value, parameter.Type) }
	}
	if h.nesting > 0 || h.writing {
		return nil
	}
	if written, ok := h.caller.SQL.(*sqlparser.Call).Params[position].(*sqlparser.SQLVal); !ok || written.Type != sqlparser.ValArg {
		return nil
	}
	returned.Schema, returned.Rows = append(returned.Schema, &sql.Column{Name: parameter.Name, Type: parameter.Type, Nullable: true}), []sql.Row{nil}
	return func() error {
		returned.Rows[0] = append(returned.Rows[0], parameter.Value)
		return nil
	}
}

// runAsCreated runs a procedure in its own database and SQL mode.
func (h *procedureHost) runAsCreated(procedure *sqlproc.Procedure, database, mode string) (err error) {
	h.nesting++
	defer func() { h.nesting-- }()
	defer h.ctx.SetCurrentDatabase(h.ctx.GetCurrentDatabase())
	h.ctx.SetCurrentDatabase(database)
	if own := sql.LoadSqlMode(h.ctx).String(); own != mode {
		if err := h.ctx.SetSessionVariable(h.ctx, sql.SqlModeSessionVar, mode); err != nil {
			return err
		}
		defer func() {
			if restoring := h.ctx.SetSessionVariable(h.ctx, sql.SqlModeSessionVar, own); restoring != nil {
				err = errors.Join(err, restoring)
			}
		}()
	}
	return procedure.Run()
}

func (h *procedureHost) Run(tree sqlparser.Statement) (sqlproc.Rows, error) {
	statement := &parserext.Statement{SQL: tree}
	out := &collector{account: h.state.scope.Memory.Account()}
	defer out.account.Release()
	// There is no text to parse again, and a loop binds one tree many times anyway.
	r := &request{Statement: statement, out: out, again: func() (*parserext.Statement, error) { return statement, nil }}
	result, err := h.dispatch(h.newContext(h.ctx.Context, ""), r)
	if err != nil {
		return sqlproc.Rows{}, err
	}
	switch tree.(type) {
	case *sqlparser.DDL, *sqlparser.DBDDL, *sqlparser.AlterTable:
		h.committed = true
	}
	h.affected = result.RowsAffected
	return out.result, nil
}

func (h *procedureHost) Send(rows sqlproc.Rows) error {
	if h.writing {
		return sqlerr.New(sqlerr.RowsFromTrigger, "Not allowed to return a result set from a trigger")
	}
	return h.sendResult(rows, false)
}

func (h *procedureHost) sendResult(rows sqlproc.Rows, parameters bool) error {
	out, separates := h.caller.out.(CallSink)
	if !separates {
		return send(h.ctx, h.caller.out, rows.Schema, rows.Rows)
	}
	if err := out.BeginResult(parameters); err != nil {
		return err
	}
	if err := send(h.ctx, out, rows.Schema, rows.Rows); err != nil {
		return err
	}
	return out.EndResult()
}

func (h *procedureHost) Classify(err error) *sqlproc.Condition {
	classified := Classify(err)
	return &sqlproc.Condition{Code: classified.Code, State: classified.State, Message: classified.Message}
}

// collector is a Sink that keeps the rows.
type collector struct {
	result  sqlproc.Rows
	account limit.Account
}

func (c *collector) Columns(_ *sql.Context, schema sql.Schema) error {
	c.result.Schema = schema
	return nil
}

func (c *collector) Row(row sql.Row) error {
	c.result.Rows = append(c.result.Rows, row)
	return c.account.Grow(sqlvalue.RowSize(row))
}

// NewStoredProcParam keeps nothing. The binder would put a parameter in the place of a later CALL's column of that name.
func (s *sessionState) NewStoredProcParam(_ string, parameter *sql.StoredProcParam) *sql.StoredProcParam {
	return parameter
}

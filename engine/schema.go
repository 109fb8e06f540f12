package engine

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/ddl"
	"matchdb/engine/sqlddl"
	"matchdb/engine/sqldml"
	"matchdb/engine/sqlexec"
	"matchdb/engine/sqlstore"
	"matchdb/internal/sqlerr"
	parserext "matchdb/parser-ext"
	"matchdb/parser-ext/syntax"
	"matchdb/storage/catalog"
)

// commitImplicitly ends the open transaction before a statement that cannot be part of one.
func (s *Session) commitImplicitly(ctx *sql.Context) error {
	if s.writing {
		return errCommitInTrigger
	}
	return s.commit(ctx)
}

// changeSchema runs DDL. selected is the schema of the query in a CREATE TABLE ... SELECT.
func (s *Session) changeSchema(ctx *sql.Context, r *request, selected sql.Schema) error {
	if s.readOnly() {
		return errReadOnly
	}
	if err := s.commitImplicitly(ctx); err != nil {
		return err
	}
	defer s.rollback()
	options := ddl.Options{
		ForeignKeyChecks:  sqldml.ForeignKeyChecks(ctx),
		NoAutoValueOnZero: sql.LoadSqlMode(ctx).ModeEnabled(sql.NoAutoValueOnZero),
		Binder:            sqldml.Binder{Context: ctx},
		Statement:         r.Text,
	}
	var concernsPolicies bool
	err := s.attempt(ctx, r, func(scope *sqlstore.Scope) error {
		return s.engine.changes.Change(ctx, func(draft *catalog.Draft) error {
			scope.Draft = draft
			return guard(func() error {
				if err := s.editSchema(ctx, r, draft, selected); err != nil {
					return err
				}
				concernsPolicies = r.Graph != nil || touchesPolicies(draft)
				return s.admitPolicies(ctx, r.Statement, draft)
			})
		}, options)
	})
	if err == nil && concernsPolicies { // Open transactions learn of new policies from the cache.
		err = s.engine.cacheChange(ctx)
	}
	if drop, ok := r.SQL.(*sqlparser.DBDDL); ok && err == nil && drop.Action == sqlparser.DropStr && strings.EqualFold(drop.DBName, ctx.GetCurrentDatabase()) {
		ctx.SetCurrentDatabase("")
	}
	return err
}

func (s *Session) editSchema(ctx *sql.Context, r *request, draft *catalog.Draft, selected sql.Schema) error {
	if !sqlddl.Handles(r.SQL) {
		return s.changeStoredText(ctx, r)
	}
	change := sqlddl.Change{
		Context: ctx, Draft: draft, Statement: r.Statement, ForeignKeyChecks: sqldml.ForeignKeyChecks(ctx), Selected: selected,
		Validate: func(create string) error { return s.validateTable(ctx, create) },
	}
	if err := change.Apply(); err != nil {
		return err
	}
	return s.guard.AdmitReferences(ctx, draft)
}

// cacheChange reads back a change that has been committed. Its error must not pass for a rollback.
func (e *Engine) cacheChange(ctx context.Context) error {
	if _, err := e.schemas.Latest(context.WithoutCancel(ctx), e.store); err != nil {
		return sqlerr.New(sqlerr.CommitUnknown, "The change was committed, but could not be read back, so open transactions may miss it: %v", err)
	}
	return nil
}

// changeStoredText creates or drops a view, a trigger or a procedure in the draft.
func (s *Session) changeStoredText(ctx *sql.Context, r *request) error {
	text, err := s.guard.WithDefiner(ctx, r.Statement)
	if err == nil && text != r.Text {
		r.Statement, _, err = s.parse(ctx, text)
	}
	if err != nil {
		return err
	}
	if statement, ok := r.SQL.(*sqlparser.DDL); ok && statement.TriggerSpec != nil {
		if err := s.admitTrigger(ctx, statement); err != nil {
			return err
		}
	}
	if create, ok := r.SQL.(*sqlparser.DDL); ok && create.Action == sqlparser.CreateStr {
		if create.ProcedureSpec != nil {
			return createProcedure(ctx, create.ProcedureSpec, r.Text)
		}
		home, err := homeOf(ctx, create)
		if err != nil {
			return err
		}
		defer ctx.SetCurrentDatabase(ctx.GetCurrentDatabase())
		ctx.SetCurrentDatabase(home)
	}
	node, err := s.plan(ctx, r)
	if err != nil {
		return err
	}
	rows, err := s.engine.analyzer.ExecBuilder.Build(ctx, node, nil)
	if err != nil {
		return err
	}
	return sqlexec.Drain(ctx, rows, discard{}.Row)
}

// homeOf returns the database of a new view or trigger, in which its names will be read.
func homeOf(ctx *sql.Context, create *sqlparser.DDL) (home string, err error) {
	selected := ctx.GetCurrentDatabase()
	if create.ViewSpec == nil {
		return cmp.Or(create.Table.DbQualifier.String(), selected), nil
	}
	home = cmp.Or(create.ViewSpec.ViewName.DbQualifier.String(), selected)
	if selected == "" || strings.EqualFold(home, selected) {
		return home, nil
	}
	// MySQL would read a bare name in the selected database, and store it in full.
	schema := sqlstore.ScopeOf(ctx).Draft.Schema().Database(selected)
	syntax.Inspect(create.ViewSpec, func(node any) bool {
		if from, ok := node.(*sqlparser.AliasedTableExpr); ok && schema != nil {
			name, _ := from.Expr.(sqlparser.TableName)
			if bare := name.Name.String(); name.DbQualifier.IsEmpty() && (schema.Table(bare) != nil || schema.View(bare) != nil) {
				err = sqlerr.Unsupported("a table without its database in a view of another database; write %s.%s", selected, bare)
			}
		}
		return true
	})
	return home, err
}

// validateTable has go-mysql-server check a table's columns, defaults, keys and checks.
func (s *Session) validateTable(ctx *sql.Context, create string) error {
	statement, _, err := parserext.Parse(ctx, create, sqlparser.ParserOptions{})
	if err != nil {
		return err
	}
	node, err := s.plan(ctx, &request{Statement: statement})
	if err != nil {
		return err
	}
	table := node.(*plan.CreateTable)
	for _, column := range table.PkSchema().Schema {
		if column.Generated != nil && transform.InspectExpr(ctx, column.Generated.Expr, isVolatile) {
			return sqlerr.New(sqlerr.VolatileGenerated, "Expression of generated column '%s' contains a disallowed function.", column.Name)
		}
	}
	return table.ValidateDefaultPosition(ctx)
}

func isVolatile(_ *sql.Context, e sql.Expression) bool {
	volatile, ok := e.(sql.NonDeterministicExpression)
	return ok && volatile.IsNonDeterministic()
}

// createTableFromQuery creates the table, fills it with an INSERT, and drops it again if that fails.
func (s *Session) createTableFromQuery(ctx *sql.Context, r *request) (Result, error) {
	create := r.SQL.(*sqlparser.DDL)
	name, err := sqlddl.Qualify(ctx, create.Table)
	if err == nil {
		err = s.commitImplicitly(ctx)
	}
	if err != nil {
		return Result{}, err
	}
	query, err := r.derive(func(create *sqlparser.DDL) sqlparser.Statement { return create.OptSelect.Select })
	if err != nil {
		return Result{}, err
	}
	var selected sql.Schema
	var existed bool
	err = s.transact(ctx, query, func(scope *sqlstore.Scope) error {
		node, err := s.plan(ctx, query)
		if err != nil {
			return err
		}
		schema, err := scope.Schema(ctx)
		selected, existed = node.Schema(ctx), err == nil && schema.Table(name) != nil
		return err
	})
	if err == nil {
		err = s.changeSchema(ctx, r, selected)
	}
	if err != nil || existed {
		return Result{}, err
	}
	result, err := s.fillNewTable(ctx, r, selected)
	if err != nil {
		s.rollback()
		drop := func(draft *catalog.Draft) error { return draft.DropTable(name) }
		err = errors.Join(err, s.engine.changes.Change(context.WithoutCancel(ctx), drop, ddl.Options{}))
	}
	return result, err
}

func (s *Session) fillNewTable(ctx *sql.Context, r *request, selected sql.Schema) (Result, error) {
	insert, err := r.derive(func(create *sqlparser.DDL) sqlparser.Statement {
		insert := &sqlparser.Insert{Action: sqlparser.InsertStr, Table: create.Table, Rows: create.OptSelect.Select}
		for _, column := range selected {
			insert.Columns = append(insert.Columns, sqlparser.NewColIdent(column.Name))
		}
		return insert
	})
	if err != nil {
		return Result{}, err
	}
	result, err := s.query(ctx, insert)
	if err == nil {
		err = s.commit(ctx)
	}
	return result, err
}

// derive returns a request for a statement made from a fresh tree of this one, a CREATE TABLE.
func (r *request) derive(build func(*sqlparser.DDL) sqlparser.Statement) (_ *request, err error) {
	derived := &request{params: r.params, out: r.out, again: func() (*parserext.Statement, error) {
		fresh, err := r.again()
		if err != nil {
			return nil, err
		}
		changed := *fresh
		changed.SQL, changed.Graph = build(fresh.SQL.(*sqlparser.DDL)), nil
		return &changed, nil
	}}
	derived.Statement, err = derived.again()
	return derived, err
}

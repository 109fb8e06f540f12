package engine

import (
	"cmp"
	"slices"
	"strings"

	"matchdb/ddl"
	"matchdb/engine/define"
	"matchdb/engine/scope"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

// defining is a statement on databases, tables or views that is under way.
type defining struct {
	*Session
	r       *request
	outcome define.Outcome
	result  Result
}

func (s *Session) define(r *request) (Result, error) {
	d := &defining{Session: s, r: r}
	err := d.run()
	if sqlerr.Is(err, sqlerr.DuplicateKey) && d.outcome.Converted != nil {
		err = s.listCollisions(r, d.outcome.Converted, err)
	}
	return d.result, err
}

func (d *defining) run() error {
	switch command := d.r.Command.(type) {
	case *ast.CreateTable:
		if command.Temporary {
			return d.changeWithinTransaction()
		} else if command.Query != nil {
			return d.changeSchemaAndFill(d.r, d.editLasting, d.fillLasting)
		}
	case *ast.DropTable:
		if command.Temporary {
			return d.changeWithinTransaction()
		}
		if err := d.changeSchema(d.r, d.editLasting); err != nil || !slices.ContainsFunc(command.Tables, d.meansTemporary) {
			return err
		}
		return d.changeWithinTransaction()
	case *ast.AlterTable:
		if d.result.Info = "Records: 0  Duplicates: 0  Warnings: 0"; d.meansTemporary(command.Table) {
			return d.changeTemporaryRows()
		}
	case *ast.Truncate:
		if d.meansTemporary(command.Table) {
			return d.changeTemporaryRows()
		}
	case *ast.DropDatabase:
		err := d.changeSchema(d.r, d.editLasting)
		if err == nil && strings.EqualFold(command.Name, d.state.Database) {
			d.state.Database = ""
		}
		return err
	}
	return d.changeSchema(d.r, d.editLasting)
}

func (d *defining) meansTemporary(name ast.TableName) bool {
	return d.state.IsTemporary(catalog.TableName{Database: cmp.Or(name.Database, d.state.Database), Name: name.Name})
}

func (d *defining) edit(st *scope.Statement, draft *catalog.Draft) (err error) {
	d.outcome, err = define.Apply(st, draft, d.r.Command, d.r.params)
	d.result.RowsAffected = d.outcome.RowsAffected
	return err
}

func (d *defining) editLasting(st *scope.Statement) error { return d.edit(st, st.Draft) }

// fillLasting commits the rows of a CREATE TABLE ... SELECT together with the table.
func (d *defining) fillLasting(draft *catalog.Draft, publish func(*kv.Txn) error) error {
	d.txn.dropSnapshot()
	err := d.attempt(d.r, func(st *scope.Statement) error {
		st.Draft = draft
		txn, err := st.Txn()
		if err != nil {
			return err
		}
		if err := d.fill(st, draft); err != nil {
			return err
		}
		return publish(txn)
	})
	if err != nil {
		d.txn.dropSnapshot()
		return err
	}
	return d.commit(d.r.ctx)
}

func (d *defining) fill(st *scope.Statement, draft *catalog.Draft) (err error) {
	d.result, err = d.fillTable(st, d.r, draft.Schema().Table(d.outcome.Unfilled), d.outcome.Columns)
	return err
}

// changeWithinTransaction creates or drops temporary tables, which neither ends a transaction nor is undone with it.
func (d *defining) changeWithinTransaction() error {
	defer d.plans.Clear()
	edit := func(draft *catalog.Draft) error {
		return d.transact(d.r, func(st *scope.Statement) error { return d.edit(st, draft) })
	}
	fill := func(draft *catalog.Draft) error {
		if d.outcome.Columns == nil {
			return nil
		}
		return d.transact(d.r, func(st *scope.Statement) error { return d.fill(st, draft) })
	}
	if d.readOnly() {
		return errReadOnly
	}
	return d.state.Temporary.Change(d.r.ctx, edit, fill, ddl.Options{})
}

func (d *defining) changeTemporaryRows() error {
	if d.readOnly() {
		return errReadOnly
	}
	if err := d.commitImplicitly(d.r.ctx); err != nil {
		return err
	}
	defer d.plans.Clear()
	defer d.rollback()
	return d.attempt(d.r, func(st *scope.Statement) error {
		return d.state.Temporary.Change(d.r.ctx, func(draft *catalog.Draft) error { return d.edit(st, draft) }, nil, changeOptions(st, d.r))
	})
}

package program

import (
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/sql/expr"
)

type cursor struct {
	query *ast.Statement
	// at is where it was declared, and so what the names in its query mean.
	at   place
	slot int
}

// openCursor has the rows that are yet to be fetched.
type openCursor struct {
	Rows
	row int32
}

var errCursorNotOpen = sqlerr.New(sqlerr.CursorNotOpen, "Cursor is not open")

func (c *compiler) declareCursor(written *ast.DeclareCursor) {
	if len(c.block.handlers) > 0 {
		c.c.Failf(sqlerr.CursorAfterHandler, "Cursor declaration after handler declaration")
	}
	c.checkLimits(written.Query)
	declare(c, &c.block.cursors, written.Name, &cursor{written.Query, c.place(), c.program.cursors}, sqlerr.DuplicateCursor, "cursor")
	c.program.cursors++
}

func (c *compiler) cursor(name string) *cursor {
	found, isDeclared := find(c.block, func(b *block) map[string]*cursor { return b.cursors }, name)
	if !isDeclared {
		c.c.Failf(sqlerr.UndefinedCursor, "Undefined CURSOR: %s", name)
	}
	return found
}

func (c *compiler) open(cursor *cursor) step {
	return c.guarded(func(f *frame) error {
		if f.cursors[cursor.slot] != nil {
			return sqlerr.New(sqlerr.CursorAlreadyOpen, "Cursor is already open")
		}
		f.cursors[cursor.slot] = &openCursor{Rows: Rows{Account: f.memory.Account()}}
		err := f.host.Run(cursor.query, locals{f, cursor.at}, &f.cursors[cursor.slot].Rows)
		if err != nil {
			f.closeCursor(cursor)
		}
		return err
	})
}

func (c *compiler) fetch(cursor *cursor, names []string) step {
	targets := make([]*Variable, len(names))
	for at, name := range names {
		c.requireVariables([]ast.Expr{&ast.Column{Name: name}})
		targets[at] = c.place().variable(name)
	}
	return c.guarded(func(f *frame) error {
		f.session.ClearDiagnostics()
		open := f.cursors[cursor.slot]
		switch {
		case open == nil:
			return errCursorNotOpen
		case len(open.Results) != len(targets):
			return sqlerr.New(sqlerr.WrongFetchCount, "Incorrect number of FETCH variables")
		case len(open.Batches) == 0:
			return sqlerr.New(sqlerr.NoData, "No data - zero rows fetched, selected, or processed")
		}
		row := open.Batches[0].Row(open.row)
		if open.row++; int(open.row) == open.Batches[0].Len {
			open.Batches, open.row = open.Batches[1:], 0
		}
		st := f.session.Begin(f.ctx, nil)
		defer st.Close()
		for at, target := range targets {
			f.assign(st.Context, target, expr.NewConstant(open.Results[at].Type, row[at]))
		}
		return st.Context.Failure()
	})
}

func (c *compiler) close(cursor *cursor) step {
	return c.guarded(func(f *frame) error {
		if f.session.ClearDiagnostics(); f.cursors[cursor.slot] == nil {
			return errCursorNotOpen
		}
		f.closeCursor(cursor)
		return nil
	})
}

func (f *frame) closeCursor(cursor *cursor) {
	if open := f.cursors[cursor.slot]; open != nil {
		open.Account.Release()
		f.cursors[cursor.slot] = nil
	}
}

package sqlexec

import (
	"io"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"matchdb/engine/sqlvalue"
	"matchdb/internal/limit"
)

// held charges the statement for the rows that pass through it, on behalf of a parent that keeps them.
// It does not show in a printed plan.
type held struct {
	plan.UnaryNode
	// cached says that the parent keeps a complete result after closing this node, until it runs it again.
	cached bool
	// account is shared by the copies that a correlated subquery makes of its plan for each row.
	account *limit.Account
}

func hold(ctx *sql.Context, child sql.Node, cached bool) sql.Node {
	if _, done := child.(*held); done {
		return child
	}
	account := newAccount(ctx)
	return &held{UnaryNode: plan.UnaryNode{Child: child}, cached: cached, account: &account}
}

func (h *held) String() string   { return h.Child.String() }
func (h *held) IsReadOnly() bool { return h.Child.IsReadOnly() }

func (h *held) CollationCoercibility(ctx *sql.Context) (sql.CollationID, byte) {
	return sql.GetCoercibility(ctx, h.Child)
}

func (h *held) WithChildren(_ *sql.Context, children ...sql.Node) (sql.Node, error) {
	changed := *h
	changed.Child = children[0]
	return &changed, nil
}

func (b Builder) buildHeld(ctx *sql.Context, n *held, row sql.Row) (sql.RowIter, error) {
	n.account.Release()
	rows, err := b.All.Build(ctx, n.Child, row)
	if err != nil {
		return nil, err
	}
	return &heldRows{node: n, rows: rows}, nil
}

type heldRows struct {
	node     *held
	rows     sql.RowIter
	complete bool
}

func (h *heldRows) Next(ctx *sql.Context) (sql.Row, error) {
	row, err := h.rows.Next(ctx)
	if err != nil {
		h.complete = err == io.EOF
		return nil, err
	}
	return row, h.node.account.Grow(sqlvalue.RowSize(row))
}

func (h *heldRows) Close(ctx *sql.Context) error {
	if !h.node.cached || !h.complete {
		h.node.account.Release()
	}
	return h.rows.Close(ctx)
}

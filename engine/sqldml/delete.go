package sqldml

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
)

func (b Builder) buildDelete(ctx *sql.Context, n *plan.DeleteFrom, outer sql.Row) (sql.RowIter, error) {
	outcome, tolerance := claimOutcome(ctx), newTolerance(ctx, false)
	var targets []*target
	for _, node := range n.GetDeleteTargets() {
		t, err := newTarget(ctx, node, belowTriggers(n.Child), tolerance, outcome)
		if err != nil {
			return nil, err
		}
		if writesJoin(n) {
			t.triggers = b.triggersOf(t.def)
		}
		targets = append(targets, t)
	}
	rows, err := b.writeEach(ctx, n.Child, outer, subjectOf(targets, 0), func(ctx *sql.Context, row sql.Row) (sql.Row, error) {
		for _, t := range targets {
			if err := t.deleteRow(ctx, t.columnsIn(row)); err != nil {
				return nil, err
			}
		}
		return row, nil
	})
	if !readsAhead(targets) {
		return rows, err
	}
	t := targets[0]
	return t.readingAhead(rows, func(_ *sql.Context, row sql.Row) error {
		t.writer.Expect(t.layout, t.columnsIn(row), nil)
		return nil
	}), err
}

func (t *target) deleteRow(ctx *sql.Context, row sql.Row) error {
	recordKeys, err := t.claim(ctx, row)
	if err != nil {
		return err
	}
	for _, recordKey := range recordKeys {
		if value, written := t.txn.Written(recordKey); written && value == nil {
			continue // A cascade or another alias of the table was first.
		}
		if err := t.delete(ctx, recordKey, row); err != nil {
			return err
		}
		t.outcome.Affected++
	}
	return nil
}

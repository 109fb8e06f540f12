package sqldml

import (
	"maps"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"matchdb/engine/sqlstore"
	"matchdb/storage/catalog"
)

func assignedField(assignment sql.Expression) *expression.GetField {
	return assignment.(*expression.SetField).LeftChild.(*expression.GetField)
}

// assignedOrdinals returns the columns that are assigned in the table with the given alias, or in any if that is empty.
func assignedOrdinals(def *catalog.Table, assignments []sql.Expression, alias string) (ordinals []int) {
	for _, assignment := range assignments {
		if field := assignedField(assignment); alias == "" || strings.EqualFold(field.Table(), alias) {
			ordinals = append(ordinals, def.OrdinalOf(field.Name()))
		}
	}
	return ordinals
}

// assign makes the assignments in row, from left to right.
func (t *tolerance) assign(ctx *sql.Context, assignments []sql.Expression, row sql.Row) error {
	for _, assignment := range assignments {
		field, source := assignedField(assignment), assignment.(*expression.SetField).RightChild
		value, err := source.Eval(ctx, row)
		if err == nil && value != nil {
			value, err = t.convert(ctx, field.Name(), field.Type(ctx), value, source.Type(ctx))
		}
		if err != nil {
			return err
		}
		row[field.Index()] = value
	}
	return nil
}

// updateTargets returns the tables that an UPDATE assigns to, by lower-case alias.
func updateTargets(ctx *sql.Context, source *plan.UpdateSource) (map[string]sql.Node, error) {
	read, targets := namedTables(ctx, source.Child), map[string]sql.Node{}
	for _, assignment := range source.UpdateExprs.ExplicitUpdateExprs() {
		alias := strings.ToLower(assignedField(assignment).Table())
		if targets[alias] = read[alias]; targets[alias] == nil {
			// Analysis can put another node in a table's place.
			targets[alias] = sqlstore.ScopeOf(ctx).Targets[alias]
		}
		if targets[alias] == nil {
			return nil, notUpdatable(alias)
		}
	}
	return targets, nil
}

// buildAssignments yields each row that an UPDATE found, followed by the row as assigned.
func (b Builder) buildAssignments(ctx *sql.Context, n *plan.UpdateSource, outer sql.Row) (sql.RowIter, error) {
	tolerance, width := newTolerance(ctx, n.Ignore), len(n.Child.Schema(ctx))
	return b.writeEach(ctx, n.Child, outer, sqlstore.ScopeOf(ctx).Subject, func(ctx *sql.Context, old sql.Row) (sql.Row, error) {
		tolerance.row++
		changed := slices.Clone(old)
		err := tolerance.assign(ctx, n.UpdateExprs.ExplicitUpdateExprs(), changed)
		return slices.Concat(old[len(old)-width:], changed[len(old)-width:]), err
	})
}

func (b Builder) buildUpdate(ctx *sql.Context, n *plan.Update, outer sql.Row) (sql.RowIter, error) {
	outcome := claimOutcome(ctx)
	source, ok := belowTriggers(n.Child).(*plan.UpdateSource)
	if !ok { // The analyser has found that no row can match.
		return sql.RowsToRowIter(), nil
	}
	nodes, err := updateTargets(ctx, source)
	if err != nil {
		return nil, err
	}
	tolerance := newTolerance(ctx, n.Ignore)
	var targets []*target
	for _, alias := range slices.Sorted(maps.Keys(nodes)) {
		t, err := newTarget(ctx, nodes[alias], source.Child, tolerance, outcome)
		if err != nil {
			return nil, err
		}
		t.assigned = assignedOrdinals(t.def, source.UpdateExprs.ExplicitUpdateExprs(), alias)
		if writesJoin(n) {
			t.triggers = b.triggersOf(t.def)
		}
		targets = append(targets, t)
	}
	rows, err := b.writeEach(ctx, n.Child, outer, subjectOf(targets, len(source.Child.Schema(ctx))), func(ctx *sql.Context, both sql.Row) (sql.Row, error) {
		tolerance.row++
		matched := outcome.Matched
		for _, t := range targets {
			if err := t.updateRow(ctx, t.columnsIn(both[:len(both)/2]), t.columnsIn(both)); err != nil {
				return nil, err
			}
		}
		if outcome.Matched == matched {
			return nil, nil
		}
		return both, nil
	})
	if !readsAhead(targets) {
		return rows, err
	}
	t := targets[0]
	return t.readingAhead(rows, func(_ *sql.Context, both sql.Row) error {
		t.writer.Expect(t.layout, t.columnsIn(both[:len(both)/2]), t.columnsIn(both))
		return nil
	}), err
}

func (t *target) updateRow(ctx *sql.Context, old, changed sql.Row) error {
	recordKeys, err := t.claim(ctx, old)
	if err != nil {
		return err
	}
	for _, recordKey := range recordKeys {
		t.outcome.Matched++
		err := t.triggers.aroundUpdate(ctx, old, changed, func(changed sql.Row) error {
			if t.identical(ctx, old, changed) {
				// Applications lock a row by setting a column to itself.
				t.txn.Lock(recordKey)
				return nil
			}
			err := t.update(ctx, recordKey, old, changed, t.assigned)
			if err == nil {
				t.outcome.Affected++
			}
			return err
		})
		if err := t.skip(ctx, err); err != nil {
			return err
		}
	}
	return nil
}

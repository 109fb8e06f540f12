package sqldml

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"

	"matchdb/engine/sqlstore"
	"matchdb/storage/account"
)

// Write is a table that a statement changes, and the privileges that this takes. They include SELECT if the
// statement looks at the table's rows.
type Write struct {
	Table      *sqlstore.Table
	Privileges account.Privileges
}

// Writes lists what a bound plan changes, and counts the statements that it found in it.
func Writes(ctx *sql.Context, root sql.Node) (writes []Write, statements int) {
	add := func(node sql.Node, privileges account.Privileges, reads bool) {
		if reads {
			privileges |= account.Select
		}
		// A write to anything but a table of ours is refused when it starts.
		if table := tableBelow(node); table != nil {
			writes = append(writes, Write{table, privileges})
		}
	}
	var visit func(*sql.Context, sql.Node) bool
	visit = func(ctx *sql.Context, node sql.Node) bool {
		switch n := node.(type) {
		case *plan.InsertInto:
			privileges, reads := account.Insert, false
			if n.IsReplace {
				privileges |= account.Delete
			}
			if table := tableBelow(n.Destination); table != nil && n.OnDupExprs.HasUpdates() {
				privileges, reads = privileges|account.Update, readColumnOf(table.Name(), n.OnDupExprs.ExplicitUpdateExprs()...)
			}
			add(n.Destination, privileges, reads || len(n.Returning) > 0)
		case *plan.Update:
			tables, reads := namedTables(ctx, n.Child), n.IsJoin || readsRows(ctx, n.Child)
			transform.InspectWithOpaque(ctx, n.Child, func(_ *sql.Context, node sql.Node) bool {
				if source, ok := node.(*plan.UpdateSource); ok {
					for _, assignment := range source.UpdateExprs.ExplicitUpdateExprs() {
						if target := tables[strings.ToLower(assignedField(assignment).Table())]; target != nil {
							add(target, account.Update, reads)
						}
					}
				}
				return true
			})
		case *plan.DeleteFrom:
			for _, target := range n.GetDeleteTargets() {
				add(target, account.Delete, n.HasExplicitTargets() || readsRows(ctx, n.Child))
			}
		case *plan.CreateTrigger:
			if table := sqlstore.TableOf(n.Table); table != nil {
				writes = append(writes, Write{table, account.Trigger})
			}
			transform.InspectWithOpaque(ctx, n.Body, visit)
			return false
		default:
			return true
		}
		statements++
		return false
	}
	transform.InspectWithOpaque(ctx, root, visit)
	return writes, statements
}

// readsRows reports whether the plan below a write to one table may look at its rows.
func readsRows(ctx *sql.Context, root sql.Node) (reads bool) {
	for alias := range namedTables(ctx, root) {
		transform.InspectWithOpaque(ctx, root, func(_ *sql.Context, node sql.Node) bool {
			switch n := node.(type) {
			case *plan.UpdateSource:
				reads = reads || readColumnOf(alias, n.UpdateExprs.ExplicitUpdateExprs()...)
			case sql.Expressioner:
				reads = reads || readColumnOf(alias, n.Expressions()...)
			}
			return true
		})
	}
	return reads
}

// readColumnOf reports whether expressions may read a table. A subquery can, through the row outside it.
func readColumnOf(alias string, expressions ...sql.Expression) bool {
	return slices.ContainsFunc(expressions, func(e sql.Expression) bool {
		switch e := e.(type) {
		case *expression.SetField:
			return readColumnOf(alias, e.RightChild)
		case *expression.GetField:
			return e.Table() == "" || strings.EqualFold(e.Table(), alias)
		case *plan.Subquery:
			return true
		}
		return readColumnOf(alias, e.Children()...)
	})
}

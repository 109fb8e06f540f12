package sqldml

import (
	"fmt"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/planbuilder"
	"github.com/dolthub/go-mysql-server/sql/transform"

	"matchdb/engine/sqlexec"
	"matchdb/engine/sqlstore"
	"matchdb/storage/catalog"
)

// rowTriggers fires a table's triggers where go-mysql-server does not: for the rows that REPLACE deletes
// and ON DUPLICATE KEY UPDATE changes, and once for each row of a multi-table write. A nil one fires none.
type rowTriggers struct {
	builder Builder
	def     *catalog.Table
	// planned has the triggers of each event that has come about, in the order in which they run.
	planned map[plan.TriggerEvent][]*plan.TriggerExecutor
}

func (b Builder) triggersOf(def *catalog.Table) *rowTriggers {
	return &rowTriggers{builder: b, def: def}
}

// TriggerCheck is asked before a table's triggers for an event become part of a plan.
type TriggerCheck func(ctx *sql.Context, def *catalog.Table, event plan.TriggerEvent) error

// PlanTriggers has the analyser plan the triggers of one write at a time, in the database of its table. Left to
// itself it misses the triggers of other databases, and mixes up those of the writes in an IF. It also refuses
// those of a multi-table DELETE and fires those of an UPDATE for each row of the join, so these are left out.
//
// It is called once, before any analyser is made: the short cuts for simple writes take the rule from a global list.
func PlanTriggers(check TriggerCheck) {
	mendTriggerQueries()
	rule := lastRule("applyTriggers")
	apply := rule.Apply
	rule.Apply = func(ctx *sql.Context, a *analyzer.Analyzer, root sql.Node, scope *plan.Scope, rules analyzer.RuleSelector, flags *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
		if _, defines := root.(*plan.CreateTrigger); defines {
			return root, transform.SameTree, nil
		}
		return transform.Node(ctx, root, func(ctx *sql.Context, n sql.Node) (sql.Node, transform.TreeIdentity, error) {
			table, event := subjectOfWrite(n)
			if table == nil || writesJoin(n) {
				return n, transform.SameTree, nil
			}
			defer ctx.SetCurrentDatabase(ctx.GetCurrentDatabase())
			ctx.SetCurrentDatabase(table.Database())
			if err := check(ctx, table.Layout.Def, event); err != nil {
				return nil, transform.SameTree, err
			}
			return apply(ctx, a, n, scope, rules, flags)
		})
	}
}

func lastRule(name string) *analyzer.Rule {
	return &analyzer.OnceAfterAll[slices.IndexFunc(analyzer.OnceAfterAll, func(r analyzer.Rule) bool { return r.Id.String() == name })]
}

// subjectOfWrite returns nil unless the node writes one table of ours.
func subjectOfWrite(node sql.Node) (*sqlstore.Table, plan.TriggerEvent) {
	switch n := node.(type) {
	case *plan.InsertInto:
		return tableBelow(n.Destination), plan.InsertTrigger
	case *plan.Update:
		return tableBelow(n.Child), plan.UpdateTrigger
	case *plan.DeleteFrom:
		return tableBelow(n.Child), plan.DeleteTrigger
	}
	return nil, ""
}

// tableBelow returns the first table under a node, or nil if that is not ours.
func tableBelow(node sql.Node) *sqlstore.Table {
	for sqlstore.TableOf(node) == nil && len(node.Children()) > 0 {
		node = node.Children()[0]
	}
	return sqlstore.TableOf(node)
}

func writesJoin(n sql.Node) bool {
	switch n := n.(type) {
	case *plan.DeleteFrom:
		return n.HasExplicitTargets()
	case *plan.Update:
		return n.IsJoin
	}
	return false
}

// aroundDelete calls write between the triggers for the deletion of a row.
func (r *rowTriggers) aroundDelete(ctx *sql.Context, old sql.Row, write func() error) error {
	if r == nil {
		return write()
	}
	return r.around(ctx, plan.DeleteTrigger, old, func(sql.Row) error { return write() })
}

// aroundUpdate calls write between the triggers for a change, with the row as the earlier ones leave it.
func (r *rowTriggers) aroundUpdate(ctx *sql.Context, old, changed sql.Row, write func(changed sql.Row) error) error {
	if r == nil {
		return write(changed)
	}
	return r.around(ctx, plan.UpdateTrigger, slices.Concat(old, changed), func(both sql.Row) error { return write(both[len(old):]) })
}

func (r *rowTriggers) around(ctx *sql.Context, event plan.TriggerEvent, row sql.Row, write func(sql.Row) error) (err error) {
	if r.planned == nil {
		r.planned = map[plan.TriggerEvent][]*plan.TriggerExecutor{}
	}
	triggers, known := r.planned[event]
	if !known {
		if triggers, err = r.plan(ctx, event); err != nil {
			return err
		}
		r.planned[event] = triggers
	}
	if row, err = r.fire(ctx, triggers, plan.BeforeTrigger, row); err != nil {
		return err
	}
	if err = write(row); err == nil {
		_, err = r.fire(ctx, triggers, plan.AfterTrigger, row)
	}
	return err
}

// plan takes the triggers out of the plan of a plain write to the table.
func (r *rowTriggers) plan(ctx *sql.Context, event plan.TriggerEvent) (triggers []*plan.TriggerExecutor, err error) {
	a := r.builder.Analyzer
	database, err := a.Catalog.Database(ctx, r.def.Database)
	if err != nil {
		return nil, err
	}
	if stored, err := database.(sql.TriggerDatabase).GetTriggers(ctx); len(stored) == 0 || err != nil {
		return nil, err
	}
	quote := sql.DefaultMySQLSchemaFormatter.QuoteIdentifier
	statement := map[plan.TriggerEvent]string{
		plan.InsertTrigger: "INSERT INTO %s.%s (%s) VALUES (NULL)",
		plan.UpdateTrigger: "UPDATE %s.%s SET %[3]s = %[3]s",
		plan.DeleteTrigger: "DELETE FROM %s.%s WHERE %[3]s <=> %[3]s",
	}[event]
	column := r.def.Columns[max(slices.IndexFunc(r.def.Columns, func(c *catalog.Column) bool { return c.Generated == "" }), 0)]
	statement = fmt.Sprintf(statement, quote(r.def.Database), quote(r.def.Name), quote(column.Name))
	node, _, _, flags, err := planbuilder.New(ctx, a.Catalog, nil).Parse(statement, nil, false)
	if err == nil {
		node, err = a.Analyze(ctx, node, nil, flags)
	}
	if err == nil {
		node, err = sqlexec.Finish(ctx, node)
	}
	for err == nil && len(node.Children()) > 0 {
		if trigger, ok := node.(*plan.TriggerExecutor); ok {
			triggers = append(triggers, trigger)
		}
		if insert, ok := node.(*plan.InsertInto); ok {
			node = insert.Source
		} else {
			node = node.Children()[0]
		}
	}
	slices.Reverse(triggers)
	return triggers, err
}

func (r *rowTriggers) fire(ctx *sql.Context, triggers []*plan.TriggerExecutor, when plan.TriggerTime, row sql.Row) (sql.Row, error) {
	if len(triggers) == 0 {
		return row, nil
	}
	scope := sqlstore.ScopeOf(ctx)
	defer func(subject sqlstore.Subject, readsOwnWrites bool, firing []*catalog.Table) {
		scope.Subject, scope.ReadsOwnWrites, scope.Firing = subject, readsOwnWrites, firing
	}(scope.Subject, scope.ReadsOwnWrites, scope.Firing)
	scope.Subject = sqlstore.Subject{Def: r.def, NewFromEnd: len(r.def.Columns), OldFromEnd: len(row)}
	scope.ReadsOwnWrites, scope.Firing = true, append(scope.Firing, r.def)
	for _, trigger := range triggers {
		if trigger.TriggerTime != when {
			continue
		}
		node, err := trigger.WithChildren(ctx, &givenRow{Node: trigger.Left(), row: row}, trigger.Right())
		if err != nil {
			return nil, err
		}
		rows, err := r.builder.All.Build(ctx, node, nil)
		if err == nil {
			err = sqlexec.Drain(ctx, rows, func(result sql.Row) error {
				row = result
				return nil
			})
		}
		if err != nil {
			return nil, err
		}
	}
	return row, nil
}

// givenRow yields one row in the place of a node.
type givenRow struct {
	sql.Node
	row sql.Row
}

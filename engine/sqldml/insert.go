package sqldml

import (
	"cmp"
	"errors"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/mysql"

	"matchdb/engine/sqlstore"
	"matchdb/internal/limit"
	"matchdb/internal/sqlerr"
	"matchdb/storage/table"
)

type inserter struct {
	*editor
	node    *plan.InsertInto
	table   *sqlstore.Table
	outcome *sqlstore.Outcome
	// sourceTypes has, by ordinal, the type of the query's column for each column that a query fills.
	sourceTypes            []sql.Type
	onDuplicate, returning []sql.Expression
	account                limit.Account
	// generated is the AUTO_INCREMENT value made for the present row, or 0, and generatedAhead has those of the rows held back.
	generated, lastGenerated uint64
	generatedAhead           []uint64
}

func (b Builder) buildInsert(ctx *sql.Context, n *plan.InsertInto, row sql.Row) (sql.RowIter, error) {
	target := n.Destination
	for len(target.Children()) == 1 {
		target = target.Children()[0]
	}
	e, err := newEditor(ctx, target, newTolerance(ctx, n.Ignore))
	if err != nil {
		return nil, err
	}
	i := &inserter{editor: e, node: n, table: sqlstore.TableOf(target), outcome: claimOutcome(ctx)}
	i.triggers = b.triggersOf(e.def)
	i.table.ForgetGeneratedID()
	i.sourceTypes = make([]sql.Type, len(e.def.Columns))
	if projection, ok := belowTriggers(n.Source).(*plan.Project); ok {
		if _, listed := projection.Child.(*plan.Values); !listed {
			selected := projection.Child.Schema(ctx)
			for ordinal, value := range projection.Projections {
				if field, ok := value.(*expression.GetField); ok && field.Index() < len(selected) {
					i.sourceTypes[ordinal] = selected[field.Index()].Type
				}
			}
		}
	}
	if n.OnDupExprs.HasUpdates() {
		if i.onDuplicate, err = withTriggerRow(ctx, n.OnDupExprs.ExplicitUpdateExprs(), row); err != nil {
			return nil, err
		}
	}
	if err := i.prepareReturning(ctx); err != nil {
		return nil, err
	}
	i.lastGenerated = i.table.GeneratedID()
	rows, err := b.writeEach(ctx, n.Source, outerRowOfValues(n, row), sqlstore.Subject{Def: e.def, NewFromEnd: len(e.def.Columns)}, i.insert)
	return e.readingAhead(rows, i.announce), err
}

// newlyGenerated returns the AUTO_INCREMENT value made since the last call, or 0.
func (i *inserter) newlyGenerated() uint64 {
	if i.table.GeneratedID() == i.lastGenerated {
		return 0
	}
	i.lastGenerated = i.table.GeneratedID()
	return i.lastGenerated
}

// regenerate replaces a row's AUTO_INCREMENT value, which a user of another node has supplied since this one reserved it.
func (i *inserter) regenerate(ctx *sql.Context, row sql.Row) (err error) {
	i.scope.Counters.SkipAutoIncrement(i.def)
	if i.generated, err = i.scope.NextAutoValue(ctx, i.def); err == nil {
		row[i.automatic], err = table.Convert(ctx, i.generated, types.Uint64, i.def.Columns[i.automatic])
	}
	return err
}

// insert stores a row, and returns it unless it was skipped or became an update.
func (i *inserter) insert(ctx *sql.Context, source sql.Row) (sql.Row, error) {
	i.row++
	i.outcome.Matched++
	if i.generated = i.newlyGenerated(); len(i.generatedAhead) > 0 {
		i.generated, i.generatedAhead = i.generatedAhead[0], i.generatedAhead[1:]
	}
	row := source[len(source)-len(i.def.Columns):]
	if err := i.fill(ctx, row); err != nil {
		return nil, err
	}
	err := i.complete(ctx, row)
	if err == nil {
		err = i.reserveID(ctx, row)
	}
	for err == nil {
		var duplicate *table.DuplicateError
		if err = i.writer.Insert(ctx, i.layout, row); err == nil {
			i.count(ctx, row)
			return row, i.noteReturned(ctx, row)
		} else if !errors.As(err, &duplicate) {
			break
		}
		if i.generated != 0 && i.automaticID(ctx, row) == i.generated && i.automaticID(ctx, duplicate.Existing) == i.generated {
			err = i.regenerate(ctx, row)
			continue
		}
		// A hidden row is neither replaced nor updated.
		if visible, failure := i.restriction.AdmitsRow(ctx, duplicate.Existing); !visible {
			return nil, i.skip(ctx, cmp.Or(failure, err))
		}
		if len(i.onDuplicate) > 0 {
			return nil, i.skip(ctx, i.updateDuplicate(ctx, duplicate, row))
		}
		i.outcome.Duplicates++
		if i.node.IsReplace {
			i.outcome.Affected++
			err = i.delete(ctx, duplicate.RecordKey, duplicate.Existing)
		}
	}
	return nil, i.skip(ctx, err)
}

// fill converts a row's values, and deals with NOT NULL columns that got neither a value nor a default.
func (i *inserter) fill(ctx *sql.Context, row sql.Row) (err error) {
	for ordinal, column := range i.def.Columns {
		switch {
		case column.Generated != "":
		case row[ordinal] == nil && i.node.DeferredDefaults.Contains(ordinal):
			if !types.IsEnum(column.Type) {
				err := sqlerr.New(sqlerr.NoDefault, "Field '%s' doesn't have a default value", column.Name)
				if !i.lenient {
					return err
				}
				warn(ctx, err)
			}
			row[ordinal] = implicitDefault(ctx, column.Type)
		default:
			if row[ordinal], err = i.convert(ctx, column.Name, column.Type, row[ordinal], i.sourceTypes[ordinal]); err != nil {
				return err
			}
		}
	}
	return nil
}

func (i *inserter) count(ctx *sql.Context, row sql.Row) {
	i.outcome.Affected++
	i.outcome.LastID = i.automaticID(ctx, row)
	if i.outcome.GeneratedID == 0 && i.outcome.LastID == i.generated {
		i.outcome.GeneratedID = i.outcome.LastID
	}
}

func (i *inserter) updateDuplicate(ctx *sql.Context, duplicate *table.DuplicateError, proposed sql.Row) error {
	both := slices.Concat(duplicate.Existing, proposed)
	if err := i.assign(ctx, i.onDuplicate, both); err != nil {
		return err
	}
	return i.triggers.aroundUpdate(ctx, duplicate.Existing, both[:len(proposed)], func(changed sql.Row) error {
		if err := i.storeDuplicate(ctx, duplicate, changed); err != nil {
			return err
		}
		return i.noteReturned(ctx, changed)
	})
}

func (i *inserter) storeDuplicate(ctx *sql.Context, duplicate *table.DuplicateError, changed sql.Row) error {
	if i.identical(ctx, duplicate.Existing, changed) {
		if ctx.Client().Capabilities&mysql.CapabilityClientFoundRows != 0 {
			i.outcome.Affected++
		}
		return nil
	}
	if err := i.update(ctx, duplicate.RecordKey, duplicate.Existing, changed, assignedOrdinals(i.def, i.onDuplicate, "")); err != nil {
		return err
	}
	i.outcome.Affected += 2
	i.outcome.Duplicates++
	i.outcome.LastID = i.automaticID(ctx, changed)
	return nil
}

package write

import (
	"math"

	"matchdb/planner/bind"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/storage/kv"
)

// ids hands out one statement's AUTO_INCREMENT values. As in MySQL it reserves them in runs, so that those of a list
// follow each other, and it uses again the value of a row that was not stored.
type ids struct {
	// ordinal is that of the column, or -1.
	ordinal int
	// next is the first of left values that are reserved.
	next, left uint64
	// run is the length of the last run, and observed the highest value that the counter is known to be past.
	run, observed uint64
	// guessed is the last value that was announced for a row that is held back.
	guessed   uint64
	converter *function.Assigner
}

const longestRun = 1<<16 - 1

// idOf returns a row's AUTO_INCREMENT value, or 0 if it has no positive one.
func (e *editor) idOf(row types.Row) uint64 {
	if e.ids.ordinal < 0 {
		return 0
	}
	v, t := row[e.ids.ordinal], &e.Def.Columns[e.ids.ordinal].Type
	switch {
	case t.Class() == types.Floats:
		return uint64(min(max(math.Round(v.Float()), 0), 1<<63))
	case t.Unsigned:
		return v.Uint()
	}
	return uint64(max(v.Int(), 0))
}

func (e *editor) needsID(row types.Row) bool {
	return e.ids.ordinal >= 0 && (row[e.ids.ordinal].IsNull() || row[e.ids.ordinal].Int() == 0 && !e.options.KeepsZero)
}

func (e *editor) reserveIDs() (err error) {
	ids, options := &e.ids, &e.options
	switch {
	case ids.left > 0:
		return nil
	case options.FirstID != 0:
		ids.next, ids.left, options.FirstID = options.FirstID, math.MaxUint64, 0
		return nil
	case e.plan == nil:
		ids.run = 1
	case e.plan.Insertion.List == nil:
		ids.run = min(max(2*ids.run, 1), longestRun)
	case ids.run == 0:
		ids.run = uint64(e.plan.Insertion.List.Rows)
	default:
		ids.run = uint64(int64(e.plan.Insertion.List.Rows) - e.c.RowsBefore)
	}
	// On a mere guess at the right to write, it may waste no more than a crash of the node would.
	if kv.PresumerOf(options.Txn) != nil && !options.Counters.HasReserved(e.c, e.Def, ids.run*options.Step) {
		if err := kv.Confirm(e.c, options.Txn); err != nil {
			return err
		}
	}
	if ids.next, ids.left, err = options.Counters.NextAutoIncrements(e.c, e.Def, ids.run, options.Step, options.Offset); err == nil {
		ids.observed = max(ids.observed, ids.next+(ids.left-1)*options.Step)
	}
	return err
}

// valueOfID returns the column's highest value for one that is out of its range, which makes MySQL's duplicate.
func (e *editor) valueOfID(id uint64) (v types.Value, fits bool) {
	column := e.Def.Columns[e.ids.ordinal]
	if e.ids.converter == nil {
		e.ids.converter = function.NewConverter(e.c, types.UnsignedType, column.Type, bind.DestinationOf(e.Def, column))
	}
	if column.Random.ShardBits > 0 {
		id = e.Def.WithShard(id, e.host.Shard())
	}
	fits = e.c.Try(func() { v = e.ids.converter.Convert(e.c, types.IntValue(id)) })
	return v, fits
}

// generateID gives a row the next value, which stays the next until keepID. It reports whether there are more.
func (e *editor) generateID(row types.Row) (hasMore bool, err error) {
	if err = e.reserveIDs(); err == nil {
		row[e.ids.ordinal], hasMore = e.valueOfID(e.ids.next)
	}
	return hasMore && e.ids.left <= e.ids.run && e.Def.Columns[e.ids.ordinal].Type.IsInteger(), err
}

// guessID returns the value that a row which is held back will most likely get.
func (e *editor) guessID() types.Value {
	if len(e.ahead) == 0 {
		e.ids.guessed = 0
	}
	if e.ids.guessed == 0 && e.reserveIDs() != nil {
		return types.Value{}
	}
	e.ids.guessed = max(e.ids.guessed+e.options.Step, e.ids.next)
	v, _ := e.valueOfID(e.ids.guessed)
	return v
}

// keepID sees to it that the value of a stored row is not given out.
func (e *editor) keepID(row types.Row, isGenerated bool) error {
	ids, id := &e.ids, e.idOf(row)
	if id == 0 {
		return nil
	}
	counted := e.Def.WithoutShard(id)
	if isGenerated {
		counted = ids.next
	}
	if ids.left > 0 && counted >= ids.next {
		used := min((counted-ids.next)/e.options.Step+1, ids.left)
		ids.next, ids.left = ids.next+used*e.options.Step, ids.left-used
	}
	if counted <= ids.observed {
		return nil
	}
	// No rollback lowers the counter, so the right to write must be more than a guess.
	if err := kv.Confirm(e.c, e.options.Txn); err != nil {
		return err
	}
	ids.observed = counted
	return e.options.Counters.ObserveAutoIncrement(e.c, e.Def, counted)
}

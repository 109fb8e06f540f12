package write

import (
	"time"

	"matchdb/planner/bind"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// frame has the values that formulas read: those of some whole rows, and else of a row of the input.
type frame struct {
	zone *time.Location
	// rows has one for each target. An insert has one more for the row that was refused, or for the fields of a line.
	rows  []placedRow
	batch *vector.Batch
	at    int32
}

type placedRow struct {
	places bind.Places
	row    types.Row
}

func (f *frame) valueOf(column *expr.Column) types.Value {
	for _, placed := range f.rows {
		if at, isOwn := placed.places[column.ID]; isOwn {
			return OnClock(column.T, placed.row[at], f.zone)
		}
	}
	if f.batch != nil {
		if values := f.batch.Column(column.ID); values != nil {
			return values.Get(f.at)
		}
	}
	return types.Value{} // It is of another table of a view that is inserted into.
}

// OnClock returns a stored value as expressions have it.
func OnClock(t types.Type, v types.Value, zone *time.Location) types.Value {
	if t.Code != types.Timestamp || v.IsNull() {
		return v
	}
	return types.IntValue(v.Moment().OnClock(zone))
}

// InUTC undoes OnClock.
func InUTC(t types.Type, v types.Value, zone *time.Location) types.Value {
	if t.Code != types.Timestamp || v.IsNull() {
		return v
	}
	return types.IntValue(v.Moment().ToUTC(zone))
}

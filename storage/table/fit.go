package table

import "matchdb/sql/types"

// fit says how a value that a column's keys can hold stands for one that is sought.
type fit uint8

const (
	exact fit = iota
	// nearest says that no value of the column lies between the two.
	nearest
	// outside says that the column has no equal value, and none to bound it by.
	outside
)

// fitted takes a value of the type's class. Most keys are wider than their columns, and hold any as it is.
func fitted(t types.Type, v types.Value) (types.Value, fit) {
	switch {
	case v.IsNull():
	case t.Code == types.Decimal:
		return fittedDecimal(t, v.Decimal())
	case t.Code == types.Float && float64(float32(v.Float())) != v.Float():
		return types.FloatValue(float64(float32(v.Float()))), nearest
	case t.Code == types.Time && (v.Duration() < -2*types.MaxDuration || v.Duration() > 2*types.MaxDuration):
		return v, outside
	case t.Unsigned && v.Int() < 0 && (t.IsInteger() && t.Code != types.BigInt || t.Code == types.Year):
		// It is below all values or above them, by a sign that only the caller knows.
		return v, outside
	}
	return v, exact
}

// Nearest returns the value that a column's keys can hold in the place of one that is sought, for an equality or an
// inclusive bound. It fails if none is equal, and none can bound the column.
func Nearest(t types.Type, sought types.Value) (_ types.Value, ok bool) {
	v, fit := fitted(t, sought)
	return v, fit != outside
}

func fittedDecimal(t types.Type, sought types.Exact) (types.Value, fit) {
	d := sought.Round(int(t.Scale), types.HalfAway)
	if d.WholeDigits() > int(t.Length)-int(t.Scale) {
		if d = types.LargestExact(int(t.Length), int(t.Scale)); sought.Sign() < 0 {
			d = d.Neg()
		}
	}
	if d.Cmp(sought) != 0 {
		return types.DecimalValue(d), nearest
	}
	return types.DecimalValue(d), exact
}

// fitted returns a bound that takes in at least as much. It is nil where the range has to be open.
func (b *Bound) fitted(t types.Type) *Bound {
	if b == nil {
		return nil
	}
	switch v, fit := fitted(t, b.Value); fit {
	case nearest:
		return &Bound{Value: v, Inclusive: true}
	case outside:
		return nil
	}
	return b
}

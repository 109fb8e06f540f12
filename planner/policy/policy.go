// Package policy says which rows of a table exist for a user. The two readers of rows, SQL's table scan and the
// planner of patterns, and the writer of rows all take it from here.
package policy

import (
	"fmt"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/coprocessor"
	"matchdb/storage/catalog"
)

// Source returns the restriction on a table for the running statement, or nil if there is none.
type Source func(ctx *sql.Context, def *catalog.Table) (*Restriction, error)

// Restriction is all the policies of a table, with one user's claims.
type Restriction struct {
	// Ordinals are the columns that Admits reads.
	Ordinals []int
	// Test takes the values of those columns.
	Test func(ctx *sql.Context, values sql.Row) (bool, error)
	// Plain are conjuncts of it that are leakproof, over a whole row. IsPlain says that there are no others.
	Plain   []sql.Expression
	IsPlain bool
	// IsCostly says that it has subqueries. It then serves one statement, and remembers its verdicts.
	IsCostly bool
	verdicts map[string]bool
	// Edge is set if the rows are also judged by their ends.
	Edge *EdgeRestriction
}

// EdgeRestriction is what remains to be tested of an edge whose ends are tested apart.
type EdgeRestriction struct {
	// Own is nil unless the edge table's own policies hide rows.
	Own *Restriction
	// Required are the columns of the ends that must exist.
	Required []int
}

// WithoutEnds returns the restriction, which may be nil, for a reader that visits both ends of an edge anyway.
func (r *Restriction) WithoutEnds() *Restriction {
	if r == nil || r.Edge == nil {
		return r
	}
	return r.Edge.Own
}

// AdmitsWritten tests a whole row that is about to be written. Its ends are for the writer to look up.
func (r *Restriction) AdmitsWritten(ctx *sql.Context, row sql.Row) (bool, error) {
	if r != nil && r.Edge != nil && slices.ContainsFunc(r.Edge.Required, func(ordinal int) bool { return row[ordinal] == nil }) {
		return false, nil
	}
	return r.WithoutEnds().AdmitsRow(ctx, row)
}

const maxVerdicts = 1 << 16

// Admits tests the values of the columns in Ordinals.
func (r *Restriction) Admits(ctx *sql.Context, values sql.Row) (bool, error) {
	if !r.IsCostly {
		return r.Test(ctx, values)
	}
	var key []byte
	for _, v := range values {
		key = fmt.Appendf(key, "%T%q", v, fmt.Sprint(v))
	}
	if verdict, known := r.verdicts[string(key)]; known {
		return verdict, nil
	}
	verdict, err := r.Test(ctx, values)
	if r.verdicts == nil || len(r.verdicts) == maxVerdicts {
		r.verdicts = map[string]bool{}
	}
	if err == nil && len(key) < 256 {
		r.verdicts[string(key)] = verdict
	}
	return verdict, err
}

// AdmitsRow tests a whole row. A nil restriction admits all.
func (r *Restriction) AdmitsRow(ctx *sql.Context, row sql.Row) (bool, error) {
	if r == nil {
		return true, nil
	}
	values := make(sql.Row, len(r.Ordinals))
	for i, ordinal := range r.Ordinals {
		values[i] = row[ordinal]
	}
	return r.Admits(ctx, values)
}

// IsLeakproof reports whether evaluating a condition can show nothing of a row but its result: it raises no error
// and no warning, since it only compares values that need no conversion.
func IsLeakproof(ctx *sql.Context, e sql.Expression) bool {
	switch e := e.(type) {
	case *expression.And, *expression.Or, *expression.Not:
		for _, operand := range e.Children() {
			if !IsLeakproof(ctx, operand) {
				return false
			}
		}
		return true
	case *expression.IsNull:
		return isValue(e.Child)
	case *expression.GetField, *expression.Literal:
		return types.IsNumber(e.Type(ctx))
	case *expression.Equals, *expression.NullSafeEquals, *expression.LessThan, *expression.LessThanOrEqual,
		*expression.GreaterThan, *expression.GreaterThanOrEqual, *coprocessor.In:
		operands := e.Children()
		for _, other := range operands[1:] {
			if !comparesSilently(ctx, operands[0], other) && !comparesSilently(ctx, other, operands[0]) {
				return false
			}
		}
		return true
	}
	return false
}

func isValue(e sql.Expression) bool {
	_, isField := e.(*expression.GetField)
	_, isConstant := coprocessor.ConstantOf(e)
	return isField || isConstant
}

func comparesSilently(ctx *sql.Context, a, b sql.Expression) bool {
	if !isValue(a) || !isValue(b) {
		return false
	}
	first, second := a.Type(ctx), b.Type(ctx)
	literal, isLiteral := b.(*expression.Literal)
	switch {
	case types.IsNumber(first) && types.IsNumber(second), types.IsTime(first) && types.IsTime(second):
		return true
	case types.IsTextOnly(first) && types.IsTextOnly(second):
		_, isConstant := coprocessor.ConstantOf(b)
		return isConstant || first.(sql.StringType).Collation() == second.(sql.StringType).Collation()
	case isLiteral && types.IsTextOnly(second) && (types.IsTime(first) || types.IsInteger(first)):
		_, inRange, err := first.Convert(ctx, literal.Val)
		return err == nil && inRange == sql.InRange
	}
	return types.IsBinaryType(first) && types.IsBinaryType(second) && !types.IsJSON(first) && !types.IsJSON(second)
}

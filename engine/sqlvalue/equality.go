package sqlvalue

import (
	"encoding/binary"
	"math"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// Bucketing puts the values of two expressions in buckets, so that values which "=" finds equal share
// one. Values that share one may still differ. The zero Bucketing has a single bucket.
type Bucketing struct {
	kind      bucketKind
	collation sql.CollationID
}

type bucketKind byte

const (
	oneBucket bucketKind = iota
	byDouble
	bySingle
	byString
	byTime
)

// BucketingOf returns the bucketing for left = right. It follows the conversions of go-mysql-server's comparison.
func BucketingOf(ctx *sql.Context, left, right sql.Expression) Bucketing {
	l, r := left.Type(ctx), right.Type(ctx)
	switch {
	case types.IsTextOnly(l) && types.IsTextOnly(r):
		return Bucketing{kind: byString, collation: comparedCollation(ctx, left, right)}
	case types.IsText(l) && types.IsText(r):
		return Bucketing{kind: byString, collation: sql.Collation_binary}
	case types.IsTime(l) && (types.IsTime(r) || types.IsTextOnly(r)), types.IsTextOnly(l) && types.IsTime(r):
		return Bucketing{kind: byTime}
	case isArithmetic(l) && (isArithmetic(r) || types.IsTextOnly(r)), types.IsTextOnly(l) && isArithmetic(r):
		if l == types.Float32 || r == types.Float32 {
			return Bucketing{kind: bySingle}
		}
		return Bucketing{kind: byDouble}
	case l.Equals(r) && !types.IsJSON(l) && !types.IsTuple(l):
		return Bucketing{kind: byString, collation: sql.Collation_binary}
	}
	return Bucketing{}
}

func isArithmetic(typ sql.Type) bool {
	return types.IsInteger(typ) || types.IsFloat(typ) || types.IsDecimal(typ)
}

// comparedCollation returns the collation under which two text expressions are compared.
func comparedCollation(ctx *sql.Context, left, right sql.Expression) sql.CollationID {
	if typ := left.Type(ctx); types.TypesEqual(typ, right.Type(ctx)) {
		return typ.(sql.StringType).Collation()
	}
	leftCollation, leftCoercibility := sql.GetCoercibility(ctx, left)
	rightCollation, rightCoercibility := sql.GetCoercibility(ctx, right)
	collation, _ := sql.ResolveCoercibility(leftCollation, leftCoercibility, rightCollation, rightCoercibility)
	return collation
}

// Append appends the name of a value's bucket. The value is not NULL.
func (b Bucketing) Append(ctx *sql.Context, dst []byte, value any) ([]byte, error) {
	switch b.kind {
	case byDouble, bySingle:
		f := asDouble(ctx, value)
		if b.kind == bySingle {
			f = float64(float32(f))
		}
		if f == 0 {
			f = 0 // Minus zero has other bits.
		}
		return binary.LittleEndian.AppendUint64(dst, math.Float64bits(f)), nil
	case byString:
		return appendStringKey(ctx, dst, b.collation, value)
	case byTime:
		moment, _, err := types.DatetimeMaxPrecision.Convert(ctx, value)
		if err != nil {
			moment = nil // What is no date equals none.
		}
		return AppendKey(ctx, dst, types.DatetimeMaxPrecision, moment)
	default:
		return dst, nil
	}
}

// asDouble reads as much of a number as there is, as a comparison does.
func asDouble(ctx *sql.Context, value any) float64 {
	if n, ok := asInteger(value); ok {
		return float64(n)
	}
	converted, _, _ := types.Float64.Convert(ctx, value)
	f, _ := converted.(float64)
	return f
}

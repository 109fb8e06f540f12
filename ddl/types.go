package ddl

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"
	"github.com/dolthub/vitess/go/vt/proto/query"

	"matchdb/storage/catalog"
)

// integerLadders lists the integer types of each sign, from narrow to wide.
var integerLadders = [][]query.Type{
	{sqltypes.Int8, sqltypes.Int16, sqltypes.Int24, sqltypes.Int32, sqltypes.Int64},
	{sqltypes.Uint8, sqltypes.Uint16, sqltypes.Uint24, sqltypes.Uint32, sqltypes.Uint64},
}

// listed is an ENUM or a SET.
type listed interface {
	Values() []string
	Collation() sql.CollationID
}

func sameType(a, b sql.Type) bool { return catalog.FormatType(a) == catalog.FormatType(b) }

// widens reports whether every stored value and key of one type is, unchanged, the same value of another.
func widens(from, to sql.Type) bool {
	if sameType(from, to) {
		return true
	}
	for _, ladder := range integerLadders {
		if rung := slices.Index(ladder, from.Type()); rung >= 0 {
			return slices.Contains(ladder[rung:], to.Type())
		}
	}
	if a, b, ok := both[sql.StringType](from, to); ok {
		pads := to.Type() == sqltypes.Binary || to.Type() == sqltypes.Char && from.Type() != sqltypes.Char
		return !pads && a.Collation() == b.Collation() &&
			a.MaxCharacterLength() <= b.MaxCharacterLength() && a.MaxByteLength() <= b.MaxByteLength()
	}
	if from.Type() != to.Type() {
		return false
	}
	if a, b, ok := both[sql.DatetimeType](from, to); ok {
		return a.Precision() <= b.Precision()
	}
	if a, b, ok := both[types.BitType](from, to); ok {
		return a.NumberOfBits() <= b.NumberOfBits()
	}
	a, b, ok := both[listed](from, to)
	return ok && a.Collation() == b.Collation() && startsWith(b.Values(), a.Values())
}

// compatible is MySQL's rule for the two sides of a foreign key. Such types encode equal values as equal keys.
func compatible(child, parent sql.Type, isEdgeKey bool) bool {
	if a, b, ok := both[sql.StringType](child, parent); ok {
		return a.Collation() == b.Collation()
	}
	if a, b, ok := both[sql.DecimalType](child, parent); ok {
		return a.Precision() == b.Precision() && a.Scale() == b.Scale()
	}
	// A foreign key goes by a member's number. A pattern must agree with a join, which may go by its name.
	if a, b, ok := both[listed](child, parent); ok && isEdgeKey &&
		!startsWith(a.Values(), b.Values()) && !startsWith(b.Values(), a.Values()) {
		return false
	}
	return child.Type() == parent.Type()
}

func both[T any](first, second sql.Type) (a, b T, ok bool) {
	if a, ok = first.(T); ok {
		b, ok = second.(T)
	}
	return a, b, ok
}

func startsWith(list, start []string) bool {
	return len(list) >= len(start) && slices.Equal(list[:len(start)], start)
}

// valuesMayChange reports whether redefining a column can alter what rows hold in it.
func valuesMayChange(old, column *catalog.Column) bool {
	return !widens(old.Type, column.Type) ||
		column.Generated != "" && column.Generated != old.Generated ||
		column.AutoIncrement && !old.AutoIncrement
}

package ddl

import (
	"fmt"
	"slices"

	"matchdb/sql/collation"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
)

func sameType(a, b types.Type) bool {
	if a.Members != nil && b.Members != nil && slices.Equal(*a.Members, *b.Members) {
		b.Members = a.Members
	}
	return a == b
}

// widens reports whether every stored value and key of one type is, unchanged, the same value of another.
func widens(from, to types.Type) bool {
	switch {
	case sameType(from, to):
		return true
	case from.Collation != to.Collation:
		return false
	case from.IsInteger():
		return to.IsInteger() && from.Unsigned == to.Unsigned && from.Code <= to.Code
	case from.IsString():
		return to.IsString() && widensString(from, to)
	case from.Code != to.Code:
		return false
	case from.IsTemporal():
		return from.Scale <= to.Scale
	case from.Code == types.Bit:
		return from.Length <= to.Length
	case from.Members != nil:
		return startsWith(*to.Members, *from.Members)
	case from.Code == types.Geometry:
		return to.Shape == types.AnyShape
	}
	return from.Length == to.Length && from.Scale == to.Scale && (from.Unsigned || !to.Unsigned)
}

func widensString(from, to types.Type) bool {
	if to.Code == types.Char && (from.Code != types.Char || to.Collation == collation.Binary) {
		return false // It pads or trims.
	}
	// The Length of a TEXT counts bytes.
	length := uint64(from.Length)
	if to.Code == types.Text && from.Code != types.Text {
		length *= uint64(from.Collation.Charset().MaxBytes())
	}
	return length <= uint64(to.Length)
}

// needsConversion reports whether a column's stored values must be converted, or tested, for its new definition.
func needsConversion(old, column *catalog.Column) bool {
	return !widens(old.Type, column.Type) || column.HasSRID && (!old.HasSRID || old.SRID != column.SRID)
}

// convertsByClock reports whether a conversion depends on the session's zone or date.
func convertsByClock(from, to types.Type) bool {
	return (from.Code == types.Timestamp) != (to.Code == types.Timestamp) || from.Code == types.Time && (to.IsMoment() || to.Code == types.Year)
}

// Compatible is MySQL's rule for the two sides of a foreign key. Such types encode equal values as equal keys.
// A reference that is not enforced also joins any two integers.
func Compatible(child, parent types.Type, isEdgeKey, notEnforced bool) bool {
	switch {
	case child.IsString() && parent.IsString():
		return child.Collation == parent.Collation
	case notEnforced && child.IsInteger() && parent.IsInteger():
		return true
	case child.Code != parent.Code:
		return false
	case child.IsInteger():
		return child.Unsigned == parent.Unsigned
	case child.Code == types.Decimal:
		return child.Length == parent.Length && child.Scale == parent.Scale
	case child.Members != nil && (isEdgeKey || notEnforced):
		// A foreign key goes by a member's number. A pattern must agree with a join, which may go by its name.
		return startsWith(*child.Members, *parent.Members) || startsWith(*parent.Members, *child.Members)
	}
	return true
}

// clash returns a sentence on why two columns are not compatible, if there is a way out.
func clash(link catalog.Link, child, parent types.Type) string {
	if link.IsEdgeKey() && child.IsInteger() && parent.IsInteger() {
		return " Integers may differ in size and sign in a key that is NOT ENFORCED."
	}
	if !child.IsString() || !parent.IsString() {
		return ""
	} else if child.Collation.Current() == parent.Collation.Current() {
		return " They have two versions of one collation; CONVERT TO gives a table the new one."
	}
	return fmt.Sprintf(" Their collations are %s and %s.", child.Collation.Name(), parent.Collation.Name())
}

func startsWith(list, start []string) bool {
	return len(list) >= len(start) && slices.Equal(list[:len(start)], start)
}

// valuesMayChange reports whether redefining a column can alter what rows hold in it.
func valuesMayChange(old, column *catalog.Column) bool {
	return needsConversion(old, column) ||
		column.Generated != "" && column.Generated != old.Generated ||
		column.AutoIncrement && !old.AutoIncrement
}

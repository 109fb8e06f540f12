package graphcodec

import (
	"cmp"
	"context"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// Comparator is a type's Compare, with short cuts for the commonest values.
type Comparator struct {
	typ                sql.Type
	bytewise, integers bool
}

// ComparatorOf returns a type's comparator.
func ComparatorOf(typ sql.Type) Comparator {
	text, isText := typ.(sql.StringType)
	return Comparator{typ: typ, bytewise: isText && text.Collation() == sql.Collation_utf8mb4_0900_bin, integers: types.IsSigned(typ)}
}

// Compare orders two values that are not NULL.
func (c *Comparator) Compare(ctx context.Context, a, b any) (int, error) {
	switch x := a.(type) {
	case string:
		if y, ok := b.(string); ok && c.bytewise {
			return strings.Compare(x, y), nil
		}
	case int32:
		if y, ok := b.(int32); ok && c.integers {
			return cmp.Compare(x, y), nil
		}
	case int64:
		if y, ok := b.(int64); ok && c.integers {
			return cmp.Compare(x, y), nil
		}
	}
	return c.typ.Compare(ctx, a, b)
}

package syntax

import "github.com/dolthub/vitess/go/vt/sqlparser"

// IsWrite reports whether a node is a statement that changes rows.
func IsWrite(node any) bool {
	switch node.(type) {
	case *sqlparser.Insert, *sqlparser.Update, *sqlparser.Delete, *sqlparser.Load:
		return true
	}
	return false
}

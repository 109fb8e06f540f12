package parserext

import (
	"strings"

	"matchdb/sqlerr"
)

// lackingSyntax names the valid MySQL or TiDB that begins at a token where the stock parser gave up, or returns nil.
func lackingSyntax(text string, beforePrevious, previous, offending, next token) error {
	switch {
	case offending.is(text, "ALL") && next.is(text, "(") && previous.is(text, "=", "<", ">"),
		offending.is(text, "SELECT") && previous.is(text, "(") && beforePrevious.is(text, "ANY", "SOME"):
		return sqlerr.Unsupported("comparisons with ANY, SOME or ALL; use IN or EXISTS")
	case offending.is(text, "WITH") && next.is(text, "ROLLUP"):
		return sqlerr.Unsupported("WITH ROLLUP")
	case offending.is(text, "IGNORE") && previous.is(text, "DELETE"):
		return sqlerr.Unsupported("DELETE IGNORE")
	case previous == token{} && offending.is(text, "SPLIT", "FLASHBACK", "BATCH"):
		return sqlerr.Unsupported("TiDB's %s", strings.ToUpper(text[offending.start:offending.end]))
	case offending.is(text, "FUNCTION") && previous != token{}:
		return sqlerr.Unsupported("stored functions")
	case offending.is(text, "UUID", "INET4", "INET6") && previous.kind == quotedName:
		return sqlerr.Unsupported("MariaDB's type %s", strings.ToUpper(text[offending.start:offending.end]))
	case previous.is(text, "CREATE", "ALTER", "DROP") && offending.is(text, "SEQUENCE"):
		return sqlerr.Unsupported("sequences")
	}
	return nil
}

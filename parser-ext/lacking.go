package parserext

import (
	"strings"

	"matchdb/internal/sqlerr"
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

// lackingStatements are the first words of MySQL's statements that the stock parser does not know, with what to use instead.
var lackingStatements = map[string]string{
	"CHECK TABLE": "ADMIN CHECK TABLE", "ALTER VIEW": "CREATE OR REPLACE VIEW", "ALTER PROCEDURE": "DROP and CREATE", "OPTIMIZE": "ANALYZE TABLE",
	"LOCK INSTANCE": "matchdb backup", "CLONE": "matchdb backup", "SHUTDOWN": "SIGTERM", "GET DIAGNOSTICS": "", "CHECKSUM TABLE": "", "REPAIR": "",
	"HANDLER": "", "XA": "", "CREATE TABLESPACE": "", "CREATE SERVER": "", "CREATE RESOURCE": "", "INSTALL": "", "UNINSTALL": "", "RESET MASTER": "",
	"RESET PERSIST": "", "RESTART": "", "HELP": "", "LOAD XML": "", "IMPORT TABLE": "", "CACHE INDEX": "", "ALTER INSTANCE": "", "SHOW ENGINE": "",
	"SHOW OPEN": "", "SHOW PROFILE": "", "SHOW PROFILES": "",
}

// lackingStatement names the statement that begins at l, if the stock parser gave up on it only for what it is.
func lackingStatement(l lexer, offending token) error {
	first, second := l.next(), l.next()
	word := func(t token) string { return strings.ToUpper(l.text[t.start:t.end]) }
	for _, name := range []string{word(first), word(first) + " " + word(second)} {
		if instead, lacks := lackingStatements[name]; lacks && instead != "" {
			return sqlerr.Unsupported("%s; use %s", name, instead)
		} else if lacks {
			return sqlerr.Unsupported("%s", name)
		}
	}
	if first.is(l.text, "DELETE") && offending.is(l.text, "RETURNING") {
		return sqlerr.Unsupported("DELETE ... RETURNING")
	}
	if _, fourth := l.next(), l.next(); first.is(l.text, "DELETE") && second.is(l.text, "FROM") && offending == fourth && offending.is(l.text, "AS") {
		return sqlerr.Unsupported("an alias in DELETE FROM; use DELETE alias FROM table AS alias")
	}
	return nil
}

package conformance

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// placeholders has what upstream puts in the columns of SHOW that it does not fill in, where MySQL does.
var placeholders = map[string]any{"Privileges": "", "Cardinality": 0, "sql_mode": "", "Definer": ""}

// describes reports whether a value in an answer to SHOW is MySQL's way to say what upstream expects.
func (c column) describes(text []byte, want any) bool {
	if placeholder, unfilled := placeholders[c.name]; unfilled {
		return c.shows([]byte(fmt.Sprint(placeholder)), want)
	}
	got := string(text)
	wanted, isText := want.(string)
	switch c.name {
	case "Collation": // Of an index: its direction.
		return want == nil && got == "A"
	case "collation_connection": // MariaDB, which a dump must suit, lacks upstream's.
		return got == "utf8mb4_bin" && wanted == "utf8mb4_0900_bin"
	case "Default":
		return "("+got+")" == wanted || "'"+got+"'" == wanted
	case "Create Table":
		return isText && slices.Equal(elementsOf(got), elementsOf(wanted))
	case "Create View", "Create Procedure", "Create Database", "SQL Original Statement":
		return isText && strings.EqualFold(plainly(got), plainly(wanted))
	}
	return false
}

var (
	// unsaid finds what MySQL spells out in SHOW CREATE TABLE and upstream leaves to be understood: that a
	// column may be NULL and has that for its default, and the character set of its collation.
	unsaid = regexp.MustCompile(` DEFAULT NULL|(timestamp(?:\(\d\))?) NULL| CHARACTER SET \w+( COLLATE)`)
	// forDumps finds the comments by which a dump names a collation to MySQL and to MariaDB.
	forDumps = regexp.MustCompile(`/\*!80000 (COLLATE=\w+) \*/ /\*M! COLLATE=\w+ \*/`)
	// trimmings finds quotes, the marks of comments, and the clauses that MySQL adds to a stored statement.
	trimmings = regexp.MustCompile("`|/\\*!40100 |/\\* client \\w+ \\*/ | \\*/|(ALGORITHM|DEFINER)=\\S+ |SQL SECURITY DEFINER ")
)

func plainly(statement string) string {
	statement = trimmings.ReplaceAllString(forDumps.ReplaceAllString(statement, "$1"), "")
	return strings.ReplaceAll(statement, "COLLATE=", "COLLATE ")
}

// elementsOf returns the lines of a table's definition. Upstream sorts keys and constraints by name, and MySQL does not.
func elementsOf(definition string) []string {
	var others, keys []string
	for line := range strings.Lines(unsaid.ReplaceAllString(forDumps.ReplaceAllString(definition, "$1"), "$1$2")) {
		if line = strings.TrimRight(line, ",\n"); strings.HasPrefix(line, "  ") && !strings.HasPrefix(line, "  `") {
			keys = append(keys, line)
		} else {
			others = append(others, line)
		}
	}
	slices.Sort(keys)
	return append(others, keys...)
}

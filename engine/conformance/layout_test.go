package conformance

import (
	"regexp"
	"slices"
	"strings"
)

// unsaid finds what MySQL spells out in SHOW CREATE TABLE and upstream leaves to be understood: that a
// column may be NULL and has that for its default, and the character set of its collation.
var unsaid = regexp.MustCompile(` DEFAULT NULL|(timestamp(?:\(\d\))?) NULL| CHARACTER SET \w+( COLLATE)`)

// forDumps finds the comments by which a dump names a collation to MySQL and to MariaDB.
var forDumps = regexp.MustCompile(`/\*!80000 (COLLATE[= ]\w+) \*/ /\*M! COLLATE[= ]\w+ \*/`)

// sameDefinition compares two answers to SHOW CREATE TABLE but for that, and for the order of keys and
// constraints, which upstream sorts by name and MySQL does not.
func sameDefinition(a, b string) bool {
	return strings.HasPrefix(a, "CREATE TABLE ") && slices.Equal(elementsOf(a), elementsOf(b))
}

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

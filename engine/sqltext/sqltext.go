// Package sqltext writes pieces of SQL, and keeps secrets out of the statements that others see.
package sqltext

import "strings"

// Identifier returns a name in backquotes.
func Identifier(name string) string { return "`" + strings.ReplaceAll(name, "`", "``") + "`" }

// Identifiers returns names in backquotes, separated by commas.
func Identifiers(names []string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = Identifier(name)
	}
	return strings.Join(quoted, ",")
}

var escaper = strings.NewReplacer(`\`, `\\`, `'`, `''`, "\x00", `\0`, "\n", `\n`, "\r", `\r`)

// String returns a string literal.
func String(s string) string { return "'" + escaper.Replace(s) + "'" }

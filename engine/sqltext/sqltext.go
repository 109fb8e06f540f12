// Package sqltext writes pieces of SQL, and finds in a statement's text what the stock parser drops.
package sqltext

import (
	"strings"

	"github.com/dolthub/vitess/go/vt/sqlparser"
)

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

// Keywords is a statement's keywords in upper case and its punctuation, with ? for each name and literal.
type Keywords string

// KeywordsOf returns the keywords of a statement.
func KeywordsOf(statement string) Keywords {
	var words strings.Builder
	tokenizer := sqlparser.NewStringTokenizer(statement)
	for {
		kind, text := tokenizer.Scan()
		switch {
		case kind == 0 || kind == sqlparser.LEX_ERROR:
			return Keywords(words.String() + " ")
		case kind == sqlparser.COMMENT:
		case kind == sqlparser.ID || kind == sqlparser.STRING || kind == sqlparser.INTEGRAL:
			words.WriteString(" ?")
		case kind < 0x80:
			words.WriteString(" " + string(rune(kind)))
		default:
			words.WriteString(" " + strings.ToUpper(string(text)))
		}
	}
}

// Has reports whether the words of phrase appear in a row.
func (k Keywords) Has(phrase string) bool { return strings.Contains(string(k), " "+phrase+" ") }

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

// Expression returns the text of an expression over one table, with its columns quoted and unqualified.
func Expression(e sqlparser.Expr) string {
	buffer := sqlparser.NewTrackedBuffer(func(buffer *sqlparser.TrackedBuffer, node sqlparser.SQLNode) {
		if column, ok := node.(*sqlparser.ColName); ok && !strings.HasPrefix(column.Name.String(), "@") {
			buffer.WriteString(Identifier(column.Name.String()))
			return
		}
		node.Format(buffer)
	})
	buffer.Myprintf("%v", e)
	return buffer.String()
}

// ParseExpression reads what Expression wrote.
func ParseExpression(text string) (sqlparser.Expr, error) {
	statement, err := sqlparser.Parse("SELECT 1 FROM t WHERE " + text)
	if err != nil {
		return nil, err
	}
	return statement.(*sqlparser.Select).Where.Expr, nil
}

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

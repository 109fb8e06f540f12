// Package querytest puts the same statements to MySQL and to our engine, and to our engine in several ways.
package querytest

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"matchdb/parser-ext/ast"
	"matchdb/parser-ext/grammar"
)

// Answer is what a statement gave, in lines of text.
type Answer struct {
	Names, Types string
	// Details are the columns' lengths and key flags.
	Details string
	Rows    []string
	// Warnings are the distinct numbers, since how often each comes depends on the plan.
	Warnings string
	Error    int
	// Message is only for reports.
	Message string
}

// Outcome is the error's number or the rows.
func (a Answer) Outcome(statement string) string {
	if a.Error != 0 {
		return fmt.Sprint("error ", a.Error)
	}
	return strings.Join(append(a.RowsFor(statement), fmt.Sprintf("(%d rows)", len(a.Rows))), "\n")
}

// RowsFor returns the rows in an order that does not depend on the plan.
func (a Answer) RowsFor(statement string) []string {
	if parsed, _, err := grammar.Parse(statement, 0); err == nil {
		if query, isQuery := parsed.Command.(*ast.Query); isQuery && isOrdered(query) {
			return slices.Clone(a.Rows)
		}
	}
	return slices.Sorted(slices.Values(a.Rows))
}

func isOrdered(query *ast.Query) bool {
	inner, inParentheses := query.Body.(*ast.Query)
	return len(query.OrderBy) > 0 || inParentheses && isOrdered(inner)
}

// line joins values, and escapes what would not show.
func line(values []string) string {
	var out strings.Builder
	for text := strings.Join(values, " | "); text != ""; {
		r, size := utf8.DecodeRuneInString(text)
		if r == '\\' || r == utf8.RuneError && size == 1 || !strconv.IsPrint(r) {
			quoted := strconv.Quote(text[:size])
			out.WriteString(quoted[1 : len(quoted)-1])
		} else {
			out.WriteRune(r)
		}
		text = text[size:]
	}
	return out.String()
}

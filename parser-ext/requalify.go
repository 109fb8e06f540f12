package parserext

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/syntax"
)

// Requalify returns a policy's condition for a table of another name. Only the columns that are qualified by the
// policy's own table change: what its subqueries read stays.
func Requalify(ctx context.Context, using string, from, to TableName) (string, error) {
	p := newParser(ctx, using, sqlparser.ParserOptions{})
	// The tree has no offsets, so each candidate gets a name by which it can be found there.
	marks := map[string]int{}
	marked := p.withQualifiers(from, func(at int) string {
		mark := fmt.Sprint("\x01", at)
		marks[mark] = at
		return quoted(mark)
	})
	if len(marks) == 0 {
		return using, nil
	}
	query, _, err := Parse(ctx, "SELECT ("+marked+")", sqlparser.ParserOptions{})
	if err != nil {
		return "", err
	}
	var scopes [][]string
	isBound := func(name string) bool { return slices.Contains(slices.Concat(scopes...), strings.ToLower(name)) }
	own := map[int]bool{}
	syntax.Descend(query.SQL, nil, func(node any) bool {
		switch n := node.(type) {
		case *sqlparser.Select:
			scopes = append(scopes, namesIn(n.From))
		case *sqlparser.ColName:
			if at, isMarked := marks[n.Qualifier.Name.String()]; isMarked && !isBound(from.Name) {
				if own[at] = true; isBound(to.Name) {
					err = sqlerr.New(sqlerr.DuplicateAlias, "A policy of %s has a subquery that calls another table '%s'", from.Name, to.Name)
				}
			}
		}
		return true
	}, func(node any) {
		if _, isQuery := node.(*sqlparser.Select); isQuery {
			scopes = scopes[:len(scopes)-1]
		}
	})
	return p.withQualifiers(from, func(at int) string {
		if !own[at] {
			return ""
		}
		return quoted(to.Name)
	}), err
}

func quoted(name string) string { return "`" + strings.ReplaceAll(name, "`", "``") + "`" }

// withQualifiers returns the text with a replacement, unless that is empty, for each "table" or "database.table" that
// stands before a dot.
func (p *parser) withQualifiers(table TableName, replacement func(at int) string) string {
	names := func(at int, name string) bool {
		return p.isNameAt(at) && strings.EqualFold(p.nameAt(at), name) && p.isAt(at+1, ".")
	}
	var text strings.Builder
	copied := 0
	for at := range p.tokens {
		first := at
		if p.isAt(at-1, ".") {
			first = at - 2
		}
		if !names(at, table.Name) || first < at && !names(first, table.Database) {
			continue
		}
		if other := replacement(at); other != "" && p.tokens[first].start >= copied {
			text.WriteString(p.text[copied:p.tokens[first].start] + other)
			copied = p.tokens[at].end
		}
	}
	return text.String() + p.text[copied:]
}

// namesIn returns the names, in lower case, by which a query knows its tables.
func namesIn(from sqlparser.TableExprs) (names []string) {
	syntax.Inspect(from, func(node any) bool {
		source, ok := node.(*sqlparser.AliasedTableExpr)
		if ok {
			name := source.As
			if table, isTable := source.Expr.(sqlparser.TableName); isTable && name.IsEmpty() {
				name = table.Name
			}
			names = append(names, strings.ToLower(name.String()))
		}
		_, isSubquery := node.(*sqlparser.Subquery)
		return !ok && !isSubquery
	})
	return names
}

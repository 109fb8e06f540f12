package parserext

import (
	"cmp"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/dolthub/vitess/go/vt/sqlparser"
	"github.com/dolthub/vitess/go/vt/vterrors"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/syntax"
)

// expressionPrefix makes a statement of an expression and a closing parenthesis.
const expressionPrefix = "SELECT 1 FROM t WHERE ("

// stockError turns an error from parsing stock into one that points into typed, where stock began at base.
func stockError(err error, stock, typed string, base int, options sqlparser.ParserOptions) error {
	if _, numbered := errors.AsType[*sqlerr.Error](err); numbered {
		return err
	}
	cause, ok := vterrors.AsSyntaxError(err)
	if !ok {
		return syntaxError(typed, max(base, 0), err.Error())
	}
	problem, _, _ := strings.Cut(cause.Message, " at position ")
	if strings.Contains(problem, "max nesting level") {
		return errTooDeep(stockParenthesisLimit)
	}
	// The position is one past the character after the offending token.
	l := lexer{text: stock, ansiQuotes: options.AnsiQuotes}
	beginning := l
	var beforePrevious, previous token
	offending := l.next()
	for offending.kind != endOfText && offending.end < cause.Position-1 {
		beforePrevious, previous, offending = previous, offending, l.next()
	}
	next := l.next()
	if err := cmp.Or(lackingStatement(beginning, offending), lackingSyntax(stock, beforePrevious, previous, offending, next)); err != nil {
		return err
	}
	if next.kind == endOfText && offending.end == cause.Position-1 && endsEarly(stock, options) {
		offending.start = offending.end
	}
	problem = strings.TrimLeft(strings.TrimPrefix(problem, "syntax error"), ":, ")
	return syntaxError(typed, min(max(base+offending.start, 0), len(typed)), problem)
}

// endsEarly tells whether the parser accepted the last token and then wanted more. It reports that and
// a wrong last token at the same position, unless something follows.
func endsEarly(stock string, options sqlparser.ParserOptions) bool {
	const filler = "    ]"
	tokenizer := sqlparser.NewStringTokenizer(stock + filler)
	if options.AnsiQuotes {
		tokenizer = sqlparser.NewStringTokenizerForAnsiQuotes(stock + filler)
	}
	_, err := sqlparser.ParseNext(tokenizer)
	cause, ok := vterrors.AsSyntaxError(err)
	return ok && cause.Position > len(stock)+len(filler)-1
}

// expression parses the tokens from the cursor up to the one at index end as an SQL expression.
func (p *parser) expression(end int) sqlparser.Expr {
	if p.at >= end {
		p.fail("expected an expression")
		return nil
	}
	from, to := p.token(p.at).start, p.token(end).start
	if p.within++; p.within > maxMatchDepth {
		p.abort(errTooComplex("MATCHes in each other's conditions", maxMatchDepth))
		return nil
	}
	p.findMatches(p.at, end)
	p.within--
	if p.err != nil {
		return nil
	}
	p.at = end
	pieces := p.cutDeepPieces(from, to)
	stock := expressionPrefix + string(p.stock[from:to]) + ")"
	tree, _, err := parseBounded(p.ctx, stock, false, p.options)
	if err != nil {
		p.abort(stockError(err, stock, p.text, from-len(expressionPrefix), p.options))
		return nil
	}
	p.restore(tree, from, to)
	if err := p.graft(tree, pieces); err != nil {
		p.abort(err)
	}
	return tree.(*sqlparser.Select).Where.Expr
}

// restore mends a tree that was parsed from stock[from:to]: its placeholders get their numbers in the
// whole statement, and column titles show a MATCH as it was typed.
func (p *parser) restore(tree sqlparser.SQLNode, from, to int) {
	var numbers []int
	first, _ := slices.BinarySearch(p.params, from)
	for i := first; i < len(p.params) && p.params[i] < to; i++ {
		if p.stock[p.params[i]] == '?' {
			numbers = append(numbers, i+1)
		}
	}
	renumbered := map[*sqlparser.SQLVal]bool{}
	syntax.Inspect(tree, func(node any) bool {
		switch n := node.(type) {
		case *sqlparser.SQLVal:
			if n.Type != sqlparser.ValArg || renumbered[n] {
				break
			}
			renumbered[n] = true
			if i, err := strconv.Atoi(strings.TrimPrefix(string(n.Val), ":v")); err == nil && i >= 1 && i <= len(numbers) {
				n.Val = []byte(":v" + strconv.Itoa(numbers[i-1]))
			}
		case *sqlparser.AliasedExpr:
			n.InputExpression = p.withMatchesAsTyped(n.InputExpression)
		case *sqlparser.DDL:
			n.SubStatementStr = p.withMatchesAsTyped(n.SubStatementStr)
		}
		return true
	})
}

func (p *parser) withMatchesAsTyped(stock string) string {
	if !strings.Contains(stock, placeholderMark) {
		return stock
	}
	for _, m := range p.matches {
		if i := strings.Index(stock, "`"+m.Placeholder+"`"); i >= 0 {
			stock = stock[:i] + m.Text + stock[min(i+len(m.Text), len(stock)):]
		}
	}
	return stock
}

// checkPlaces makes sure that the stock parser took each placeholder for a plain table in a FROM clause.
func (p *parser) checkPlaces(tree sqlparser.SQLNode, matches []*Match) error {
	placed := map[string]*sqlparser.AliasedTableExpr{}
	visit := func(node any) bool {
		if table, ok := node.(*sqlparser.AliasedTableExpr); ok {
			if name, ok := table.Expr.(sqlparser.TableName); ok && name.DbQualifier.IsEmpty() {
				placed[name.Name.String()] = table
			}
		}
		return true
	}
	syntax.Inspect(tree, visit)
	for _, m := range matches {
		for _, e := range m.expressions() {
			syntax.Inspect(e, visit)
		}
	}
	for _, m := range matches {
		table := placed[m.Placeholder]
		if table == nil {
			return syntaxError(p.text, m.start, "MATCH can stand only where a table is read")
		}
		if !table.As.IsEmpty() || table.Hints != nil || table.AsOf != nil || table.Partitions != nil {
			after := m.start + len(m.Text)
			l := lexer{text: p.text, at: after}
			return syntaxError(p.text, l.next().start, "MATCH takes no alias or table option; name its elements instead")
		}
	}
	return nil
}

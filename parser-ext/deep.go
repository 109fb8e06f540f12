package parserext

import (
	"slices"
	"strconv"
	"strings"

	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/parser-ext/syntax"
)

// The stock parser takes only so many nested parentheses. A deeper statement is given to it in pieces.
const (
	stockParenthesisLimit = 199
	pieceDepth            = 100
)

// piece is an expression or a subquery that was parsed on its own.
type piece struct {
	// name is that of the column that stands for the piece, and marker all the text that does.
	name, marker, text string
	tree               sqlparser.Expr
	// query is set instead of tree for the content of a subquery's parentheses.
	query *sqlparser.Select
}

// cutDeepPieces replaces the deepest parts of stock[from:to] with markers of the same length, from the inside out.
func (p *parser) cutDeepPieces(from, to int) (pieces []piece) {
	if !p.deep {
		return nil
	}
	// An operand is what stands between a group's commas, or a whole subquery.
	type group struct {
		operand, operandDepth, depth int
		query                        bool
	}
	groups := []group{{}}
	l := lexer{text: string(p.stock[:to]), at: from, ansiQuotes: p.options.AnsiQuotes}
	for t := l.next(); t.kind != endOfText; t = l.next() {
		g := &groups[len(groups)-1]
		switch {
		case t.is(l.text, "("):
			ahead := l
			groups = append(groups, group{operand: t.end, query: ahead.next().is(l.text, "SELECT", "WITH")})
		case len(groups) > 1 && (t.is(l.text, ")") || t.is(l.text, ",") && !g.query):
			if g.operandDepth >= pieceDepth && g.operandDepth < stockParenthesisLimit {
				if cut, ok := p.cutPiece(g.operand, t.start, g.query); ok {
					pieces, g.operandDepth = append(pieces, cut), 0
				}
			}
			g.operand, g.operandDepth, g.depth = t.end, 0, max(g.depth, g.operandDepth)
			if t.is(l.text, ")") {
				groups = groups[:len(groups)-1]
				outer := &groups[len(groups)-1]
				outer.operandDepth = max(outer.operandDepth, g.depth+1)
			}
		}
	}
	return pieces
}

// cutPiece gives false for text that cannot stand alone, as in CAST(x AS CHAR). What is around it then may.
func (p *parser) cutPiece(from, to int, isQuery bool) (piece, bool) {
	cut := piece{text: string(p.stock[from:to])}
	tree, _, err := parseBounded(p.ctx, expressionPrefix+cut.text+")", false, p.options)
	if err != nil {
		return cut, false
	}
	p.restore(tree, from, to)
	lead := ""
	switch e := tree.(*sqlparser.Select).Where.Expr.(type) {
	case *sqlparser.Subquery:
		cut.query, _ = e.Select.(*sqlparser.Select)
		lead = "SELECT "
	case *sqlparser.ParenExpr:
		cut.tree = e.Expr
	}
	if isQuery && cut.query == nil || !isQuery && cut.tree == nil {
		return cut, false
	}
	cut.name = "piece\x01" + strconv.Itoa(from)
	cut.name += strings.Repeat("_", to-from-len(lead)-len(cut.name)-len("``"))
	cut.marker = lead + "`" + cut.name + "`"
	copy(p.stock[from:to], cut.marker)
	return cut, true
}

// graft puts the pieces in the places of their markers, under a pointer to a tree.
func (p *parser) graft(root any, pieces []piece) error {
	if len(pieces) == 0 {
		return nil
	}
	grafted := map[string]bool{}
	find := func(e sqlparser.Expr) piece {
		if column, ok := e.(*sqlparser.ColName); ok {
			if i := slices.IndexFunc(pieces, func(cut piece) bool { return cut.name == column.Name.String() }); i >= 0 {
				grafted[pieces[i].name] = true
				return pieces[i]
			}
		}
		return piece{}
	}
	asTyped := func(text string) string {
		for _, cut := range slices.Backward(pieces) {
			if text == cut.name {
				text = cut.marker
			}
			text = strings.Replace(text, cut.marker, cut.text, 1)
		}
		return p.withMatchesAsTyped(text)
	}
	syntax.Rewrite(root, func(e sqlparser.Expr) sqlparser.Expr {
		if cut := find(e); cut.tree != nil {
			return cut.tree
		}
		return e
	}, func(node any) bool {
		switch n := node.(type) {
		case *sqlparser.Select:
			if only, ok := n.SelectExprs[0].(*sqlparser.AliasedExpr); ok {
				if cut := find(only.Expr); cut.query != nil {
					*n = *cut.query
				}
			}
		case *sqlparser.AliasedExpr:
			n.InputExpression = asTyped(n.InputExpression)
		case *sqlparser.DDL:
			n.SubStatementStr = asTyped(n.SubStatementStr)
		}
		return true
	})
	if len(grafted) < len(pieces) { // A table in parentheses was taken for an expression.
		return errTooDeep(stockParenthesisLimit)
	}
	return nil
}

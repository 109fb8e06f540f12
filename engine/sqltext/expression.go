package sqltext

import (
	"strings"

	"github.com/dolthub/vitess/go/vt/sqlparser"
)

// Expression returns the text of an expression over one table as MySQL stores it: columns are quoted
// and unqualified, functions are in lower case, and each operation has parentheses of its own.
func Expression(e sqlparser.Expr) string {
	buffer := sqlparser.NewTrackedBuffer(spell)
	buffer.Myprintf("%v", bare(e))
	return buffer.String()
}

// Enclosed is Expression in the parentheses that a definition puts around it.
func Enclosed(e sqlparser.Expr) string { return "(" + Expression(e) + ")" }

// ParseExpression reads what Expression wrote.
func ParseExpression(text string) (sqlparser.Expr, error) {
	statement, err := sqlparser.Parse("SELECT 1 FROM t WHERE " + text)
	if err != nil {
		return nil, err
	}
	return statement.(*sqlparser.Select).Where.Expr, nil
}

func bare(e sqlparser.Expr) sqlparser.Expr {
	for {
		enclosed, ok := e.(*sqlparser.ParenExpr)
		if !ok {
			return e
		}
		e = enclosed.Expr
	}
}

func isOperation(node sqlparser.SQLNode) bool {
	switch node.(type) {
	case *sqlparser.BinaryExpr, *sqlparser.ComparisonExpr, *sqlparser.RangeCond, *sqlparser.IsExpr,
		*sqlparser.AndExpr, *sqlparser.OrExpr, *sqlparser.XorExpr, *sqlparser.NotExpr:
		return true
	}
	return false
}

func spell(buffer *sqlparser.TrackedBuffer, node sqlparser.SQLNode) {
	if isOperation(node) {
		buffer.WriteByte('(')
		defer buffer.WriteByte(')')
	}
	switch n := node.(type) {
	case *sqlparser.ColName:
		if !strings.HasPrefix(n.Name.String(), "@") {
			buffer.WriteString(Identifier(n.Name.String()))
			return
		}
	case *sqlparser.ParenExpr:
		if inner := bare(n); isOperation(inner) {
			spell(buffer, inner)
			return
		}
	case *sqlparser.AndExpr, *sqlparser.OrExpr:
		spellChain(buffer, n.(sqlparser.Expr))
		return
	case *sqlparser.FuncExpr:
		lowered := *n
		lowered.Name = sqlparser.NewColIdent(n.Name.Lowered())
		node = &lowered
	case sqlparser.SelectExprs:
		for i, argument := range n {
			if i > 0 {
				buffer.WriteByte(',')
			}
			spell(buffer, argument)
		}
		return
	}
	node.Format(buffer)
}

// spellChain writes "a or b or c" without nesting, of which the parser takes only so much.
func spellChain(buffer *sqlparser.TrackedBuffer, e sqlparser.Expr) {
	left, operator, right := splitChain(e)
	for i, operand := range []sqlparser.Expr{left, right} {
		if i > 0 {
			buffer.WriteString(operator)
		}
		if _, inner, _ := splitChain(bare(operand)); inner == operator {
			spellChain(buffer, bare(operand))
		} else {
			spell(buffer, operand)
		}
	}
}

func splitChain(e sqlparser.Expr) (left sqlparser.Expr, operator string, right sqlparser.Expr) {
	switch e := e.(type) {
	case *sqlparser.AndExpr:
		return e.Left, " and ", e.Right
	case *sqlparser.OrExpr:
		return e.Left, " or ", e.Right
	}
	return nil, "", nil
}

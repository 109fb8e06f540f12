package sqlmatch

import (
	"context"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/parser-ext/syntax"
)

// procedure lowers a procedure's body, which is parsed anew for each call.
func (l *lowerer) procedure(spec *ast.ProcedureSpec) {
	for _, parameter := range spec.Params {
		l.variables = append(l.variables, parameter.Name)
	}
	syntax.Inspect(spec.Body, func(node any) bool {
		if declared, ok := node.(*ast.DeclareVariables); ok {
			for _, name := range declared.Names {
				l.variables = append(l.variables, name.String())
			}
		}
		return true
	})
	_ = l.body(&spec.Body) // The call reports it.
}

// body lowers a procedure's or a trigger's statement. A failure is kept for the binding of that statement to
// report. As a syntax error it would keep the program from being listed, and have a trigger passed over.
func (l *lowerer) body(statement *ast.Statement) (err error) {
	l.walk(statement, nil)
	if err, l.err = l.err, nil; err != nil {
		*statement = &ast.Select{SelectExprs: ast.SelectExprs{&ast.AliasedExpr{Expr: inject(failure{err})}}}
	}
	return err
}

type failure struct{ err error }

func (f failure) WithResolvedChildren(context.Context, []any) (any, error) { return nil, f.err }

// variable returns a reference to a procedure's variable. The interpreter sets those that it finds in a
// WHERE, and never looks into a MATCH, so showVariables puts the same node there too.
func (l *lowerer) variable(name *ast.ColName) ast.Expr {
	if l.inMatch == 0 || l.shared[name] {
		return name
	}
	reference := &ast.ParenExpr{Expr: name}
	l.shared[name], l.unshown = true, append(l.unshown, reference)
	return reference
}

func (l *lowerer) showVariables(where **ast.Where) {
	for ; l.inMatch == 0 && len(l.unshown) > 0; l.unshown = l.unshown[1:] {
		var shown ast.Expr = &ast.OrExpr{Left: ast.BoolVal(true), Right: l.unshown[0]}
		if *where != nil {
			shown = &ast.AndExpr{Left: (*where).Expr, Right: shown}
		}
		*where = ast.NewWhere(ast.WhereStr, shown)
	}
}

// isAlwaysTrue knows the conditions that showVariables adds.
func isAlwaysTrue(condition sql.Expression) bool {
	or, ok := condition.(*expression.Or)
	if !ok {
		return false
	}
	literal, ok := or.LeftChild.(*expression.Literal)
	return ok && literal.Val == true
}

package sqlmatch

import (
	"context"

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

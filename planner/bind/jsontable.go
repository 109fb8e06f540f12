package bind

import (
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/sql/expr"
)

func (b *binder) jsonTable(*ast.JSONTable, *scope) relation {
	b.c.Fail(sqlerr.Unsupported("JSON_TABLE"))
	return relation{plan: oneRow()}
}

func (b *binder) jsonValue(*ast.Call, *scope) expr.Expr {
	b.c.Fail(sqlerr.Unsupported("JSON_VALUE"))
	return null()
}

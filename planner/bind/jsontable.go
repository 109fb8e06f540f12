package bind

import (
	"cmp"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/function/jsonfn"
	"matchdb/sql/types"
)

func (b *binder) jsonTable(written *ast.JSONTable, s *scope) relation {
	document := function.ToDocument(b.c, b.expr(written.Document, s), "json_table", 1)
	if logical.HasSubquery(document) {
		b.c.Failf(sqlerr.WrongArguments, "Incorrect arguments to JSON_TABLE")
	}
	node := &logical.Generate{Name: "json_table", Args: []expr.Expr{document}}
	bound, taken := relation{plan: node, tables: 1}, map[string]bool{}
	table := b.jsonColumns(written.Path, written.Columns, s, func(name string, t types.Type) (position int) {
		if taken[strings.ToLower(name)] {
			b.c.Failf(sqlerr.DuplicateColumn, "Duplicate column name '%s'", name)
		}
		column := b.newColumn(s, written.Alias+"."+name, t.OrNull())
		position, taken[strings.ToLower(name)] = len(node.Output), true
		node.Output = append(node.Output, column)
		bound.fields = append(bound.fields, &field{table: written.Alias, name: name, value: column, position: position})
		return position
	})
	width := len(node.Output)
	node.Rows = func(c *expr.Context, args []types.Value, emit func([]types.Value) bool) {
		if !args[0].IsNull() {
			table.Rows(c, args[0].Document().Root, make([]types.Value, width), emit)
		}
	}
	return bound
}

func (b *binder) jsonColumns(path string, all []*ast.JSONColumn, s *scope, declare func(string,
	types.Type) int) *jsonfn.Table {
	table := &jsonfn.Table{Path: jsonfn.ParsePath(b.c, path)}
	for _, written := range all {
		column, t := jsonfn.Column{Compute: jsonfn.Ordinality}, function.IntegerType(10, false)
		switch written.Kind {
		case ast.JSONNested:
			table.Nested = append(table.Nested, b.jsonColumns(written.Path, written.Columns, s, declare))
			continue
		case ast.JSONExists:
			t = b.jsonColumnType(written)
			column.Compute = jsonfn.Exists(b.c, t, jsonfn.ParsePath(b.c, written.Path))
		case ast.JSONPath:
			for _, given := range []ast.Expr{written.OnEmpty.Default, written.OnError.Default} {
				if literal, ok := given.(*ast.Literal); ok && literal.Kind != ast.String {
					b.c.Fail(sqlerr.Unsupported("a DEFAULT in JSON_TABLE that is not a string"))
				}
			}
			t = b.jsonColumnType(written)
			column.Compute = jsonfn.AtPath(b.c, written.Name, t, jsonfn.ParsePath(b.c, written.Path),
				b.fallback(written.OnEmpty, s), b.fallback(written.OnError, s))
		}
		column.Position = declare(written.Name, t)
		table.Columns = append(table.Columns, column)
	}
	return table
}

func (b *binder) fallback(written ast.JSONFallback, s *scope) jsonfn.Fallback {
	fallback := jsonfn.Fallback{IsError: written.Error}
	if written.Default != nil {
		if constant, ok := b.expr(written.Default, s).(*expr.Constant); ok && !constant.Value.IsNull() {
			fallback.Default = constant
		}
	}
	return fallback
}

func (b *binder) jsonColumnType(written *ast.JSONColumn) types.Type {
	t := ColumnType(b.c, written.Type, written.Name, b.c.Collation)
	if t.Code == types.Timestamp {
		t.Code = types.Datetime
	}
	return t
}

func (b *binder) jsonValue(call *ast.Call, s *scope) expr.Expr {
	clauses, t := cmp.Or(call.JSON, &ast.JSONValueClauses{}), jsonfn.ValueType
	if returning := clauses.Returning; returning != nil {
		if t = b.castTarget(*returning).Type; t.IsString() {
			if returning.Name == "char" && returning.Charset == "" {
				t.Collation = collation.JSON
			}
			if !returning.HasLength {
				t = types.String(types.LongTextLength, t.Collation, t.Coercibility)
			}
		}
	}
	onEmpty, onError := b.fallback(clauses.OnEmpty, s), b.fallback(clauses.OnError, s)
	return b.apply(call.Name, function.Function{Min: 2, Max: 2, Bind: func(c *expr.Context, args []expr.Expr) expr.Expr {
		return jsonfn.Value(c, args[0], args[1], t, onEmpty, onError)
	}}, b.exprs(call.Args, s))
}

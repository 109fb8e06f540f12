// Package syntax walks the stock parser's trees. Their own Walk skips several kinds of node.
package syntax

import (
	"reflect"

	"github.com/dolthub/vitess/go/vt/sqlparser"
)

// Inspect calls visit for every pointer node under root, parents first, and skips what lies under a
// node for which it returns false.
func Inspect(root any, visit func(node any) bool) {
	walker{visit: visit}.walk(reflect.ValueOf(root))
}

// Rewrite is Inspect, and also puts replace(e) in the place of each expression e before it visits it.
// root must be a pointer; a pointer to an expression variable has that expression replaced too.
func Rewrite(root any, replace func(sqlparser.Expr) sqlparser.Expr, visit func(node any) bool) {
	walker{visit: visit, replace: replace}.walk(reflect.ValueOf(root))
}

// Descend is Rewrite, and calls leave after all that lies under a node for which enter returned true.
func Descend(root any, replace func(sqlparser.Expr) sqlparser.Expr, enter func(node any) bool, leave func(node any)) {
	walker{visit: enter, leave: leave, replace: replace}.walk(reflect.ValueOf(root))
}

type walker struct {
	leave   func(node any)
	visit   func(node any) bool
	replace func(sqlparser.Expr) sqlparser.Expr
}

var (
	expressionType = reflect.TypeFor[sqlparser.Expr]()
	parserPackage  = expressionType.PkgPath()
)

func (w walker) walk(v reflect.Value) {
	switch v.Kind() {
	case reflect.Interface:
		if v.IsNil() {
			return
		}
		if w.replace != nil && v.Type() == expressionType && v.CanSet() {
			v.Set(reflect.ValueOf(w.replace(v.Interface().(sqlparser.Expr))))
		}
		w.walk(v.Elem())
	case reflect.Pointer:
		if !v.IsNil() && w.visit(v.Interface()) {
			if w.walk(v.Elem()); w.leave != nil {
				w.leave(v.Interface())
			}
		}
	case reflect.Slice:
		if v.Type().Elem().Kind() == reflect.Uint8 {
			return
		}
		for i := range v.Len() {
			w.walk(v.Index(i))
		}
	case reflect.Struct:
		if v.Type().PkgPath() != parserPackage {
			return
		}
		for i := range v.NumField() {
			if field := v.Field(i); field.CanInterface() {
				w.walk(field)
			}
		}
	default:
	}
}

package bind

import (
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/pattern"
	"matchdb/planner/pattern/resolve"
	"matchdb/sql/expr"
	"matchdb/storage/catalog"
)

// surroundings is the statement around a MATCH.
type surroundings struct {
	b *binder
	// scope has the earlier items of its FROM.
	scope  *scope
	schema *catalog.Schema
	joinContext
}

func (o *surroundings) MayRead(t *catalog.Table) bool { return o.scope.catalog.MayRead(t) }

func (o *surroundings) Alias(name string) (*resolve.Alias, error) {
	if o.isApart {
		return nil, nil
	}
	if slices.ContainsFunc(o.across, func(source ast.TableExpr) bool { return o.declares(source, name) }) {
		return &resolve.Alias{}, sqlerr.Unsupported("a MATCH that refers to '%s' across a RIGHT, NATURAL or USING join", name)
	}
	f, owner := o.scope.alias(name)
	if f == nil {
		return nil, nil
	}
	found := &resolve.Alias{IsEnclosing: owner != o.scope}
	switch {
	case f.of.isVertex() && !o.b.canRead(f):
		return found, resolve.ErrRepeated(name)
	case f.of.isVertex():
		found.Tables = f.of.Tables
	case f.of == nil && f.scan != nil:
		if t := o.schema.Table(catalog.TableName{Database: f.database, Name: f.scan.Table.Name()}); t != nil && t.IsVertex() {
			found.Tables = []*catalog.Table{t}
		}
	}
	return found, nil
}

// declares tells whether a part of FROM has an alias.
func (o *surroundings) declares(source ast.TableExpr, alias string) bool {
	switch source := source.(type) {
	case *ast.Table:
		return strings.EqualFold(source.Alias, alias)
	case *ast.Derived:
		return strings.EqualFold(source.Alias, alias)
	case *ast.Algorithm:
		return strings.EqualFold(source.Alias, alias)
	case *ast.Join:
		return o.declares(source.Left, alias) || o.declares(source.Right, alias)
	case *ast.Match:
		// Its mistakes are reported where it is bound.
		resolved, _ := resolve.Resolve(source, o.schema, o.scope.catalog.Database(), o.b.viewReadings, resolve.Alone{})
		isNamed := func(name resolve.Name) bool { return name.IsAlias && strings.EqualFold(name.Text, alias) }
		return slices.ContainsFunc(resolved.Elements, func(e *resolve.Element) bool { return slices.ContainsFunc(e.Names, isNamed) })
	}
	return false
}

// alias returns a field of the nearest item that has an alias, and the scope of that item.
func (s *scope) alias(name string) (*field, *scope) {
	for ; s != nil; s = s.parent {
		for _, f := range s.visible {
			if f.isAlias && f.isIn("", name) {
				return f, s
			}
		}
	}
	return nil, nil
}

// bindToOuter makes a vertex the same as an alias from outside, by their keys. The MATCH's own names are not in scope yet.
func (b *binder) bindToOuter(e *element) {
	outer, owner := e.match.scope.alias(e.Outer)
	query := &e.match.node.Query
	equate := func(operator string, own, other expr.Expr) {
		query.Conditions = append(query.Conditions, query.Afterwards(b.call(operator, own, other)))
	}
	for _, own := range e.columns {
		keyedBy := 0
		for _, t := range e.Tables {
			if ordinal := t.OrdinalOf(own.name); ordinal >= 0 && slices.Contains(t.PrimaryKey, t.Columns[ordinal].ID) {
				keyedBy++
			}
		}
		if keyedBy == 0 {
			continue
		}
		at := slices.IndexFunc(owner.visible, func(f *field) bool {
			return f.isAlias && f.isIn("", e.Outer) && strings.EqualFold(f.name, own.name)
		})
		switch {
		case at < 0: // A temporary table hides the one of its name.
			b.c.Failf(sqlerr.WrongObject, "'%s' is no vertex, since its table is temporary", e.Outer)
		case keyedBy == len(e.Tables):
			equate("=", own.value, owner.visible[at].value)
		default:
			equate("<=>", own.value, owner.visible[at].value)
		}
	}
	if outer.of != nil && len(outer.of.Tables) > 1 {
		equate("=", b.special(e, pattern.TableID), b.special(outer.of, pattern.TableID))
	}
}

package access

import (
	"cmp"
	"strings"
	"sync/atomic"

	"matchdb/parser-ext/ast"
	"matchdb/parser-ext/grammar"
	"matchdb/planner/pattern/resolve"
	"matchdb/storage/catalog"
)

// PolicyReads knows which tables and views the policies of other tables read. Its zero value is ready, and it is safe
// for concurrent use.
type PolicyReads struct{ last atomic.Pointer[readsIn] }

type readsIn struct {
	schema *catalog.Schema
	names  nameSet
}

type nameSet map[string]catalog.TableName

func keyOf(name catalog.TableName) string { return strings.ToLower(name.Database + "\x00" + name.Name) }

func (s nameSet) has(name catalog.TableName) bool {
	_, has := s[keyOf(name)]
	return has
}

func (p *PolicyReads) in(schema *catalog.Schema) nameSet {
	if last := p.last.Load(); last != nil && last.schema == schema {
		return last.names
	}
	names := nameSet{}
	for _, def := range schema.Tables() {
		for key, name := range sourcesOf(schema, def).names {
			if !name.Equal(def.TableName) {
				names[key] = name
			}
		}
	}
	p.last.Store(&readsIn{schema, names})
	return names
}

// CallsClaim reports whether a table's policies call CLAIM(), themselves or in a view.
func CallsClaim(schema *catalog.Schema, def *catalog.Table) bool {
	return sourcesOf(schema, def).callsClaim
}

// sources are what a table's policies depend on. They go by the text, so they include tables that are missing.
type sources struct {
	names      nameSet
	callsClaim bool
}

// sourcesOf passes over text that it cannot read, since a policy that has any shows no row.
func sourcesOf(schema *catalog.Schema, def *catalog.Table) (found sources) {
	for _, p := range def.Policies {
		if condition, err := grammar.ParseExpression(p.Using, grammar.Stored); err == nil {
			found.gather(schema, def.Database, condition, nil)
		}
	}
	return found
}

func (s *sources) gather(schema *catalog.Schema, database string, tree ast.Node, readings resolve.Readings) {
	ast.Walk(tree, func(node ast.Node) bool {
		switch n := node.(type) {
		case *ast.Call:
			s.callsClaim = s.callsClaim || n.Name == "claim"
		case *ast.Table:
			s.add(schema, catalog.TableName{Database: cmp.Or(n.Database, database), Name: n.Name})
		case *ast.Match:
			for _, name := range resolve.TablesOf(n, schema, database, readings) {
				s.add(schema, name)
			}
		}
		return true
	})
}

func (s *sources) add(schema *catalog.Schema, name catalog.TableName) {
	if s.names.has(name) {
		return
	}
	if s.names == nil {
		s.names = nameSet{}
	}
	s.names[keyOf(name)] = name
	view := schema.View(name)
	if view == nil {
		return
	}
	if create, err := grammar.ParseView(view.Create, grammar.ModeOf(view.SQLMode)); err == nil {
		readings, _ := resolve.ReadingsOf(view) // A view whose readings are corrupt shows no row.
		s.gather(schema, name.Database, create.Query, readings)
	}
}

package cypher

import (
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/storage/catalog"
)

// eval computes an expression for the present row. There is no row as such: each variable has a cell, which
// the clause that binds it sets before it calls the next.
type eval func() (any, error)

type cell struct{ value any }

func (c *cell) get() (any, error) { return c.value, nil }

// shape is what is known of a value before it is computed.
type shape struct {
	types value.Types
	// items is the same for the items of a list. It is nil if nothing is known of them.
	items *shape
	// tables are those that an entity can lie in. It is nil if they are not known.
	tables []*catalog.Table
	// isSize marks an integer that stands for a list, of which nothing but size() is read.
	isSize bool
}

var unknown = shape{types: value.Anything}

func listOf(items shape) shape { return shape{types: value.Lists, items: &items} }

func (s shape) item() shape {
	if s.items == nil {
		return unknown
	}
	return *s.items
}

// or returns the shape of a value that has either.
func (s shape) or(other shape) shape {
	switch {
	case s.types == 0:
		return other
	case other.types == 0:
		return s
	}
	either := shape{types: s.types | other.types}
	if s.items != nil && other.items != nil {
		items := s.items.or(*other.items)
		either.items = &items
	}
	if s.tables != nil && other.tables != nil && s.types == other.types {
		either.tables = union(s.tables, other.tables)
	}
	return either
}

type variable struct {
	shape
	// read compiles a use of the value. Until then, nothing has to produce it.
	read func() eval
	// One of these is set while the pattern that bound the variable is running, and can give parts of it directly.
	element *element
	step    *step
	chain   *chain
	column  *column
	// listed, with step, is the repeated element whose values it has.
	listed *element
	// formula, unless nil, gives the value for a batch of such a pattern's rows.
	formula *formula
	// needsRow says that its entity's row will be read, and properties are what else will be.
	needsRow   bool
	properties []*propertyReader
	// isUnordered marks a list whose order nothing has chosen.
	isUnordered bool
}

func inCell(s shape) (*variable, *cell) {
	c := new(cell)
	return &variable{shape: s, read: func() eval { return c.get }}, c
}

// scope has the variables of a clause. Its parent has those of the enclosing query or expression.
type scope struct {
	variables map[string]*variable
	parent    *scope
	// computed are expressions that an aggregation or DISTINCT has left in variables.
	computed []computed
	// missing, unless nil, is told of a name that is not found, and may fail with a better error.
	missing func(name string)
}

type computed struct {
	expr syntax.Expr
	name string
}

func newScope(parent *scope) *scope { return &scope{variables: map[string]*variable{}, parent: parent} }

func (s *scope) with(name string, v *variable) *scope {
	return &scope{variables: map[string]*variable{name: v}, parent: s}
}

func (s *scope) clone() *scope {
	copied := *s
	copied.variables = maps.Clone(s.variables)
	return &copied
}

func (s *scope) find(name string) *variable {
	for ; s != nil; s = s.parent {
		if v := s.variables[name]; v != nil {
			return v
		}
	}
	return nil
}

func (s *scope) need(name string) *variable {
	v := s.find(name)
	if v == nil {
		for at := s; at != nil; at = at.parent {
			if at.missing != nil {
				at.missing(name)
			}
		}
		fail("UndefinedVariable", "Variable `%s` not defined", name)
	}
	return v
}

func (s *scope) declare(name string, v *variable) {
	if s.find(name) != nil {
		fail("VariableAlreadyBound", "Variable `%s` already declared", name)
	}
	s.variables[name] = v
}

// variableFor returns the variable that an expression is, or that holds its value already, or nil.
func (s *scope) variableFor(e syntax.Expr) *variable {
	if name, ok := e.(*syntax.Variable); ok {
		if v := s.find(name.Name); v != nil {
			return v
		}
	}
	for at := s; at != nil; at = at.parent {
		for _, known := range at.computed {
			if reflect.DeepEqual(known.expr, e) && !mentions(e, func(name string) bool { return s.find(name) != at.find(name) }) {
				return at.variables[known.name]
			}
		}
	}
	return nil
}

// hiddenPrefix starts the names of variables that the statement does not spell.
const hiddenPrefix = "\x00"

func (c *compiler) hiddenName() string {
	c.hiddenNames++
	return hiddenPrefix + strconv.Itoa(c.hiddenNames)
}

func (s *scope) visibleNames() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(s.variables)), func(name string) bool { return strings.HasPrefix(name, hiddenPrefix) })
}

// contains reports whether a part of an expression passes a test.
func contains(e syntax.Expr, test func(syntax.Expr) bool) (found bool) {
	syntax.Walk(e, func(part syntax.Expr) bool {
		found = found || test(part)
		return !found
	})
	return found
}

func mentions(e syntax.Expr, test func(name string) bool) bool {
	return contains(e, func(part syntax.Expr) bool {
		v, ok := part.(*syntax.Variable)
		return ok && test(v.Name)
	})
}

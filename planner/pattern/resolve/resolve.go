// Package resolve finds what the names in a MATCH stand for, and in which tables each element can lie.
package resolve

import (
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/pattern"
	"matchdb/storage/catalog"
)

// Match is a pattern whose names are resolved. Its expressions are not bound.
type Match struct {
	Elements []*Element
	Paths    []pattern.Path
	// Conditions are the WHEREs, and Costs the COSTs, in the order written.
	Conditions, Costs []Written
	Reading           Reading
}

// Element is a vertex or an edge.
type Element struct {
	Slot   pattern.Slot
	IsEdge bool
	// Names are what can qualify its columns. With none, only its own conditions can read them.
	Names  []Name
	Tables []*catalog.Table
	// Step is set if it is repeated.
	Step *Step
	// Outer is the alias from outside the MATCH that it is the same vertex as, if any.
	Outer string
	// IsListed puts its columns in "*".
	IsListed bool

	// text is how it was first written.
	text string
	// declared are the tables that its names stand for, or nil if it has no such names. Tables are those that also fit.
	declared     []*catalog.Table
	isVariable   bool
	omittedAtEnd bool
}

// Name is an alias, or a table's name. Its text is empty for an element that can be read only by bare names.
type Name struct {
	Text    string
	IsAlias bool
}

// Step is a quantified step.
type Step struct {
	Path      int
	FirstEdge pattern.Slot
}

// Written is an expression in the parentheses of an element.
type Written struct {
	Expr    ast.Expr
	Element *Element
	Path    int
	// Step is nil outside a quantified step.
	Step *Step
}

// Outside is the statement around a MATCH.
type Outside interface {
	// MayRead narrows what () and OUT() stand for.
	MayRead(*catalog.Table) bool
	// Alias finds one of an earlier FROM item, or of an enclosing query. It returns nil if there is none.
	Alias(name string) (*Alias, error)
}

// Alias is one from outside a MATCH.
type Alias struct {
	// Tables is nil unless it is a vertex.
	Tables      []*catalog.Table
	IsEnclosing bool
}

// ColumnTables returns the tables whose columns the element has.
func (e *Element) ColumnTables() []*catalog.Table {
	if e.declared != nil {
		return e.declared
	}
	return e.Tables
}

// ErrRepeated is the error for an element of a quantified step that is named outside it.
func ErrRepeated(name string) error {
	return sqlerr.New(sqlerr.UnknownColumn,
		"'%s' has a value at every repeat of its step; outside the step, use it in PATH_SUM, PATH_PRODUCT, PATH_MIN, PATH_MAX or PATH_ARRAY", name)
}

// resolver goes on after a mistake, to no effect.
type resolver struct {
	Match
	schema   *catalog.Schema
	database string
	outside  Outside
	// stored is the reading to keep to.
	stored  Reading
	aliases map[string]*Element
	err     error
}

// Resolve resolves a MATCH where a database, or none, is selected. In a view it keeps to that view's readings. After an
// error it returns as much as it has found.
func Resolve(written *ast.Match, schema *catalog.Schema, database string, readings Readings, outside Outside) (*Match, error) {
	m := &resolver{schema: schema, database: database, outside: outside, aliases: map[string]*Element{}}
	if written.Index < len(readings) {
		m.stored = readings[written.Index]
	}
	for _, path := range written.Paths {
		m.addPath(path)
	}
	for at, path := range written.Paths {
		isSame := func(other *ast.Path) bool { return strings.EqualFold(other.Variable, path.Variable) }
		if path.Variable != "" && (m.isTaken(path.Variable) || slices.ContainsFunc(written.Paths[:at], isSame)) {
			m.failDuplicate(path.Variable)
		}
	}
	if m.err == nil {
		m.inferTables()
	}
	for _, e := range m.Elements {
		if e.omittedAtEnd && len(e.Tables) == 1 {
			m.name(e, e.Tables[0].Name, false)
		}
		if e.IsListed = e.IsListed || e.omittedAtEnd; e.IsListed && e.Names == nil {
			m.name(e, "", false)
		}
	}
	return &m.Match, m.err
}

func (m *resolver) fail(code sqlerr.Code, format string, args ...any) {
	if m.err == nil {
		m.err = sqlerr.New(code, format, args...)
	}
}

func (m *resolver) failDuplicate(alias string) {
	m.fail(sqlerr.DuplicateAlias, "Not unique table/alias: '%s'", alias)
}

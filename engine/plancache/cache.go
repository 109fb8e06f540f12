// Package plancache keeps one session's plans, for prepared statements and for text that differs only in
// its literals. It holds the plans that keep no state of a run: our own engine's queries, a query on one MATCH,
// INSERT ... VALUES, and an UPDATE or DELETE of one row by a unique key.
package plancache

import (
	"hash/maphash"
	"reflect"
	"slices"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"

	"matchdb/coprocessor"
	"matchdb/engine/sqlexec"
	"matchdb/engine/sqlshow"
	"matchdb/internal/metrics"
	parserext "matchdb/parser-ext"
	"matchdb/storage/catalog"
)

const (
	// MaxText is the length of the longest statement that is kept.
	MaxText    = 8 << 10
	maxEntries = 128
	maxSighted = 256
	// maxVariants is how many plans a statement keeps, for parameters of different types.
	maxVariants = 4
	// Lifetime lets a plan follow the statistics.
	Lifetime = time.Second
)

// Key is a statement with placeholders, and the database that its names are in.
type Key struct{ Database, Text string }

// Cache is not safe for concurrent use. The zero Cache is empty.
type Cache struct {
	generation uint64
	entries    map[Key]*Entry
	// sighted has hashes of recent texts, so that one which never comes again costs no entry.
	sighted map[uint64]bool
}

var seed = maphash.MakeSeed()

// Find returns a statement's entry, or nil.
func (c *Cache) Find(key Key) *Entry { return c.entries[key] }

// Sight notes a statement, and reports whether it was seen lately.
func (c *Cache) Sight(key Key) bool {
	hash := maphash.String(seed, key.Text)
	if c.sighted[hash] {
		return true
	}
	if c.sighted == nil {
		c.sighted = map[uint64]bool{}
	} else if len(c.sighted) == maxSighted {
		clear(c.sighted)
	}
	c.sighted[hash] = true
	return false
}

// Add makes an entry. statement is nil for a text that has no plans to keep.
func (c *Cache) Add(key Key, statement *parserext.Statement) *Entry {
	if c.entries == nil {
		c.entries = map[Key]*Entry{}
	}
	for other := range c.entries {
		if len(c.entries) < maxEntries {
			break
		}
		metrics.PlanCache.Evictions.Inc()
		delete(c.entries, other)
	}
	c.entries[key] = &Entry{Statement: statement}
	return c.entries[key]
}

// Clear forgets all, for a change of the settings that plans depend on.
func (c *Cache) Clear() { c.entries, c.generation = nil, c.generation+1 }

// Generation changes with each Clear.
func (c *Cache) Generation() uint64 { return c.generation }

// Entry has the plans of one statement.
type Entry struct {
	// Statement is only to be read. Binding would change it.
	Statement *parserext.Statement
	// Origins are those of a query's columns, once known. They go with the plans.
	Origins []sqlshow.Origin
	schema  *catalog.Schema
	plans   []*Plan
	queries []*Query
	// refused tells that under schema the plan holds state.
	refused bool
}

// follow forgets what was made under another schema.
func (e *Entry) follow(schema *catalog.Schema) {
	if e.schema != schema {
		*e = Entry{Statement: e.Statement, schema: schema}
	}
}

// Find returns a plan that is ready to run with the given values, or else whether one is worth making.
func (e *Entry) Find(schema *catalog.Schema, values []*expression.Literal) (node sql.Node, worthMaking bool) {
	e.follow(schema)
	e.plans = slices.DeleteFunc(e.plans, func(p *Plan) bool { return time.Since(p.made) > Lifetime })
	for _, p := range e.plans {
		if p.fits(values) {
			for i, value := range values {
				p.parameters[i].Current = value
			}
			return p.node, false
		}
	}
	return nil, !e.refused
}

// Keep stores a finished plan.
func (e *Entry) Keep(p *Plan, node sql.Node) {
	p.node, p.made = node, time.Now()
	for i := range p.parameters {
		p.parameters[i].Consulted = nil
	}
	e.plans = append(e.plans[max(len(e.plans)+1-maxVariants, 0):], p)
}

// Refuse notes that the statement's plan cannot run twice.
func (e *Entry) Refuse() { e.refused = true }

// Plan is a plan with the parameters that it was made for.
type Plan struct {
	node       sql.Node
	made       time.Time
	parameters []coprocessor.Parameter
	// pinned marks the parameters on whose value the plan depends.
	pinned []bool
}

func (p *Plan) fits(values []*expression.Literal) bool {
	for i, value := range values {
		before := p.parameters[i].Current
		if p.parameters[i].As != nil && !sqlexec.IsCounting(value) {
			return false
		}
		if !before.Typ.Equals(value.Typ) || sqlexec.IsNumeral(before) != sqlexec.IsNumeral(value) || p.pinned[i] && !reflect.DeepEqual(before.Val, value.Val) {
			return false
		}
	}
	return true
}

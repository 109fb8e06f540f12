// Package plancache keeps one session's plans: for prepared statements, for those of stored programs, and for text
// that differs only in its literals.
package plancache

import (
	"hash/maphash"
	"slices"
	"time"

	"matchdb/internal/metrics"
	"matchdb/parser-ext/ast"
	"matchdb/planner/bind"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/storage/account"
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

// Key is a statement, as a text with placeholders or as a tree, and what a stored program changes of its meaning.
type Key struct {
	Text              string
	IsPrepared        bool
	Tree              *ast.Statement
	Database, SQLMode string
	Collation         collation.ID
	Charset           collation.Charset
	AutoIsNull        bool
	Actors            [3]account.Name
}

// Cache is not safe for concurrent use. The zero Cache is empty.
type Cache struct {
	generation uint64
	entries    map[Key]*Entry
	// sighted has hashes of recent keys, so that one which never comes again costs no entry.
	sighted map[uint64]bool
}

var seed = maphash.MakeSeed()

// Find returns a statement's entry, or nil.
func (c *Cache) Find(key Key) *Entry { return c.entries[key] }

// Sight notes a statement, and reports whether it was seen lately.
func (c *Cache) Sight(key Key) bool {
	hash := maphash.Comparable(seed, key)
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

// Add makes an entry. tree is nil for a text that has no plans to keep.
func (c *Cache) Add(key Key, tree *ast.Statement) *Entry {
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
	c.entries[key] = &Entry{Tree: tree}
	return c.entries[key]
}

// Clear forgets all, for a change of the settings that plans depend on.
func (c *Cache) Clear() { c.entries, c.generation = nil, c.generation+1 }

// Generation changes with each Clear.
func (c *Cache) Generation() uint64 { return c.generation }

// Entry has the plans of one statement.
type Entry struct {
	Tree  *ast.Statement
	plans []*Plan
	// refused is when a plan last turned out to serve only one execution.
	refused time.Time
}

// Plan is a statement's plan, with all that it was made for.
type Plan struct {
	// Bound is whatever the statement's kind runs.
	Bound any
	// Params are the values that it was bound with. Freedoms say which others it serves.
	Params   []*expr.Constant
	Freedoms []bind.Freedom
	// Premises are the variables, the second and the free parameters that it has as constants.
	Premises []expr.Premise
	// Schema is nil if it depends on no definition and no privilege.
	Schema *catalog.Schema
	// Uses has the IDs of its tables.
	Uses []int64
	made time.Time
}

func (p *Plan) fits(c *expr.Context, params []*expr.Constant) bool {
	for at, bound := range p.Params {
		if !p.Freedoms[at].Admits(params[at], bound) {
			return false
		}
	}
	c.Params = make([]types.Value, len(params))
	for at, param := range params {
		c.Params[at] = p.Freedoms[at].ValueOf(param)
	}
	return !slices.ContainsFunc(p.Premises, func(holds expr.Premise) bool { return !holds(c) })
}

// Find returns a plan for some values, which it leaves in the context as that takes them, or nil. The caller checks its Schema.
func (e *Entry) Find(c *expr.Context, params []*expr.Constant) *Plan {
	e.plans = slices.DeleteFunc(e.plans, func(p *Plan) bool { return time.Since(p.made) > Lifetime })
	for _, p := range slices.Backward(e.plans) {
		if p.fits(c, params) {
			return p
		}
	}
	return nil
}

// IsWorthTrying reports whether a plan that is made for reuse may be one to keep.
func (e *Entry) IsWorthTrying() bool { return time.Since(e.refused) > Lifetime }

// Keep stores a finished plan.
func (e *Entry) Keep(p *Plan) {
	p.made = time.Now()
	e.plans = append(e.plans[max(len(e.plans)+1-maxVariants, 0):], p)
}

// Refuse notes that the statement's plan cannot run twice.
func (e *Entry) Refuse() { e.refused = time.Now() }

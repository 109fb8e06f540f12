// Package graph turns a bound pattern into a plan: where to start, which way to go, and what the
// coprocessor does.
package graph

import (
	"context"
	"time"

	"matchdb/planner/pattern"
	"matchdb/planner/policy"
	"matchdb/sql/expr"
	"matchdb/storage/catalog"
	"matchdb/storage/stats"
)

// Options are what a plan depends on besides its query.
type Options struct {
	Schema     *catalog.Schema
	Statistics stats.Provider
	// Policies must be set for a plan.
	Policies policy.Source
	// Pushdown lets the coprocessor select, sort, limit and count.
	Pushdown bool
	// WholePaths keeps each path with a quantifier in one search, so that its hops can be counted.
	WholePaths bool
	// MayBeCached, unless nil, tells the tables that the adjacency cache is likely to serve.
	MayBeCached func(*catalog.Table) bool
}

type planner struct {
	Options
	protection
	c          *expr.Context
	query      *pattern.Query
	output     variables
	conditions []*condition
	links      []*link
	// comparisons has, by slot, the conditions that an index could serve.
	comparisons [][]comparison
	// travels has what the coprocessor has said of expressions.
	travels         map[expr.Expr]bool
	tellsEdgesApart bool
}

// condition is a test of a match: an expression, or that two elements differ.
type condition struct {
	pattern.Condition
	// orElse is a second pair, which may differ in the place of the first.
	differ, orElse *[2]pattern.Slot
	reads          variables
	selectivity    float64
	// class is that of a policy's condition, or 0.
	class int
	// owner is the search that must test the condition itself, if there is one.
	owner *link
}

// Choose returns the plan for a query. The values in c.Params, if there are any, serve its estimates.
func Choose(c *expr.Context, query *pattern.Query, options Options) (*Plan, error) {
	plan, cost, err := chain(c, query, options)
	if err != nil {
		return nil, err
	}
	if better, err := branched(c, query, options, cost); better != nil || err != nil {
		return better, err
	}
	if better, err := corrected(c, query, options, cost); better != nil || err != nil {
		return better, err
	}
	return plan, nil
}

// chain returns the best plan without branches, and its cost.
func chain(c *expr.Context, query *pattern.Query, options Options) (*Plan, float64, error) {
	p := &planner{Options: options, c: c, query: query}
	if err := p.protect(); err != nil {
		return nil, 0, err
	}
	plan := &Plan{Query: p.query, IsRestricted: len(p.duties) > 0, Hops: p.takeApart()}
	best, err := p.chooseOrder()
	if err != nil {
		return nil, 0, err
	}
	plan.Stages = p.stages(best.moves)
	plan.TellsEdgesApart, plan.StartsAtOne = p.tellsEdgesApart, isOneVertex(plan.Stages[0])
	plan.OnStore = time.Duration(min(best.cost, 1e12)) * time.Microsecond
	return plan, best.cost, p.checkProtection(plan)
}

// Estimate guesses how many matches a query has, and what finding them costs, in rows of a scan. It leaves out policies.
func Estimate(query *pattern.Query, options Options) (rows, cost float64) {
	p := &planner{Options: options, c: &expr.Context{Context: context.Background()}, query: query}
	p.takeApart()
	best, err := p.chooseOrder()
	if err != nil {
		return maxEstimate, maxEstimate
	}
	return best.rows, best.cost / rowCost
}

// takeApart lists the query's conditions and links. It returns the most single hops of any path.
func (p *planner) takeApart() (hops int) {
	query := p.query
	p.output, p.comparisons = p.variablesOf(query.Consumed()), make([][]comparison, len(query.Elements))
	if summary := query.Demand.Summary; summary.Kind != pattern.NoSummary {
		if p.output.Add(int(summary.Vertex)); summary.Kind == pattern.CountVerticesBy {
			p.output.Add(int(summary.By))
		}
	}
	for _, c := range query.Conditions {
		p.conditions = append(p.conditions, &condition{Condition: c, reads: p.variablesOf(c.Columns), class: p.classes[c.Expr]})
	}
	for index := range query.Paths {
		hops = max(hops, p.addLinks(index))
	}
	for _, pair := range query.Differ {
		p.requireDifferent(pair[0], pair[1])
	}
	p.subtractRepeats()
	for _, c := range p.conditions {
		c.selectivity = p.analyse(c)
	}
	return hops
}

func (p *planner) variablesOf(columns []int) variables {
	var set variables
	for _, index := range columns {
		switch column := p.query.Columns[index]; {
		case column.Kind.OfPath():
			set.Add(len(p.query.Elements) + index)
		case column.Kind != pattern.Multiplicity:
			set.Add(int(column.Slot))
		}
	}
	return set
}

func setOf(slots ...pattern.Slot) variables {
	var set variables
	for _, slot := range slots {
		set.Add(int(slot))
	}
	return set
}

func (p *planner) live(set variables) Live {
	var live Live
	set.ForEach(func(v int) {
		if v < len(p.query.Elements) {
			live.Slots = append(live.Slots, pattern.Slot(v))
		} else {
			live.PathColumns = append(live.PathColumns, v-len(p.query.Elements))
		}
	})
	return live
}

func (p *planner) isVertex(v int) bool {
	return v < len(p.query.Elements) && !p.query.Elements[v].IsEdge
}

func (p *planner) tables(slot pattern.Slot) []*catalog.Table { return p.query.Elements[slot].Tables }

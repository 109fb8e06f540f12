package graph

import (
	"fmt"
	"math/bits"
	"slices"

	"matchdb/planner/pattern"
	"matchdb/sql/expr"
)

// Correct turns a count of walks into one of those that repeat no edge, by inclusion and exclusion. It takes one match, and
// adds to its multiplicity the count of each term, so many times.
type Correct struct{ Terms []Term }

// Term counts the walks in which some hops take the same edge.
type Term struct {
	Plan  *Plan
	Times int64
}

func (op *Correct) describe(describer) (string, []string) {
	return fmt.Sprintf("Correct for repeated edges, by %d smaller counts", len(op.Terms)), nil
}

// maxCorrectedPairs is that of four hops.
const maxCorrectedPairs = 6

// corrected returns a plan that counts walks, where nothing but their number is read. It returns nil unless that costs much
// less than keeping the edges apart.
func corrected(c *expr.Context, query *pattern.Query, options Options, cost float64) (*Plan, error) {
	if cost < minBranchedCost || !onlyCountsHops(query) {
		return nil, nil
	}
	pairs := repeatablePairs(query)
	if len(pairs) == 0 || len(pairs) > maxCorrectedPairs {
		return nil, nil
	}
	var whole *Plan
	op, budget := &Correct{}, cost/2
	for _, term := range sameEdgeTerms(len(query.Elements), pairs) {
		merged := withSameEdges(query, term.same)
		if merged == nil || term.times == 0 {
			continue
		}
		plan, cost, err := chain(c, merged, options)
		if budget -= cost; err != nil || plan.IsRestricted || budget < 0 {
			return nil, err
		}
		if whole == nil {
			whole = plan
		} else {
			op.Terms = append(op.Terms, Term{plan, term.times})
		}
	}
	if whole == nil {
		return nil, nil
	}
	whole.Stages = append(whole.Stages, Stage{Operator: &Merge{}, EstimatedRows: 1}, Stage{Operator: op, EstimatedRows: 1})
	for _, path := range query.Paths {
		whole.Hops = max(whole.Hops, len(path.Steps))
	}
	return whole, nil
}

// onlyCountsHops tells whether a query is single directed hops among elements of one table each, of which only the count is read.
func onlyCountsHops(q *pattern.Query) bool {
	isPlain := func(path pattern.Path) bool {
		return path.Selector.Kind == pattern.All && path.Mode <= pattern.Trail &&
			!slices.ContainsFunc(path.Steps, func(s pattern.Step) bool { return s.Quantified || s.Hops[0].Direction == pattern.Both })
	}
	for _, condition := range q.Conditions {
		isOther := func(index int) bool { return q.Columns[index].Kind != pattern.Property }
		if expr.IsVolatile(condition.Expr) || slices.ContainsFunc(condition.Columns, isOther) {
			return false
		}
	}
	return q.Demand.Duplicates == pattern.Counted && q.Demand.Summary.Kind == pattern.NoSummary &&
		len(q.Given)+len(q.Among)+len(q.Probes)+len(q.Demand.Measures) == 0 &&
		len(q.Output) == 1 && q.Columns[q.Output[0]].Kind == pattern.Multiplicity &&
		!slices.ContainsFunc(q.Paths, func(path pattern.Path) bool { return !isPlain(path) }) &&
		!slices.ContainsFunc(q.Elements, func(e pattern.Element) bool { return len(e.Tables) != 1 })
}

// repeatablePairs lists the edges that must differ, and lie in one table.
func repeatablePairs(q *pattern.Query) [][2]pattern.Slot {
	pairs := slices.Clone(q.Differ)
	for _, path := range q.Paths {
		for i := 0; path.Mode == pattern.Trail && i < len(path.Steps); i++ {
			for _, earlier := range path.Steps[:i] {
				pairs = append(pairs, [2]pattern.Slot{path.Steps[i].Hops[0].Edge, earlier.Hops[0].Edge})
			}
		}
	}
	return slices.DeleteFunc(pairs, func(pair [2]pattern.Slot) bool {
		return !q.Elements[pair[0]].IsEdge || q.Elements[pair[0]].Tables[0] != q.Elements[pair[1]].Tables[0]
	})
}

// sameness has, for each slot, the lowest that is taken to be the same element.
type sameness []pattern.Slot

func allDifferent(slots int) sameness {
	same := make(sameness, slots)
	for slot := range same {
		same[slot] = pattern.Slot(slot)
	}
	return same
}

func (s sameness) join(a, b pattern.Slot) {
	low, high := min(s[a], s[b]), max(s[a], s[b])
	for slot := range s {
		if s[slot] == high {
			s[slot] = low
		}
	}
}

type sameEdgeTerm struct {
	same  sameness
	times int64
}

// sameEdgeTerms adds up the signs of the subsets of some pairs that make the same edges equal. The first term has none.
func sameEdgeTerms(slots int, pairs [][2]pattern.Slot) (terms []sameEdgeTerm) {
	for subset := range uint(1) << len(pairs) {
		same := allDifferent(slots)
		for at, pair := range pairs {
			if subset>>at&1 != 0 {
				same.join(pair[0], pair[1])
			}
		}
		at := slices.IndexFunc(terms, func(term sameEdgeTerm) bool { return slices.Equal(term.same, same) })
		if at < 0 {
			at, terms = len(terms), append(terms, sameEdgeTerm{same: same})
		}
		terms[at].times += 1 - 2*int64(bits.OnesCount(subset)%2)
	}
	return terms
}

// withSameEdges returns the query for the walks in which some edges are one, and so are their ends. It returns nil if there
// can be none.
func withSameEdges(q *pattern.Query, same sameness) *pattern.Query {
	ends := map[pattern.Slot][2]pattern.Slot{}
	for _, path := range q.Paths {
		from := path.Start
		for _, step := range path.Steps {
			own, edge := [2]pattern.Slot{from, step.End}, same[step.Hops[0].Edge]
			if from = step.End; step.Hops[0].Direction == pattern.In {
				own[0], own[1] = own[1], own[0]
			}
			if first, isKnown := ends[edge]; isKnown {
				same.join(first[0], own[0])
				same.join(first[1], own[1])
			}
			ends[edge] = own
		}
	}
	merged, shape := *q, pattern.Pattern{Elements: q.Elements, Columns: slices.Clone(q.Columns)}
	merged.Pattern, merged.Differ, merged.Conditions = &shape, nil, nil
	for slot, element := range q.Elements {
		switch pair, edge := ends[pattern.Slot(slot)], pattern.Slot(slot); {
		case element.Tables[0] != q.Elements[same[slot]].Tables[0]:
			return nil
		case same[slot] != edge:
		case element.IsEdge:
			hop := pattern.Hop{Direction: pattern.Out, Edge: edge, Vertex: same[pair[1]]}
			step := pattern.Step{Hops: []pattern.Hop{hop}, Repeat: pattern.Repeat{Min: 1, Max: 1}, End: hop.Vertex}
			shape.Paths = append(shape.Paths, pattern.Path{Start: same[pair[0]], Steps: []pattern.Step{step}})
		default:
			shape.Paths = append(shape.Paths, pattern.Path{Start: same[slot]})
		}
	}
	for index, column := range shape.Columns {
		if column.Kind == pattern.Property {
			shape.Columns[index].Slot = same[column.Slot]
		}
	}
	for _, condition := range q.Conditions {
		merged.Conditions = append(merged.Conditions, shape.Afterwards(condition.Expr))
	}
	for _, pair := range q.Differ {
		switch a, b := same[pair[0]], same[pair[1]]; {
		case q.Elements[a].IsEdge:
		case a == b:
			return nil
		default:
			merged.Differ = append(merged.Differ, [2]pattern.Slot{a, b})
		}
	}
	return &merged
}

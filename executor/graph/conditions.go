package graph

import (
	"slices"

	"matchdb/executor/graphcache"
	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/planner/policy"
	"matchdb/sql/expr"
	"matchdb/sql/vector"
	"matchdb/storage/catalog"
)

// condition is conjuncts, with the reader of their columns.
type condition struct {
	conjuncts []expr.Expr
	reader    *columnReader
}

// newCondition returns nil for no conjuncts.
func (s *stage) newCondition(conjuncts []pattern.Expression) *condition {
	if len(conjuncts) == 0 {
		return nil
	}
	return &condition{s.evaluated(conjuncts), s.readerOf(conjuncts...)}
}

// evaluated notes what the run needs for some conditions. Even one that can be pushed down may have a subquery.
func (x *execution) evaluated(conjuncts []pattern.Expression) []expr.Expr {
	exprs := exprsOf(conjuncts)
	x.hasSubquery = x.hasSubquery || slices.ContainsFunc(exprs, logical.HasSubquery)
	return exprs
}

func exprsOf(all []pattern.Expression) []expr.Expr {
	exprs := make([]expr.Expr, len(all))
	for at, e := range all {
		exprs[at] = e.Expr
	}
	return exprs
}

// holdingGathered returns the gathered matches for which it holds, and forgets them all.
func (c *condition) holdingGathered() (vector.Rows, error) {
	columns, err := c.reader.readGathered()
	if err != nil {
		return nil, err
	}
	return c.reader.holding(columns, c.conjuncts)
}

type verdict uint8

const (
	untested verdict = iota
	failed
	passed
)

// codeTest evaluates conditions once for each code of the cache, which stands for the values of some columns.
type codeTest struct {
	*stage
	conjuncts []expr.Expr
	// byCode has a row for each code.
	byCode   vector.Batch
	verdicts sparse[verdict]
	// asked are the codes that wait for their verdict, and rounds counts how often some have got it.
	asked  vector.Rows
	rounds int
	// isSilent says that no value can raise an error or a warning, and isComplete that every code has its verdict.
	isSilent, isComplete bool
}

func (s *stage) newCodeTest(conjuncts []pattern.Expression, def *catalog.Table, values *graphcache.Values) *codeTest {
	t := &codeTest{stage: s, conjuncts: s.evaluated(conjuncts), byCode: vector.Batch{Len: values.Codes()}, isSilent: true}
	for _, conjunct := range conjuncts {
		t.isSilent = t.isSilent && policy.IsLeakproof(conjunct.Expr)
		for _, index := range conjunct.Columns {
			if column := &s.query.Columns[index]; !slices.Contains(t.byCode.IDs, column.ID) {
				v := values.Vector(slices.Index(values.Ordinals, def.OrdinalOf(column.Name)))
				t.byCode.IDs, t.byCode.Vectors = append(t.byCode.IDs, column.ID), append(t.byCode.Vectors, v)
			}
		}
	}
	return t
}

// ask has the next settle give a code its verdict.
func (t *codeTest) ask(code uint32) {
	if v := t.verdicts.at(code); *v == untested {
		*v, t.asked = failed, append(t.asked, int32(code))
	}
}

// settle goes on to all codes once the rounds have cost as much as that would.
func (t *codeTest) settle() error {
	const codesPerRound = 32
	asked := t.asked
	if t.asked, t.rounds = t.asked[:0], t.rounds+1; !t.isSilent || t.rounds*codesPerRound < t.byCode.Len {
		return t.judge(asked)
	}
	t.verdicts, t.isComplete = sparse[verdict]{dense: slices.Repeat([]verdict{failed}, t.byCode.Len)}, true
	for first := 0; first < t.byCode.Len; first += maxBatch {
		asked = asked[:0]
		for code := first; code < min(first+maxBatch, t.byCode.Len); code++ {
			asked = append(asked, int32(code))
		}
		if err := t.judge(asked); err != nil {
			return err
		}
	}
	return nil
}

func (t *codeTest) judge(codes vector.Rows) error {
	rows, err := t.holding(t.byCode.Gather(codes), t.conjuncts)
	for _, row := range rows {
		*t.verdicts.at(uint32(codes[row])) = passed
	}
	return err
}

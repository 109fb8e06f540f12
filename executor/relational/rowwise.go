package relational

import (
	"slices"

	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/vector"
)

type filter struct {
	*run
	input      *stream
	conditions []expr.Expr
	isVolatile bool
	// rehearsed is nil unless it holds a batch of the input ahead, of which it has taken some rows.
	rehearsed []expr.Expr
	ahead     *vector.Batch
	taken     int
	prompt    func(row int) error
}

func (r *run) newFilter(n *logical.Filter, input *stream) *filter {
	f := &filter{run: r, input: input, conditions: withMemberships(r.c, n.Conditions)}
	if f.isVolatile = slices.ContainsFunc(n.Conditions, expr.IsVolatile); f.isVolatile && r.mayReadAhead(n) {
		f.rehearsed = slices.DeleteFunc(slices.Clone(n.Conditions), logical.HasSubquery)
	}
	return f
}

// next passes on each row of a volatile filter alone, since what is done with it may bear on the next.
func (f *filter) next(want int) *vector.Batch {
	var b *vector.Batch
	switch {
	case f.rehearsed != nil:
		b = f.nextAhead(want)
	case f.isVolatile:
		b = f.input.next(1)
	default:
		b = f.input.next(want)
	}
	if b == nil {
		return nil
	}
	return subset(b, expr.Select(f.c, b, vector.First(b.Len), f.conditions...))
}

func (f *filter) close() { f.input.close() }

type project struct {
	*run
	input      *stream
	ids        []vector.ColumnID
	exprs      evaluator
	node       *logical.Project
	isVolatile bool
}

func (r *run) newProject(n *logical.Project) *project {
	return &project{
		run: r, node: n, input: r.build(n.Input), ids: idsOf(n.Output),
		exprs: newEvaluator(n.Exprs, n.Input.Columns()), isVolatile: slices.ContainsFunc(n.Exprs, expr.IsVolatile),
	}
}

func (p *project) next(want int) *vector.Batch {
	b := p.input.next(want)
	switch {
	case b == nil:
		return nil
	case p.isVolatile && b.Len > 1:
		return p.rowByRow(b)
	}
	return &vector.Batch{IDs: p.ids, Vectors: p.exprs.appendTo(nil, p.c, b, vector.First(b.Len)), Len: b.Len}
}

func (p *project) rowByRow(b *vector.Batch) *vector.Batch {
	var out store
	account := p.c.Memory.Account()
	defer account.Release()
	var prompt func(row int) error
	if calls := storedCalls(p.node.Exprs); len(calls) > 0 {
		prompt = p.prompter(b, func(c *expr.Context, row *vector.Batch) {
			for at := 0; at < len(calls) && c.Failure() == nil; at++ {
				calls[at].Eval(c, row, vector.First(1))
			}
		})
	}
	for row := range b.Len {
		if prompt != nil && !p.check(prompt(row)) {
			return nil
		}
		vectors := p.exprs.appendTo(nil, p.c, slice(b, row, row+1), vector.First(1))
		if p.failed() {
			return nil
		}
		out.add(&vector.Batch{IDs: p.ids, Vectors: vectors, Len: 1})
		p.hold(&account, max(out.bytes-b.Len*len(vectors)*fixedValueSize, 0))
	}
	return &out.Batch
}

// fixedValueSize is the most that a value takes besides its text, which a batch in flight is not charged for.
const fixedValueSize = 33

func (p *project) close() { p.input.close() }

type limiter struct {
	*run
	node             *logical.Limit
	input            *stream
	skipped, yielded uint64
}

func (l *limiter) next(want int) *vector.Batch {
	for l.yielded < l.node.Count && l.skipped < l.node.Offset {
		b := l.input.next(int(min(uint64(l.BatchSize), l.node.Offset-l.skipped)))
		if b == nil {
			return l.finish()
		}
		l.skipped += uint64(b.Len)
	}
	if l.yielded < l.node.Count {
		if b := l.input.next(int(min(uint64(want), l.node.Count-l.yielded))); b != nil {
			l.yielded += uint64(b.Len)
			return b
		}
	}
	return l.finish()
}

func (l *limiter) finish() *vector.Batch {
	if l.node.Total != nil {
		total := l.skipped + l.yielded
		for b := range l.batches(l.input) {
			total += uint64(b.Len)
		}
		if !l.failed() {
			l.node.Total(total)
		}
	}
	return nil
}

func (l *limiter) close() {
	l.input.close()
	l.skipped, l.yielded = 0, 0
}

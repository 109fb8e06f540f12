package relational

import (
	"slices"

	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// aggregates is the state of a Group's aggregates.
type aggregates struct {
	*run
	// args computes the arguments of all, one after another.
	args    evaluator
	all     []aggregate
	hasKeys bool
}

type aggregate struct {
	*function.Aggregate
	// accumulator is nil while there is no group.
	accumulator function.Accumulator
	// seen finds the repeats for DISTINCT, in batches of the arguments and then the group.
	seen *grouper
	// pairs, unless it is nil, does so in its stead.
	pairs *pairSet
}

func aggregateArgs(all []*function.Aggregate) (args []expr.Expr) {
	for _, each := range all {
		args = append(args, each.Args...)
	}
	return args
}

func (r *run) newAggregates(all []*function.Aggregate, input []*expr.Column, hasKeys bool) *aggregates {
	a := &aggregates{run: r, args: newEvaluator(aggregateArgs(all), input), all: make([]aggregate, len(all)), hasKeys: hasKeys}
	for at, each := range all {
		if a.all[at].Aggregate = each; each.Distinct > 0 {
			keys, positions := typesOf(each.Args[:each.Distinct]), firstPositions(each.Distinct)
			if hasKeys {
				keys, positions = append(keys, types.SignedType), append(positions, len(each.Args))
			}
			a.all[at].seen = r.newGrouper(keys, positions)
		}
	}
	return a
}

func (a *aggregates) resize(groups int) {
	for at := range a.all {
		each := &a.all[at]
		if each.accumulator == nil {
			if each.accumulator = each.New(a.c); each.seen != nil && a.hasKeys {
				each.pairs = a.newPairSet(typesOf(each.Args[:each.Distinct]))
			}
		}
		each.accumulator.Resize(groups)
	}
}

func (a *aggregates) add(args []*vector.Vector, rows vector.Rows, groups []int32) {
	for at := range a.all {
		if len(rows) == 0 || a.failed() {
			return
		}
		each := &a.all[at]
		own, taken := args[:len(each.Args)], rows
		if args = args[len(own):]; each.seen != nil {
			taken = a.distinct(each, own, rows, groups)
		}
		each.accumulator.Add(own, taken, groups)
	}
}

// distinct returns the rows whose arguments are new to their groups.
func (a *aggregates) distinct(each *aggregate, args []*vector.Vector, rows vector.Rows, groups []int32) vector.Rows {
	if each.pairs != nil {
		if len(args) == each.Distinct && each.pairs.serves(rows, groups) {
			return each.pairs.unseen(args, rows, groups)
		}
		each.pairs.handOver(each.seen)
		each.pairs = nil
	}
	numbers := vector.New(types.Integers, len(groups))
	for at := 0; at < len(rows) && a.hasKeys; at++ {
		vector.Data[int64](numbers)[rows[at]] = int64(groups[rows[at]])
	}
	return each.unseen(&vector.Batch{Vectors: append(slices.Clip(args), numbers), Len: len(groups)}, rows)
}

func (each aggregate) unseen(b *vector.Batch, rows vector.Rows) vector.Rows {
	_, _, fresh := each.seen.assign(b, rows, true)
	each.seen.count(0)
	return fresh
}

// finish adds the distinct values that were set aside, and calls count whenever the accumulators have grown.
func (a *aggregates) finish(count func()) {
	for _, each := range a.all {
		if each.seen == nil {
			continue
		}
		for pass := each.seen.nextPass(); pass != nil; pass = each.seen.nextPass() {
			for b := range a.batches(pass) {
				groups := make([]int32, b.Len)
				for row, group := range vector.Data[int64](b.Vectors[len(each.Args)]) {
					groups[row] = int32(group)
				}
				each.accumulator.Add(b.Vectors[:len(each.Args)], each.unseen(b, vector.First(b.Len)), groups)
				count()
			}
		}
	}
}

func (a *aggregates) appendResults(dst []*vector.Vector, groups []int32) []*vector.Vector {
	for _, each := range a.all {
		v := vector.New(each.T.Class(), len(groups))
		if counter, ok := each.accumulator.(function.Counter); ok {
			counts, results := counter.Counts(), vector.Data[int64](v)
			for at, group := range groups {
				results[at] = counts[group]
			}
			dst = append(dst, v)
			continue
		}
		for at, group := range groups {
			// Only a result that is text or a document can be slow.
			if (v.Class() == types.Strings || v.Class() == types.Documents) && a.failed() {
				break
			}
			v.Set(int32(at), each.accumulator.Result(group))
		}
		dst = append(dst, v)
	}
	return dst
}

func (a *aggregates) size() (bytes int) {
	for _, each := range a.all {
		if each.accumulator != nil {
			bytes += each.accumulator.Size()
		}
	}
	return bytes
}

func (a *aggregates) clear() {
	for at := range a.all {
		each := &a.all[at]
		if each.accumulator = nil; each.seen != nil {
			each.seen.clear()
		}
		if each.pairs != nil {
			each.pairs.account.Release()
			each.pairs = nil
		}
	}
}

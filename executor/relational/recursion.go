package relational

import (
	"slices"

	"matchdb/internal/limit"
	"matchdb/internal/sqlerr"
	"matchdb/planner/logical"
	"matchdb/sql/collation"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

type recursion struct {
	*run
	node       *logical.Recursion
	ids        []vector.ColumnID
	seed, step *stream
	// last is the round that step reads, and present the one that it makes.
	last, present *tape
	rounds        int
	// seen has all rows if they are Distinct, and reached their identities.
	seen, reached keyTable
	account       limit.Account
}

func (r *run) newRecursion(n *logical.Recursion) *recursion {
	u := &recursion{
		run: r, node: n, ids: idsOf(n.Output), seed: r.build(n.Seed), last: r.newTape(), present: r.newTape(),
		seen: newKeyTable(typesOf(n.Output)), account: r.c.Memory.Account(),
	}
	u.reached = newKeyTable(logical.Map(n.Identity, func(at int) types.Type {
		exact := n.Output[at].T
		exact.Collation = collation.Binary
		return exact
	}))
	r.recursions = append(r.recursions, u)
	u.step = r.build(n.Step)
	r.recursions = r.recursions[:len(r.recursions)-1]
	return u
}

func (u *recursion) next(want int) *vector.Batch {
	for !u.failed() {
		source := u.step
		if u.rounds == 0 {
			source = u.seed
		}
		if b := source.next(want); b != nil {
			b = u.unseen(renamed(b, u.ids))
			u.present.add(b)
			return b
		}
		if source.close(); u.present.isEmpty() {
			break
		}
		if u.rounds++; u.rounds > u.node.MaxRounds {
			u.c.Failf(sqlerr.TooManyHops, "Recursive query aborted after %d iterations. "+
				"Try increasing @@cte_max_recursion_depth to a larger value.", u.rounds)
		}
		u.last.drop()
		u.last, u.present = u.present, u.last
	}
	return nil
}

func (u *recursion) unseen(b *vector.Batch) *vector.Batch {
	if u.node.Distinct {
		b = subset(b, u.seen.addAll(u.c, b.Vectors, vector.First(b.Len)))
	}
	if u.node.Identity != nil && u.rounds > 0 && b.Len > 0 {
		b = subset(b, u.reached.addAll(u.c, vectorsAt(b, u.node.Identity), vector.First(b.Len)))
	}
	u.hold(&u.account, u.seen.size()+u.reached.size())
	return b
}

func (u *recursion) close() {
	u.seed.close()
	u.step.close()
	u.last.drop()
	u.present.drop()
	u.seen.clear()
	u.reached.clear()
	u.account.Release()
	u.rounds = 0
}

// tapeScan yields some columns of a tape, which it asks for when it starts.
type tapeScan struct {
	columns selection
	tape    func() *tape
	reader  tapeReader
}

func (s *tapeScan) next(want int) *vector.Batch {
	if s.reader.tape == nil {
		s.reader.tape = s.tape()
	}
	if b := s.reader.next(want); b != nil {
		return s.columns.of(b)
	}
	return nil
}

func (s *tapeScan) close() { s.reader = tapeReader{} }

func (r *run) newRoundScan(n *logical.RoundScan) *tapeScan {
	for _, around := range slices.Backward(r.recursions) {
		if around.node.ID == n.ID {
			return &tapeScan{columns: selection{idsOf(n.Output), n.Ordinals}, tape: func() *tape { return around.last }}
		}
	}
	panic("relational: a RoundScan lies outside its Recursion")
}

func (r *run) newShared(n *logical.Shared) *tapeScan {
	return &tapeScan{columns: selection{idsOf(n.Output), n.Ordinals}, tape: func() *tape {
		if r.shared == nil {
			r.shared = map[int]*tape{}
		}
		if r.shared[n.ID] == nil {
			r.shared[n.ID] = r.record(r.build(n.Query))
		}
		return r.shared[n.ID]
	}}
}

// record keeps all of a query's rows until the statement ends.
func (r *run) record(query *stream) *tape {
	defer query.close()
	t := r.newTape()
	r.cleanups = append(r.cleanups, t.drop)
	for b := range r.batches(query) {
		t.add(b)
	}
	return t
}

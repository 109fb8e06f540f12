package relational

import (
	"matchdb/internal/limit"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/vector"
)

// workingBytes is what an operator that can spill may use even if it is refused, since it could not go on with nothing.
func (r *run) workingBytes() int { return int(min(r.c.Memory.Limit()/8, 256<<10)) }

// blockBytes is the size of a spilled batch, of which a merge holds many.
func (r *run) blockBytes() int { return max(r.workingBytes()/4, 1<<10) }

// reserve returns an error, without failing the statement, if an operator may not hold so many bytes in all. One that
// can spill takes at most half of what is left, so that those above it, and the expressions, get some too.
func (r *run) reserve(account *limit.Account, bytes int) error {
	if r.Spill == nil || bytes <= r.workingBytes() {
		return r.resize(account, bytes)
	}
	err := account.Resize(2 * int64(bytes))
	_ = account.Resize(int64(bytes)) // It is held for now, whatever the answer.
	return err
}

func (r *run) resize(account *limit.Account, bytes int) error {
	err := account.Resize(int64(bytes))
	if r.Spill != nil && bytes <= r.workingBytes() {
		return nil
	}
	return err
}

// fits is false if the operator must spill. If it cannot, the statement has then failed.
func (r *run) fits(account *limit.Account, bytes int) bool {
	err := r.reserve(account, bytes)
	if r.Spill == nil {
		return r.check(err)
	}
	return err == nil
}

// hold reserves what cannot be spilled, or fails the statement.
func (r *run) hold(account *limit.Account, bytes int) bool { return r.check(r.resize(account, bytes)) }

// mayCache reports whether so many more bytes may be kept until the statement ends, and counts them if so.
func (r *run) mayCache(bytes int) bool {
	if int64(r.cached+bytes) > min(r.c.Memory.Limit()/8, 64<<20) {
		return false
	}
	r.cached += bytes
	return true
}

// BatchSizeFor returns a size at which the strings that a plan computes for one batch fit in memory.
func BatchSizeFor(plan logical.Node) int {
	const mostBytes, fewestRows = 64 << 20, 8
	size := vector.MaxBatch
	logical.Walk(plan, func(n logical.Node) {
		logical.EachExpr(n, func(e expr.Expr) {
			expr.Any(e, func(e expr.Expr) bool {
				if call, ok := e.(*expr.Call); ok && function.IsInflating(call.Name) {
					size = min(size, max(mostBytes/(int(call.T.Length)+1), fewestRows))
				} else if subquery, ok := e.(*logical.Subquery); ok {
					size = min(size, BatchSizeFor(subquery.Query))
				}
				return false
			})
		})
	})
	return size
}

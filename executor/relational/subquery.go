package relational

import (
	"matchdb/internal/limit"
	"matchdb/internal/sqlerr"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// mostRemembered bounds the bytes of the results that one subquery keeps.
const mostRemembered = 4 << 20

// subquery is the state of a logical.Subquery in one statement.
type subquery struct {
	*run
	node  *logical.Subquery
	query *stream
	// operands computes the probes, and then the outer values.
	operands      evaluator
	probes, outer binding
	comparers     []vector.Comparer
	// isConstant says that the query's rows are the same each time, and isRepeatable that equal operands give one result.
	isConstant, isRepeatable bool

	// value is the result of a constant subquery without probes, once it is known.
	value *types.Value
	// rows and members are those of a constant Any.
	rows    *tape
	members *memberSet

	remembered map[string]types.Value
	account    limit.Account
	key        []byte
}

// EvalSubquery implements expr.Subqueries.
func (r *run) EvalSubquery(e expr.Expr, b *vector.Batch, rows vector.Rows) *vector.Vector {
	n := e.(*logical.Subquery)
	if len(rows) == 0 || r.failed() {
		return vector.New(n.T.Class(), b.Len)
	}
	if r.subqueries == nil {
		r.subqueries = map[*logical.Subquery]*subquery{}
	}
	if r.subqueries[n] == nil {
		r.subqueries[n] = r.newSubquery(n)
	}
	return r.subqueries[n].eval(b, rows)
}

func (r *run) newSubquery(n *logical.Subquery) *subquery {
	s := &subquery{
		run: r, node: n, query: r.build(n.Query), operands: evaluator{exprs: n.Operands()},
		outer: binding{ids: n.Outer}, account: r.c.Memory.Account(), remembered: map[string]types.Value{},
		isConstant:   len(n.Outer) == 0 && !n.IsVolatile,
		isRepeatable: !n.IsVolatile && (n.Test == nil || !expr.IsVolatile(n.Test)),
	}
	if n.Test != nil {
		s.probes.ids = n.ProbeIDs
	} else {
		for _, column := range n.Query.Columns()[:len(n.Probes)] {
			s.comparers = append(s.comparers, vector.ComparerOf(column.T))
		}
	}
	r.cleanups = append(r.cleanups, s.query.close, s.account.Release)
	return s
}

func (s *subquery) eval(b *vector.Batch, rows vector.Rows) *vector.Vector {
	if s.isConstant && s.node.Kind != logical.Any {
		if s.value == nil {
			s.value = new(s.compute(nil, 0))
		}
		return expr.Repeat(s.node.T, *s.value, b.Len, rows)
	}
	out, operands := vector.New(s.node.T.Class(), b.Len), s.operands.appendTo(nil, s.c, b, rows)
	if s.isConstant && s.rows == nil && s.members == nil {
		if s.node.Test == nil {
			s.members = s.newMemberSet()
		} else {
			s.rows = s.record(s.query)
		}
	}
	if s.members != nil && !s.failed() {
		rows = s.members.answer(operands, rows, out)
	}
	if len(s.node.Outer) > 0 {
		s.prefetch(s.node.Query, s.node.Outer, operands[len(s.node.Probes):], rows)
	}
	s.probes.enter(s.c)
	s.outer.enter(s.c)
	defer s.probes.leave(s.c)
	defer s.outer.leave(s.c)
	results := s.c.Memory.Account()
	defer results.Release()
	for _, row := range rows {
		if s.failed() {
			break
		}
		value := s.recall(operands, row)
		out.Set(row, value)
		if text := len(value.Text()); text > fixedValueSize {
			s.hold(&results, int(results.Held())+text)
		}
	}
	return out
}

func (s *subquery) recall(operands []*vector.Vector, row int32) types.Value {
	if !s.isRepeatable {
		return s.compute(operands, row)
	}
	s.key = appendExactKey(s.key[:0], operands, row)
	value, isKnown := s.remembered[string(s.key)]
	if isKnown {
		return value
	}
	const entrySize = 128
	value = s.compute(operands, row)
	bytes := entrySize + len(s.key) + len(value.Text())
	if s.node.T.Class() == types.Documents {
		bytes += value.Document().Size()
	}
	total := s.account.Held() + int64(bytes)
	if total <= mostRemembered && s.mayCache(bytes) && s.account.Resize(total) == nil {
		s.remembered[string(s.key)] = value
	}
	return value
}

func (s *subquery) compute(operands []*vector.Vector, row int32) types.Value {
	probes := operands[:len(s.node.Probes)]
	s.probes.set(s.c, probes, row)
	s.outer.set(s.c, operands[len(probes):], row)
	defer s.query.close()
	switch {
	case s.node.Kind == logical.Exists:
		return types.BoolValue(s.query.next(1) != nil)
	case s.node.Kind == logical.Scalar:
		return s.onlyValue()
	case s.members != nil:
		return s.members.nearMatch(probes, row)
	case s.rows != nil:
		return s.any(&tapeReader{tape: s.rows}, probes, row)
	}
	return s.any(s.query, probes, row)
}

func (s *subquery) onlyValue() types.Value {
	b := s.query.next(min(2, s.BatchSize))
	if b == nil {
		return types.Value{}
	}
	if b.Len == 1 && s.query.next(1) == nil {
		return b.Vectors[0].Get(0)
	}
	report := s.c.Failf
	if s.c.IsIgnoring {
		report = s.c.Warnf
	}
	report(sqlerr.SubqueryRows, "Subquery returns more than 1 row")
	return types.Value{}
}

// any reads rows until the test holds for one.
func (s *subquery) any(source operator, probes []*vector.Vector, row int32) types.Value {
	result := types.BoolValue(false)
	for want := 1; !s.failed(); want = min(4*want, s.BatchSize) {
		b := source.next(want)
		if b == nil {
			break
		}
		truth := func(at int32) types.Value { return s.equals(probes, row, b, at) }
		if s.node.Test != nil {
			truth = s.node.Test.Eval(s.c, b, vector.First(b.Len)).Get
		}
		for at := range int32(b.Len) {
			if value := truth(at); value.IsNull() {
				result = value
			} else if value.Int() != 0 {
				return types.BoolValue(true)
			}
		}
	}
	return result
}

// equals is SQL's equality of two rows.
func (s *subquery) equals(probes []*vector.Vector, row int32, b *vector.Batch, at int32) types.Value {
	result := types.BoolValue(true)
	for column, probe := range probes {
		if probe.IsNull(row) || b.Vectors[column].IsNull(at) {
			result = types.Value{}
		} else if s.comparers[column](probe, row, b.Vectors[column], at) != 0 {
			return types.BoolValue(false)
		}
	}
	return result
}

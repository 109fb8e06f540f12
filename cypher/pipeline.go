package cypher

import (
	"slices"

	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
)

// pipeline is the clauses of one query that have been compiled so far.
type pipeline struct {
	*compiler
	scope    *scope
	rows     source
	operator *Operator
	// single says that there is one row, as before the first clause.
	single bool
	// reading and writing say what the clauses since the last barrier do while their rows flow.
	reading, writing bool
	// feeders are the patterns whose equal rows would reach this point as equal rows.
	feeders []*matcher
	// last is the pattern whose rows reach this point one for one, if there is one.
	last *matcher
	// batched is the same, but for those that its sieves drop. Nothing else has been done with them.
	batched *matcher
	// driver is a pattern of whose rows each gives its own here, before the next one comes.
	driver *matcher
	// unique is the same for a grouping or a DISTINCT.
	unique *uniqueRows
	// deferred is an OPTIONAL MATCH of which the next clause only counts the matches.
	deferred *syntax.Match
	// isOrdered says that the statement may have chosen the order of the rows, and isNested that it is a subquery.
	isOrdered, isNested bool
}

// result is a whole query.
type result struct {
	names []string
	types []value.Types
	// rows sets row for each, to a new slice if rowsAreKept.
	rows        source
	row         []any
	rowsAreKept bool
	operator    *Operator
}

func (r *result) each(emit func([]any) error) error {
	return r.rows(func() error {
		if len(r.names) == 0 {
			return nil
		}
		return emit(r.row)
	})
}

// query compiles a statement, or a subquery in the outer scope. consume, unless nil, is told of each part's end.
func (c *compiler) query(q *syntax.Query, outer *scope, consume func(*pipeline)) *result {
	return c.queryIn(q, outer != nil, func([]syntax.Clause) *scope { return newScope(outer) }, consume)
}

// queryIn is query with the scope that each part starts in.
func (c *compiler) queryIn(q *syntax.Query, isNested bool, scopeOf func([]syntax.Clause) *scope, consume func(*pipeline)) *result {
	defer func(others []*Operator) { c.subqueries = others }(c.subqueries)
	c.subqueries = nil
	r := &result{operator: &Operator{Name: "Union"}, rowsAreKept: !isNested || len(q.Parts) > 1}
	var parts []source
	for i, clauses := range q.Parts {
		p := &pipeline{compiler: c, scope: scopeOf(clauses), rows: func(emit func() error) error { return emit() }, single: true}
		p.isNested = isNested
		names := p.clauses(clauses)
		if i == 0 {
			r.names, r.types = names, make([]value.Types, len(names))
		} else if !slices.Equal(slices.Sorted(slices.Values(names)), slices.Sorted(slices.Values(r.names))) {
			fail("DifferentColumnsInUnion", "All parts of a UNION must return the same columns")
		}
		if len(q.Parts) > 1 && !q.All {
			p.ignoreDuplicates()
		}
		if consume != nil {
			consume(p)
		}
		parts, r.operator.Branches = append(parts, r.gather(p)), append(r.operator.Branches, p.operator)
	}
	if len(parts) == 1 {
		r.rows, r.operator = parts[0], r.operator.Branches[0]
		return r
	}
	r.rows = func(emit func() error) (err error) {
		for i := 0; i < len(parts) && err == nil; i++ {
			err = parts[i](emit)
		}
		return err
	}
	if !q.All {
		r.rows = c.distinct(r.rows, []expression{{eval: func() (any, error) { return r.row, nil }}}, nil)
	}
	r.rows = c.profiled(r.rows, r.operator)
	return r
}

func (r *result) gather(p *pipeline) source {
	columns := make([]expression, len(r.names))
	for i, name := range r.names {
		columns[i] = p.expression(p.scope, &syntax.Variable{Name: name})
		r.types[i] |= columns[i].types
	}
	return around(p.rows, func(emit func() error) error {
		if r.row == nil || r.rowsAreKept {
			r.row = make([]any, len(columns))
		}
		if err := evalAll(columns, r.row); err != nil {
			return err
		}
		return emit()
	})
}

// around returns a source that runs one for each row of another. It allocates nothing, since a subquery runs it for each row.
func around(input, each source) source {
	var next func() error
	visit := func() error { return each(next) }
	return func(emit func() error) error {
		next = emit
		err := input(visit)
		next = nil
		return err
	}
}

// clauses compiles a part of a query, and returns the names of its columns.
func (p *pipeline) clauses(all []syntax.Clause) (columns []string) {
	for rest := all; len(rest) > 0; {
		// A clause sees all that those before it write, and nothing of those after it.
		if writes := syntax.IsWrite(rest[0]); p.writing || writes && p.reading {
			p.barrier()
		}
		taken := 1
		switch clause := rest[0].(type) {
		case *syntax.Match:
			if rest = p.simplified(rest); !p.defersOptional(rest) {
				taken = p.match(rest)
			}
		case *syntax.Unwind:
			p.unwind(clause, rest[1:])
		case *syntax.Projection:
			if names := p.project(clause, rest[1:]); clause.Returns {
				columns = names
			}
		case *syntax.ProcedureCall:
			if names := p.callProcedure(clause, len(all) == 1); len(all) == 1 {
				columns = names
			}
		case *syntax.SubqueryCall:
			p.callSubquery(clause)
		case *syntax.LoadCSV:
			p.loadCSV(clause, rest[1:])
		case *syntax.Create:
			taken = p.create(rest)
		case *syntax.Merge:
			taken = p.merge(rest)
		case *syntax.Set:
			p.needEveryRow()
			p.eachRow("Set", p.changes(p.scope, clause.Changes))
		case *syntax.Delete:
			taken = p.delete(rest)
		}
		p.writing = syntax.IsWrite(rest[0])
		p.reading = !p.writing
		rest = rest[taken:]
	}
	return columns
}

// leading returns the clauses of one kind that a list starts with.
func leading[T syntax.Clause](clauses []syntax.Clause) (run []T) {
	for _, clause := range clauses {
		typed, ok := clause.(T)
		if !ok {
			break
		}
		run = append(run, typed)
	}
	return run
}

// then adds an operator whose rows are not those of its input one for one.
func (p *pipeline) then(name, detail string, rows source) *Operator {
	op := &Operator{Name: name, Input: p.operator, Branches: p.subqueries}
	if detail != "" {
		op.Details = []string{detail}
	}
	p.rows, p.operator, p.subqueries, p.last, p.batched = p.profiled(rows, op), op, nil, nil, nil
	return op
}

// expand adds an operator that runs a source for each row.
func (p *pipeline) expand(name, detail string, each source) *Operator {
	p.single = false
	return p.then(name, detail, around(p.rows, each))
}

// eachRow adds an operator that does some work for each row, and passes it on.
func (p *pipeline) eachRow(name string, work func() error) *Operator {
	last := p.last
	defer func() { p.last = last }()
	return p.then(name, "", around(p.rows, func(emit func() error) error {
		if err := work(); err != nil {
			return err
		}
		return emit()
	}))
}

// needEveryRow says that what comes next depends on how often a row comes.
func (p *pipeline) needEveryRow() { p.feeders, p.last = nil, nil }

func (p *pipeline) where(e syntax.Expr) {
	if e == nil {
		return
	}
	if isVolatile(e) {
		p.needEveryRow()
	}
	batched, condition := p.batched, p.condition(p.scope, e)
	isSieved := p.sieveFor(e)
	if p.then("Filter", "", filtered(p.rows, condition.eval)); isSieved {
		p.batched = batched
	}
}

func (p *pipeline) unwind(clause *syntax.Unwind, next []syntax.Clause) {
	if isVolatile(clause.List) {
		p.needEveryRow()
	}
	if v := p.scope.variableFor(clause.List); v == nil || !v.isUnordered {
		p.isOrdered = true
	}
	it := p.iterate(p.scope, clause.List, true)
	p.scope = p.scope.clone()
	p.scope.declare(clause.Name, it.variable)
	p.expand("Unwind", clause.Name, p.prefetching(it, clause.Name, next))
}

// distinct passes on the first of the rows that agree in some values. areDistinct, unless nil, may tell at the first
// that none do.
func (c *compiler) distinct(rows source, columns []expression, areDistinct func() bool) source {
	return func(emit func() error) error {
		account, row := c.Memory.Account(), make([]any, len(columns))
		defer account.Release()
		var seen value.Table
		passesAll := false
		return rows(func() error {
			if passesAll = passesAll || seen.Len() == 0 && areDistinct != nil && areDistinct(); passesAll {
				return emit()
			}
			if err := evalAll(columns, row); err != nil {
				return err
			}
			if _, isNew := seen.Add(0, row); !isNew {
				return nil
			}
			if err := account.Grow(value.Size(row)); err != nil {
				return err
			}
			return emit()
		})
	}
}

const bytesPerMapEntry = 48

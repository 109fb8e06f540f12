package graph

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"time"

	"matchdb/executor/algo"
	"matchdb/internal/limit"
	physical "matchdb/planner/graph"
	"matchdb/sql/algorithm"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// AlgorithmCall is one use of an algorithm's plan.
type AlgorithmCall struct {
	Plan     *physical.AlgorithmPlan
	Settings algorithm.Settings
	// Sources, unless nil, stand in for those of the plan.
	Sources []Vertex
	// Profile may be nil.
	Profile *AlgorithmProfile
}

// Analysis is an algorithm's result: a row for each vertex, in the order of their tables' names and then of their keys.
type Analysis struct {
	AlgorithmCall
	// edges is the run that reads them. The others share its spaces, so that a vertex is the same in all.
	edges    *execution
	others   []*execution
	vertices vertexIndex
	// account is charged for the graph and the columns, and keys for the vertices.
	account, keys limit.Account
	Columns       []algo.Column

	fetcher *fetcher
	ids     []vector.ColumnID
	// given is the number of rows that Next has returned.
	given int
}

// Run reads the graph, and computes. The result must be closed.
func (call AlgorithmCall) Run(c *expr.Context, env *Environment) (result *Analysis, err error) {
	a := &Analysis{AlgorithmCall: call, account: c.Memory.Account(), keys: c.Memory.Account()}
	a.edges = newExecution(c, call.Plan.Edges, env, call.Profile.of(call.Plan.Edges))
	defer func() {
		if result == nil {
			a.Close()
		}
	}()
	if err := a.compute(); err != nil {
		return nil, err
	}
	return a, nil
}

func (a *Analysis) compute() error {
	x := a.edges
	if err := x.open(nil); err != nil {
		return err
	}
	a.vertices = newVertexIndex(x, a.Plan.Vertices.Elements[0].Tables, &a.keys)
	for _, scan := range a.Plan.Scans {
		if err := a.scan(scan, a.vertices.add); err != nil {
			return err
		}
	}
	if err := a.vertices.putInOrder(); err != nil {
		return err
	}
	sources, err := a.findSources()
	if err != nil {
		return err
	}
	run := algo.NewRun(x.ctx, &a.account)
	g, err := a.readGraph(run)
	if err != nil {
		return err
	}
	started := time.Now()
	if a.Columns, err = run.Compute(a.Plan.Algorithm, g, a.Settings, sources); err != nil {
		return err
	}
	a.Profile.note(g, run, time.Since(started))
	return a.account.Resize(int64(8 * g.Vertices * len(a.Columns)))
}

// beside returns a run of another plan in the same spaces.
func (a *Analysis) beside(plan *physical.Plan, profile *Profile) *execution {
	x := a.edges
	other := newExecution(x.c, plan, x.env, profile)
	other.spaces, other.laterSpaces, other.elements, other.values = slices.Clip(x.spaces), maps.Clone(x.laterSpaces), x.elements, x.values
	other.keepsElements, other.wantsMatches, a.others = true, true, append(a.others, other)
	return other
}

// scan runs the plan of one vertex.
func (a *Analysis) scan(plan *physical.Plan, use func(vertices []ref) error) error {
	x := a.beside(plan, a.Profile.of(plan))
	if err := x.openOnce(nil); err != nil {
		return err
	}
	last := x.stages[len(plan.Stages)]
	last.sink = sinkFunc(func(b *batch) error {
		last.counters.Rows += int64(b.size)
		return use(b.refs[0][:b.size])
	})
	return x.stages[0].runFromStart()
}

// findSources returns nil if the call names none. It passes over any that is not in the graph.
func (a *Analysis) findSources() (sources []uint32, err error) {
	if a.Plan.Sources == nil && a.Sources == nil || a.Len() == 0 {
		return nil, nil
	}
	add := func(vertices []ref) error {
		for _, vertex := range vertices {
			if place, ok := a.vertices.placeOf(vertex); ok {
				sources = append(sources, place)
			}
		}
		return a.account.Grow(8 * len(vertices))
	}
	if a.Sources == nil {
		err = a.scan(a.Plan.Sources, add)
	}
	var finder vertexFinder
	for _, t := range a.vertices.tables {
		finder.spaces = append(finder.spaces, t.space)
	}
	for at := 0; at < len(a.Sources) && err == nil; at++ {
		var vertex ref
		if vertex, err = finder.find(&a.Sources[at]); vertex != noRef && err == nil {
			err = add([]ref{vertex})
		}
	}
	if len(sources) == 0 && err == nil {
		err = a.Plan.Algorithm.Errorf("none of its sources is a vertex of the graph")
	}
	slices.Sort(sources)
	return slices.Compact(sources), err
}

// readGraph takes the cache's lists if they are the edges as they stand, and otherwise runs the hop.
func (a *Analysis) readGraph(run *algo.Run) (*algo.Graph, error) {
	if g := a.cachedGraph(); g != nil {
		return g, nil
	}
	x, edges := a.edges, run.NewEdges(a.Plan.Weight != nil)
	var ends [][2]uint32
	var weights []float64
	var failure error
	x.output.yield = func(b *vector.Batch) bool {
		if ends, weights, failure = a.edgesIn(b, ends[:0], weights[:0]); failure == nil {
			failure = edges.Add(ends, weights)
		}
		return failure == nil
	}
	if err := x.start(); err != nil && !errors.Is(err, errEnough) || failure != nil {
		return nil, cmp.Or(failure, err)
	}
	return edges.Graph(a.Len())
}

// edgesIn appends the edges that some matches of the hop are.
func (a *Analysis) edgesIn(b *vector.Batch, ends [][2]uint32, weights []float64) ([][2]uint32, []float64, error) {
	var costs *vector.Vector
	if c := a.edges.c; a.Plan.Weight != nil {
		if costs = a.Plan.Weight.Eval(c, b, vector.First(b.Len)); c.Failure() != nil {
			return nil, nil, c.Failure()
		}
	}
	firsts, lasts := vector.Data[uint64](b.Vectors[0]), vector.Data[uint64](b.Vectors[1])
	for row := range int32(b.Len) {
		from, hasFrom := a.vertices.placeOf(ref(firsts[row]))
		to, hasTo := a.vertices.placeOf(ref(lasts[row]))
		if !hasFrom || !hasTo { // Only a volatile condition can pass here and not in the scan.
			continue
		}
		if ends = append(ends, [2]uint32{from, to}); costs == nil {
			continue
		}
		switch {
		case costs.IsNull(row):
			return nil, nil, a.badWeight("NULL", firsts[row], lasts[row])
		case vector.Data[float64](costs)[row] < 0:
			return nil, nil, a.badWeight("negative", firsts[row], lasts[row])
		case vector.Data[float64](costs)[row] == 0 && a.Plan.Algorithm.Weights == algorithm.Lengths:
			return nil, nil, a.badWeight("0, and must be above that,", firsts[row], lasts[row])
		}
		weights = append(weights, vector.Data[float64](costs)[row])
	}
	return ends, weights, nil
}

func (a *Analysis) badWeight(problem string, ends ...uint64) error {
	keys, names := a.lastStage().newKeyReader(), []any{problem}
	for _, end := range ends {
		key, err := keys.keyOf(ref(end))
		if err != nil {
			return err
		}
		names = append(names, a.edges.spaces[ref(end).space()].table.Def.Name, types.Document{Root: key}.Append(nil))
	}
	return a.Plan.Algorithm.Errorf("the COST is %s at an edge from %s %s to %s %s", names...)
}

// lastStage returns one that reads the columns of vertices.
func (a *Analysis) lastStage() *stage {
	s := &stage{execution: a.beside(&physical.Plan{Query: &a.Plan.Vertices}, nil)}
	s.counters = &s.unreported
	return s
}

// Len returns the number of vertices.
func (a *Analysis) Len() int { return a.vertices.count }

// Vertex returns that of a row.
func (a *Analysis) Vertex(row int) Vertex {
	t := a.vertices.tableAt(uint32(row))
	return t.space.vertex(t.space.base | ref(t.numbers[uint32(row)-t.first]))
}

// Next returns some rows, with the Output of the plan's Vertices and then its Results. It returns nil at the end.
func (a *Analysis) Next() (rows *vector.Batch, err error) {
	if a.given == a.Len() {
		return nil, nil
	}
	if a.fetcher == nil {
		a.fetcher = newFetcher(a.lastStage().newColumnReader(a.Plan.Vertices.Output))
		if a.ids = slices.Concat(a.fetcher.ids, a.Plan.Results); a.fetcher.cacheFailure != nil {
			return nil, a.fetcher.cacheFailure
		}
	}
	f, t := a.fetcher, a.vertices.tableAt(uint32(a.given))
	numbers := t.numbers[uint32(a.given)-t.first:]
	if numbers = numbers[:min(len(numbers), f.nextBatchSize())]; f.part != nil {
		numbers = numbers[:min(len(numbers), f.most)]
	}
	if f.values.Held() > min(f.elementAllowance(), maxFetchBytes) {
		f.forgetValues()
	}
	b := f.scratch()
	b.size, b.refs[0] = len(numbers), appendRefs(b.refs[0][:0], t.space.base, numbers)
	err = f.each(b, func(_ *batch, columns *vector.Batch) error {
		rows = columns
		return f.c.Failure()
	})
	if err != nil {
		return nil, err
	}
	for at, column := range a.Columns {
		v := vector.New(a.Plan.Algorithm.Columns[at].Type.Class(), rows.Len)
		if rows.Vectors = append(rows.Vectors, v); column.Floats != nil {
			copy(vector.Data[float64](v), column.Floats[a.given:])
		} else {
			copy(vector.Data[int64](v), column.Integers[a.given:])
		}
	}
	rows.IDs, a.given = a.ids, a.given+rows.Len
	return rows, nil
}

// Rewind has Next start again.
func (a *Analysis) Rewind() { a.given = 0 }

// Close frees what it holds.
func (a *Analysis) Close() {
	for _, x := range a.others {
		x.releaseMemory()
	}
	a.edges.releaseMemory()
	a.account.Release()
	a.keys.Release()
}

package graph

import (
	"encoding/binary"
	"slices"

	"matchdb/internal/limit"
	physical "matchdb/planner/graph"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
)

// state is a node in the product of the graph and an automaton: a vertex, and the move to take from it.
// It is final when step is past the last.
type state struct {
	vertex     ref
	step, move uint16
	// repeats counts the step's finished repeats, as far as its bounds can tell them apart.
	repeats int32
	// carry numbers the values of the move's Carry slots. It is 0 if there are none.
	carry int32
	// passed numbers what the step's last repeat has passed on for PREV. It is 0 before the first has ended.
	passed int32
}

// transition leads to a state. One to an initial state has no edge and costs nothing.
type transition struct {
	to   state
	edge ref
	cost float64
}

// product gives the transitions of the product graph. Every search runs on it.
type product struct {
	*stage
	steps []productStep
	// bound has the elements bound before the search, and those of the transition at hand.
	bound    []ref
	weighted bool
	guesses  []guess
	// corridor may be nil.
	corridor *corridor

	carried      [][]ref
	carryNumbers map[string]int32
	account      *limit.Account
	scratch      []ref
	key          []byte
}

type productStep struct {
	pattern.Repeat
	entry, exit stop
	moves       []productMove
	// chain may be nil.
	chain *chain
}

type productMove struct {
	*physical.Move
	lists  *adjacency
	arrive stop
	// admitted and costs are the arcs of a vertex that pass the arrival's conditions, with what each costs.
	admitted []arc
	costs    []float64
	// chain is set in the last move of a step that has one, and passed then has what each admitted arc passes on.
	chain  *chain
	passed []int32
}

type stop struct {
	*physical.Stop
	mask *mask
	// reader is nil unless there are conditions or costs.
	reader     *columnReader
	conditions []expr.Expr
}

type guess struct {
	slot     pattern.Slot
	elements []ref
}

func (s *stage) openProduct(a *physical.Automaton, weighted bool) (*product, error) {
	p := &product{stage: s, weighted: weighted, account: s.newAccount(), carryNumbers: map[string]int32{}}
	p.bound = make([]ref, len(s.query.Elements))
	var err error
	open := func(def *physical.Stop, chain *chain) stop {
		opened := stop{Stop: def, conditions: exprsOf(def.Conditions)}
		expressions := slices.Clone(def.Conditions)
		for _, edge := range def.Costs {
			expressions = append(expressions, s.query.Costs[edge])
		}
		if chain != nil {
			expressions = append(expressions, pattern.Expression{Columns: chain.Columns})
		}
		if len(expressions) > 0 {
			opened.reader = s.readerOf(expressions...)
		}
		if def.Check != nil && err == nil {
			opened.mask, err = s.openMask(def.Check)
		}
		return opened
	}
	for i := range a.Steps {
		def := &a.Steps[i]
		step := productStep{Repeat: def.Repeat, entry: open(&def.Entry, nil), exit: open(&def.Exit, nil), chain: p.openChain(def.Chain)}
		for m := range def.Moves {
			move := productMove{Move: &def.Moves[m]}
			if m == len(def.Moves)-1 {
				move.chain = step.chain
			}
			if move.arrive = open(&move.Arrive, move.chain); err == nil {
				move.lists, err = s.openAdjacency(&move.Hop, false)
			}
			step.moves = append(step.moves, move)
		}
		p.steps = append(p.steps, step)
	}
	if err != nil {
		return nil, err
	}
	for _, scan := range a.Guesses {
		tables, err := s.openTables(scan)
		var elements []ref
		if err == nil && !s.isForecast() {
			elements, err = s.scanAll(tables, noColumns)
		}
		if err != nil {
			return nil, err
		}
		p.guesses = append(p.guesses, guess{scan.Slot, elements})
	}
	return p, nil
}

func (p *product) isFinal(s state) bool { return int(s.step) == len(p.steps) }

func (p *product) isInCorridor() bool { return p.corridor != nil && p.corridor.isMeasured }

// settled is the number of finished repeats from which one more meets the step's lower bound.
func (step *productStep) settled() int32 { return int32(max(step.Min-1, 0)) }

// bindInput binds the elements of the i-th match of a batch.
func (p *product) bindInput(in *batch, i int) {
	for slot, refs := range in.refs {
		if len(refs) > 0 {
			p.bound[slot] = refs[i]
		}
	}
}

// begin starts a search for the i-th match of a batch, and returns the initial states.
func (p *product) begin(in *batch, i int, from pattern.Slot) (initial []transition, err error) {
	p.bindInput(in, i)
	p.carried = append(p.carried[:0], nil)
	clear(p.carryNumbers)
	p.account.Release()
	for i := range p.steps {
		if chain := p.steps[i].chain; chain != nil {
			chain.forget()
		}
	}
	// An odometer over the guesses, which with none turns once.
	choices := make([]int, len(p.guesses))
	for wheel := 0; wheel >= 0; {
		for g, guess := range p.guesses {
			if len(guess.elements) == 0 {
				return nil, nil
			}
			p.bound[guess.slot] = guess.elements[choices[g]]
		}
		before := len(initial)
		if initial, err = p.enter(initial, transition{to: state{vertex: p.bound[from]}, edge: noRef}); err != nil {
			return nil, err
		}
		if err := p.account.Grow(48 * (len(initial) - before)); err != nil {
			return nil, err
		}
		for wheel = len(choices) - 1; wheel >= 0; wheel-- {
			if choices[wheel] = (choices[wheel] + 1) % len(p.guesses[wheel].elements); choices[wheel] > 0 {
				break
			}
		}
	}
	return initial, nil
}

// enter appends the states that stand between repeats at t's vertex: another repeat of t's step, or
// the start of a later step, or the end.
func (p *product) enter(out []transition, t transition) ([]transition, error) {
	t.to.move, t.to.carry = 0, 0
	for ; !p.isFinal(t.to); t.to.step, t.to.repeats, t.to.passed = t.to.step+1, 0, 0 {
		step := &p.steps[t.to.step]
		if int(t.to.repeats) < step.Max {
			passes, err := p.pass(&step.entry, t.to.vertex)
			if err == nil && passes {
				next := t
				if step.Max == pattern.Unbounded {
					next.to.repeats = min(t.to.repeats, step.settled())
				}
				next.to.carry, err = p.carry(step.moves[0].Carry)
				out = append(out, next)
			}
			if err != nil {
				return nil, err
			}
		}
		if int(t.to.repeats) < step.Min {
			return out, nil
		}
		if passes, err := p.pass(&step.exit, t.to.vertex); !passes || err != nil {
			return out, err
		}
		if t.to.passed != 0 && step.chain.IsBackward {
			holds, cost, err := step.chain.leave(t.to.passed)
			if t.cost += cost; !holds {
				return out, err
			}
		}
	}
	return append(out, t), nil
}

// pass binds a stop's vertex and tests its conditions.
func (p *product) pass(s *stop, vertex ref) (bool, error) {
	if fits, err := p.fits(s, vertex); !fits || err != nil || s.reader == nil {
		return fits, err
	}
	s.reader.gather(p.bound)
	columns, err := s.reader.readGathered()
	if err != nil {
		return false, err
	}
	rows, err := p.holding(columns, s.conditions)
	return len(rows) > 0, err
}

// fits is pass without the stop's own Conditions.
func (p *product) fits(s *stop, vertex ref) (bool, error) {
	switch {
	case s.Slot == pattern.NoSlot:
	case !s.Same:
		p.bound[s.Slot] = vertex
	case p.bound[s.Slot] != vertex:
		return false, nil
	}
	if s.mask != nil {
		if passes, err := s.mask.passes(vertex); !passes || err != nil {
			return false, err
		}
	}
	return s.Tables == nil || slices.Contains(s.Tables, p.spaces[vertex.space()].table.Def), nil
}

func (p *product) carry(slots []pattern.Slot) (int32, error) {
	if len(slots) == 0 {
		return 0, nil
	}
	p.key = p.key[:0]
	for _, slot := range slots {
		p.key = binary.LittleEndian.AppendUint64(p.key, uint64(p.bound[slot]))
	}
	if number, ok := p.carryNumbers[string(p.key)]; ok {
		return number, nil
	}
	values := make([]ref, len(slots))
	for i, slot := range slots {
		values[i] = p.bound[slot]
	}
	p.carryNumbers[string(p.key)] = int32(len(p.carried))
	p.carried = append(p.carried, values)
	return int32(len(p.carried) - 1), p.account.Grow(64 + 2*len(p.key))
}

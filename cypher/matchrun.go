package cypher

import (
	"cmp"
	"slices"

	"matchdb/cypher/pushdown"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	executor "matchdb/executor/graph"
	physical "matchdb/planner/graph"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/vector"
)

// variant is the plan for the runs whose conditions translate alike.
type variant struct {
	signature string
	lists     int
	plan      *physical.Plan
	outputs   []*column
	profile   *executor.Profile
	// counted is the place of the multiplicity among the outputs, or -1. onlyCounts says that a row has nothing else.
	counted    int
	onlyCounts bool
	looksAhead bool
}

// running is what a matcher keeps from one run to the next, and what it knows of the present row.
type running struct {
	varying []varyingOperand
	// chosen is the plan for their last values, and for batches of the size sizeClass, in the statement's run that is
	// numbered chosenIn.
	chosen    *variant
	chosenIn  int
	sizeClass byte
	runner    *executor.Runner
	input     executor.Input

	// matched is false in the row that OPTIONAL MATCH adds.
	matched bool
	// count is how many matches the row stands for. measured has the columns of the measures, in which it stands at row.
	count    int64
	measured []*vector.Vector
	row      int32
	// shown has the columns of the present batch, and counts its multiplicities or nil.
	shown  []shownColumn
	counts []int64
	// afterRow, unless nil, is called once the later clauses are through with a row.
	afterRow func() error
	// These are those of the present run.
	emit     func() error
	yield    func(*vector.Batch) bool
	stopped  error
	hasGiven bool
}

// varyingOperand is a value in a condition that may differ for each row.
type varyingOperand struct {
	eval eval
	last any
}

// choose is plan, but does nothing while the operands stay as they are.
func (m *matcher) choose() (_ *variant, err error) {
	isSame := m.chosenIn == m.reuse.run
	for i := range m.varying {
		operand := &m.varying[i]
		v, err := operand.eval()
		isSame, operand.last = isSame && err == nil && value.IsSame(v, operand.last), v
	}
	if !isSame {
		m.input.Version++
	}
	if class, _ := m.batch.size(); !isSame || class != m.sizeClass {
		if m.chosen, err = m.plan(); err == nil {
			m.chosenIn, m.sizeClass = m.reuse.run, class
		}
	}
	return m.chosen, err
}

// maxVariants bounds the plans that one pattern keeps.
const maxVariants = 16

// plan returns nil if the conditions, with their present operands, cannot hold.
func (m *matcher) plan() (*variant, error) {
	class, givenRows := m.batch.size()
	translator := pushdown.Translator{Context: m.ctx, Signature: []byte{class}}
	for _, c := range m.conditions {
		if c.term != nil && c.varies {
			c.translated, c.fidelity = translator.Translate(c.term)
		} else if c.term != nil {
			c.translated, c.fidelity = (&pushdown.Translator{Context: m.ctx}).Translate(c.term)
			c.term = nil
		}
		if c.fidelity == pushdown.Never && c.repeats == pattern.NoSlot {
			return nil, nil
		}
	}
	at := slices.IndexFunc(m.plans, func(v *variant) bool { return v.signature == string(translator.Signature) })
	if at >= 0 && m.plans[at].lists == translator.Lists {
		return m.plans[at], nil
	}
	v, query := &variant{signature: string(translator.Signature), lists: translator.Lists, outputs: m.outputs()}, m.query
	for _, c := range v.outputs {
		query.Output = append(query.Output, c.index)
	}
	if !slices.ContainsFunc(m.elements, func(e *element) bool { return e.isListed }) {
		query.GivenRows = givenRows
	}
	v.counted = slices.IndexFunc(v.outputs, func(c *column) bool { return c.Kind == pattern.Multiplicity })
	v.onlyCounts = query.Demand.Duplicates != pattern.Kept && query.Demand.Summary.Kind == pattern.NoSummary && m.measures == 0 &&
		len(v.outputs) == v.counted+1 && v.counted <= 0
	if v.looksAhead = m.mayLookAhead(v.onlyCounts); v.looksAhead {
		query.Output = append(query.Output, m.ahead.own.index)
	}
	for _, c := range m.conditions {
		query.Conditions = append(query.Conditions, m.planned(c)...)
	}
	if m.mode == syntax.Profile {
		v.profile = &executor.Profile{}
	}
	var err error
	if v.plan, err = physical.Choose(m.ctx, &query, m.Planning); at >= 0 {
		m.plans[at] = v
	} else if len(m.plans) < maxVariants {
		m.plans = append(m.plans, v)
	}
	return v, err
}

func (m *matcher) planned(c *condition) (parts []pattern.Condition) {
	var tests []expr.Expr
	if c.fidelity >= pushdown.Covering {
		tests = expr.Conjuncts(nil, c.translated)
	}
	if c.fidelity < pushdown.Exact {
		tests = append(tests, c)
	}
	for _, test := range tests {
		if c.repeats != pattern.NoSlot {
			test = m.withPrevious(test)
		}
		parts = append(parts, pattern.Condition{Expression: m.query.Expression(test), Path: c.path, Repeats: c.repeats, SkipsFirst: c.skipsFirst})
	}
	return parts
}

func allHold(conditions []eval) (bool, error) {
	for _, condition := range conditions {
		if passes, err := holds(condition); !passes || err != nil {
			return false, err
		}
	}
	return true, nil
}

// rows is the source of the matches for the present row.
func (m *matcher) rows(emit func() error) error {
	m.emit, m.matched, m.hasGiven = emit, true, false
	if err := m.run(); m.hasGiven || !m.optional || err != nil {
		return err
	}
	m.matched, m.count = false, 1
	for _, c := range m.columns {
		c.clear()
	}
	return emit()
}

// readInput reports false if the present row can have no match.
func (m *matcher) readInput() (_ bool, err error) {
	in := &m.input
	for len(in.Given) < len(m.query.Given) {
		in.Given = append(in.Given, nil)
	}
	for at, slot := range m.query.Given {
		if in.Given[at], err = m.elements[slot].given(in.Given[at][:0]); len(in.Given[at]) == 0 || err != nil {
			return false, err
		}
	}
	in.Among = in.Among[:0]
	for _, set := range m.sets {
		if mayPass, err := set.update(m.Graph); !mayPass || err != nil {
			return false, err
		}
		in.Among = append(in.Among, &set.vertices)
	}
	return true, nil
}

func (m *matcher) run() error {
	if m.ahead.knowsRow() {
		return m.giveKnown()
	}
	if m.impossible {
		return nil
	}
	if open, err := allHold(m.gates); !open || err != nil {
		return err
	}
	if err := m.considerLookups(); err != nil {
		return err
	}
	if mayMatch, err := m.readInput(); !mayMatch || err != nil {
		return err
	}
	v, err := m.choose()
	if v == nil || err != nil {
		return err
	}
	if err := m.open(v); err != nil {
		return err
	}
	if m.countScans(v.plan); v.looksAhead {
		if knows, err := m.lookAhead(); err != nil {
			return err
		} else if knows {
			return m.giveKnown()
		}
	}
	if v.onlyCounts {
		return m.giveCount(m.runner.Count(&m.input))
	}
	m.count, m.stopped = 1, nil
	err = m.runner.Run(&m.input, m.yield)
	return cmp.Or(m.stopped, err)
}

func (m *matcher) giveCount(count int64, err error) error {
	if m.count = count; count == 0 || err != nil {
		return err
	}
	return m.give()
}

// open has runner serve a plan.
func (m *matcher) open(v *variant) error {
	environment, err := m.currentEnvironment()
	if err != nil || m.runner != nil && m.runner.Serves(v.plan, environment) {
		return err
	}
	if m.runner == nil {
		m.opened = append(m.opened, m)
	}
	m.close()
	m.runner, m.yield = executor.NewRunner(m.ctx, v.plan, environment, v.profile), m.giveAll
	m.runner.SharesOrder, m.runner.ServesEach = m.sharesOrder, v.looksAhead
	return nil
}

func (m *matcher) close() {
	if m.runner != nil {
		m.runner.Close()
	}
	for _, c := range m.columns {
		c.clear()
		c.node = nil
	}
	m.runner = nil
}

// forget lets go of all that a run of the statement has left.
func (m *matcher) forget() {
	m.close()
	m.input, m.measured, m.counts, m.emit = executor.Input{}, nil, nil, nil
	clear(m.shown[:cap(m.shown)])
	if m.ahead != nil {
		m.ahead.forget()
	}
	for _, set := range m.sets {
		set.items, set.vertices = nil, executor.VertexSet{}
	}
	for i := range m.varying {
		m.varying[i].last = nil
	}
}

func (m *matcher) give() error {
	if passes, err := allHold(m.afterwards); !passes || err != nil {
		return err
	}
	m.hasGiven = true
	if err := m.emit(); err != nil || m.afterRow == nil {
		return err
	}
	return m.afterRow()
}

// describe returns the stages of the plans that ran, or under EXPLAIN of the one that would.
func (m *matcher) describe() (lines []string, err error) {
	if m.mode == syntax.Explain && !m.impossible {
		v, err := m.plan()
		if err != nil {
			return nil, err
		}
		environment, err := m.currentEnvironment()
		if err != nil {
			return nil, err
		}
		if v != nil {
			v.profile = executor.Forecast(m.ctx, v.plan, environment)
		}
	}
	for _, v := range slices.Concat(m.retired, m.plans) {
		lines = append(lines, v.profile.Explain(v.plan)...)
	}
	if lines == nil {
		return []string{"Nothing to read"}, nil
	}
	return lines, nil
}

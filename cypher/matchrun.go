package cypher

import (
	"cmp"
	"slices"

	"matchdb/cypher/pushdown"
	"matchdb/cypher/syntax"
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
}

// maxVariants bounds the plans that one pattern keeps.
const maxVariants = 16

// plan returns nil if the conditions, with their present operands, cannot hold.
func (m *matcher) plan() (*variant, error) {
	translator := pushdown.Translator{Context: m.ctx}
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
		parts = append(parts, pattern.Condition{Expression: m.query.Expression(test), Path: c.path, Repeats: c.repeats})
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
	found := false
	m.matched = true
	err := m.run(func() error {
		if passes, err := allHold(m.afterwards); !passes || err != nil {
			return err
		}
		found = true
		return emit()
	})
	if found || !m.optional || err != nil {
		return err
	}
	m.matched = false
	for _, c := range m.columns {
		c.value = nil
	}
	return emit()
}

func (m *matcher) run(emit func() error) error {
	if m.impossible {
		return nil
	}
	if open, err := allHold(m.gates); !open || err != nil {
		return err
	}
	if err := m.considerLookups(); err != nil {
		return err
	}
	given := make([][]pattern.Ref, len(m.query.Given))
	for at, slot := range m.query.Given {
		refs, err := m.elements[slot].given()
		if len(refs) == 0 || err != nil {
			return err
		}
		given[at] = refs
	}
	v, err := m.plan()
	if v == nil || err != nil {
		return err
	}
	environment, err := m.currentEnvironment()
	if err != nil {
		return err
	}
	m.countScans(v.plan)
	var stopped error
	err = executor.Each(m.ctx, v.plan, environment, given, v.profile, func(matches *vector.Batch) bool {
		for _, row := range vector.First(matches.Len) {
			for i, c := range v.outputs {
				c.set(matches.Vectors[i].Get(row))
			}
			if stopped = emit(); stopped != nil {
				return false
			}
		}
		return true
	})
	return cmp.Or(stopped, err)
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

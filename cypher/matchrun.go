package cypher

import (
	"cmp"
	"slices"

	sqlexpression "github.com/dolthub/go-mysql-server/sql/expression"

	"matchdb/cypher/pushdown"
	"matchdb/cypher/syntax"
	"matchdb/executor"
	"matchdb/planner"
	"matchdb/planner/pattern"
)

// variant is the plan for the runs whose conditions translate alike.
type variant struct {
	signature string
	lists     int
	plan      *executor.Plan
	outputs   []*column
	profile   *executor.Profile
}

// maxVariants bounds the plans that one pattern keeps.
const maxVariants = 16

// plan returns nil if the conditions, with their present operands, cannot hold.
func (m *matcher) plan() (*variant, error) {
	var translator pushdown.Translator
	for _, c := range m.conditions {
		if c.term != nil && c.varies {
			c.translated, c.fidelity = translator.Translate(c.term)
		} else if c.term != nil {
			c.translated, c.fidelity = new(pushdown.Translator).Translate(c.term)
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
	if v.plan, err = planner.Plan(m.ctx, &query, m.Planning); at >= 0 {
		m.plans[at] = v
	} else if len(m.plans) < maxVariants {
		m.plans = append(m.plans, v)
	}
	return v, err
}

func (m *matcher) planned(c *condition) (parts []pattern.Condition) {
	add := func(e sql.Expression, reads func(*column) bool) {
		part := pattern.Condition{Expression: pattern.Expression{Expression: e}, Path: c.path, Repeats: c.repeats}
		for _, read := range c.columns {
			if reads(read) {
				part.Columns = append(part.Columns, read.index)
			}
		}
		parts = append(parts, part)
	}
	if c.fidelity >= pushdown.Covering {
		for _, e := range sqlexpression.SplitConjunction(m.ctx, c.translated) {
			add(e, func(read *column) bool { return readsField(e, read.field) })
		}
	}
	if c.fidelity < pushdown.Exact {
		add(c, func(*column) bool { return true })
	}
	return parts
}

func readsField(e sql.Expression, field *sqlexpression.GetField) bool {
	return e == sql.Expression(field) || slices.ContainsFunc(e.Children(), func(child sql.Expression) bool { return readsField(child, field) })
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
	outer := make(types.Row, m.query.OuterWidth)
	for slot, at := range m.query.Given {
		refs, err := m.elements[slot].given()
		if len(refs) == 0 || err != nil {
			return err
		}
		outer[at] = refs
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
	err = executor.Each(m.ctx, v.plan, environment, outer, v.profile, func(rows []types.Row) bool {
		for _, row := range rows {
			for i, c := range v.outputs {
				if stopped = c.set(row[len(outer)+i]); stopped != nil {
					return false
				}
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
		lines = append(lines, v.plan.Explain(v.profile)...)
	}
	if lines == nil {
		return []string{"Nothing to read"}, nil
	}
	return lines, nil
}

package cypher

import (
	"fmt"
	"strings"

	"matchdb/cypher/syntax"
)

// Operator is one step of a statement, as EXPLAIN and PROFILE show it.
type Operator struct {
	Name    string
	Details []string
	// Rows counts, under PROFILE, those that it gave.
	Rows int64
	// Input is the step before it, if there is one. Branches are the parts of a UNION, or the subqueries in its expressions.
	Input    *Operator
	Branches []*Operator
	// pattern is set if the step has a plan of the executor's.
	pattern *matcher
}

func (c *compiler) profiled(rows source, op *Operator) source {
	if c.mode != syntax.Profile {
		return rows
	}
	return func(emit func() error) error {
		return rows(func() error {
			op.Rows++
			return emit()
		})
	}
}

// Plan returns the last step of the statement. After Run under PROFILE, the steps have their counts.
func (p *Program) Plan() (*Operator, error) {
	return p.result.operator, p.result.operator.describePatterns()
}

func (op *Operator) describePatterns() (err error) {
	for ; op != nil && err == nil; op = op.Input {
		if op.pattern != nil {
			op.Details, err = op.pattern.describe()
		}
		for i := 0; i < len(op.Branches) && err == nil; i++ {
			err = op.Branches[i].describePatterns()
		}
	}
	return err
}

// Lines shows the steps, the last first. Subqueries and the parts of a UNION are indented.
func (op *Operator) Lines(profiled bool) (lines []string) {
	for ; op != nil; op = op.Input {
		title := op.Name
		if profiled {
			title += fmt.Sprintf(" (actual rows=%d)", op.Rows)
		}
		lines = append(lines, title)
		for _, detail := range op.Details {
			for line := range strings.SplitSeq(detail, "\n") {
				lines = append(lines, "    "+line)
			}
		}
		for _, branch := range op.Branches {
			for _, line := range branch.Lines(profiled) {
				lines = append(lines, "  | "+line)
			}
		}
	}
	return lines
}

package graph

import (
	"fmt"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/executor"
	"matchdb/planner/pattern"
	"matchdb/planner/policy"
	"matchdb/storage/catalog"
)

// visibility is the condition that an element passes the policies of whichever table it lies in.
type visibility struct {
	name   string
	source policy.Source
	// columns are the pattern's that it reads. tableAt is where the row has the table's ID, or -1 if there is one table.
	columns []int
	tableAt int
	tests   []tableTest
}

type tableTest struct {
	table *catalog.Table
	// fields are where the row has the columns that the table's policies read.
	fields []int
}

func (v *visibility) Resolved() bool               { return true }
func (v *visibility) String() string               { return "policy(" + v.name + ")" }
func (v *visibility) Type(*sql.Context) sql.Type   { return types.Boolean }
func (v *visibility) IsNullable(*sql.Context) bool { return false }
func (v *visibility) Children() []sql.Expression   { return nil }

func (v *visibility) WithChildren(*sql.Context, ...sql.Expression) (sql.Expression, error) {
	return v, nil
}

func (v *visibility) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	for _, test := range v.tests {
		if v.tableAt >= 0 && row[v.tableAt] != test.table.ID {
			continue
		}
		// A plan may outlive its statement, and a restriction need not.
		r, err := v.source(ctx, test.table)
		if r == nil || err != nil {
			return err == nil, err
		}
		values := make(sql.Row, len(test.fields))
		for i, at := range test.fields {
			values[i] = row[at]
		}
		return r.Admits(ctx, values)
	}
	return true, nil
}

// guarded is an expression of the user's that is evaluated only if the elements that it reads are visible.
type guarded struct {
	sql.Expression
	tests []*visibility
	// width is that of the row which its subqueries were planned for. hidden is its value otherwise.
	width  int
	hidden any
}

func (g *guarded) Children() []sql.Expression { return nil }

func (g *guarded) WithChildren(*sql.Context, ...sql.Expression) (sql.Expression, error) {
	return g, nil
}

func (g *guarded) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	for _, test := range g.tests {
		if visible, err := test.Eval(ctx, row); visible != true || err != nil {
			return g.hidden, err
		}
	}
	return g.Expression.Eval(ctx, slices.Clip(row[:g.width]))
}

// checkProtection refuses a plan in which an element of a protected table is not tested against its policies. It goes
// by the operators alone, so that no mistake in placing conditions can show a hidden row.
func (p *planner) checkProtection(plan *executor.Plan) error {
	tested, unreachable := plan.Tested()
	for index, element := range p.query.Elements {
		slot := pattern.Slot(index)
		for _, t := range element.Tables {
			r, err := p.restrictionOn(element, t)
			if err != nil {
				return err
			}
			if r != nil && !slices.Contains(unreachable, slot) && (len(p.duties[slot]) == 0 || slices.ContainsFunc(p.duties[slot], func(duty sql.Expression) bool {
				return !slices.ContainsFunc(tested, func(e sql.Expression) bool {
					return e == duty || p.classes[duty] != 0 && p.classOf(e) == p.classes[duty]
				})
			})) {
				return fmt.Errorf("the plan was refused, because it would read %s without its row policies", t.TableName)
			}
		}
	}
	return nil
}

// classOf does not look an expression up as a key, since not all can be one.
func (p *planner) classOf(e sql.Expression) int {
	for known, class := range p.classes {
		if known == e {
			return class
		}
	}
	return 0
}

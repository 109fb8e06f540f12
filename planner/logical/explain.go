package logical

import (
	"fmt"
	"strings"

	"matchdb/sql/expr"
	"matchdb/sql/function"
)

// Step is a node of a plan as EXPLAIN shows it.
type Step struct {
	Operation string `json:"operation"`
	Inputs    []Step `json:"inputs,omitempty"`
}

// Explain describes a plan. note, unless it is nil, adds to each node's operation.
func Explain(c *expr.Context, node Node, note func(Node) string) Step {
	step := Step{Operation: describe(node)}
	if note != nil {
		step.Operation += note(node)
	}
	if match, ok := node.(*Match); ok {
		stages, err := match.Traversal.Explain(c)
		if err != nil {
			c.Fail(err)
		}
		step.Inputs = Map(stages, func(stage string) Step { return Step{Operation: stage} })
	}
	if analysis, ok := node.(*Algorithm); ok {
		var err error
		if step.Inputs, err = analysis.Analyser.Explain(c); err != nil {
			c.Fail(err)
		}
	}
	if _, isRemote := node.(*Remote); isRemote { // What happens there is not counted here.
		note = nil
	}
	for _, input := range node.Inputs() {
		step.Inputs = append(step.Inputs, Explain(c, input, note))
	}
	EachExpr(node, func(e expr.Expr) {
		expr.Any(e, func(e expr.Expr) bool {
			if subquery, ok := e.(*Subquery); ok {
				inner := Explain(c, subquery.Query, note)
				step.Inputs = append(step.Inputs, Step{"Subquery: " + inner.Operation, inner.Inputs})
			}
			return false
		})
	})
	return step
}

// Lines draws the tree.
func (s Step) Lines() []string { return s.appendLines(nil, "", "") }

func (s Step) appendLines(lines []string, first, rest string) []string {
	for line := range strings.SplitSeq(s.Operation, "\n") {
		lines, first = append(lines, first+line), rest
	}
	for at, input := range s.Inputs {
		if at < len(s.Inputs)-1 {
			lines = input.appendLines(lines, rest+" ├─ ", rest+" │  ")
		} else {
			lines = input.appendLines(lines, rest+" └─ ", rest+"    ")
		}
	}
	return lines
}

func list[T any](items []T, show func(T) string) string {
	const most = 20
	text := strings.Join(Map(items[:min(len(items), most)], show), ", ")
	if len(items) > most {
		text += fmt.Sprintf(" and %d more", len(items)-most)
	}
	return text
}

func labelled(label, text string) string {
	if text == "" {
		return ""
	}
	return " " + label + " " + text
}

func describe(node Node) string {
	switch n := node.(type) {
	case *Scan:
		return describeScan(n)
	case *Match:
		return strings.Join(strings.Fields(n.Text), " ")
	case *Algorithm:
		return strings.Join(strings.Fields(n.Text), " ")
	case *Values:
		return fmt.Sprintf("Values: %d rows", len(n.Rows))
	case *Generate:
		return n.Name + "(" + expr.Join(n.Args, ", ") + ")"
	case *Filter:
		return "Filter " + expr.Join(n.Conditions, " AND ")
	case *Project:
		return strings.TrimSpace("Project " + list(n.Exprs, expr.Expr.String))
	case *Join:
		keys := Map(n.Keys, func(key JoinKey) string { return fmt.Sprintf("%s = %s", key.Left, key.Right) })
		if n.Method == PoolJoin {
			keys = Map(n.Seeds, expr.Expr.String)
		}
		method := [...]string{"Hash", "Apply", "Lookup", "Seeded", "Pooled"}[n.Method]
		return method + [...]string{" join", " left join", " full join", " semijoin", " antijoin"}[n.Kind] +
			labelled("on", strings.Join(append(keys, Map(n.Conditions, expr.Expr.String)...), " AND "))
	case *Group:
		text := "Group" + labelled("by", list(n.Keys, expr.Expr.String)) + labelled("computing", list(n.Aggregates, showAggregate))
		if n.Rollup {
			text += " with rollup"
		}
		return text
	case *Sort:
		if n.Top > 0 {
			return fmt.Sprintf("Top %d by %s", n.Top, list(n.Keys, showKey))
		}
		return "Sort by " + list(n.Keys, showKey)
	case *Limit:
		return fmt.Sprintf("Limit %d offset %d", n.Count, n.Offset)
	case *Window:
		return "Window " + list(n.Calls, func(call WindowCall) string { return strings.TrimSuffix(call.Output.Name, " OVER") }) +
			labelled("partition by", list(n.Partition, expr.Expr.String)) + labelled("order by", list(n.Order, showKey)) +
			labelled("for the first", strings.TrimPrefix(fmt.Sprint(n.Top), "0"))
	case *SetOp:
		return [...]string{"Union all", "Intersect", "Intersect all", "Except", "Except all"}[n.Kind]
	case *Recursion:
		return "Recursion" + labelled("once for each", list(n.Identity, func(at int) string { return n.Output[at].Name }))
	case *Remote:
		return "In the coprocessor, for each region"
	case *RoundScan:
		return "Last round"
	default:
		return "Computed once"
	}
}

func showAggregate(a *function.Aggregate) string { return a.Name + "(" + expr.Join(a.Args, ", ") + ")" }

func showKey(key SortKey) string {
	if key.Descending {
		return key.Expr.String() + " DESC"
	}
	return key.Expr.String()
}

// Describe names the table as the query does.
func (n *Scan) Describe() string {
	if n.Alias != n.Table.Name() {
		return n.Table.Name() + " AS " + n.Alias
	}
	return n.Alias
}

func describeScan(scan *Scan) string {
	text := "Scan " + scan.Describe()
	if scan.Index != NoIndex {
		text += " by " + scan.Table.Indexes()[scan.Index].Name + labelled("at", list(scan.Ranges, showRange))
	}
	if scan.IsSearched {
		text += " for full-text candidates"
	}
	if scan.Reverse {
		text += " backwards"
	}
	return text
}

func showRange(r Range) string {
	parts := Map(r.Equal, func(key Key) string { return key.Value.String() })
	var bounds []string
	for at, bound := range []*Bound{r.Low, r.High} {
		if bound != nil {
			bounds = append(bounds, [...]string{">", "<"}[at]+map[bool]string{true: "="}[bound.Inclusive]+" "+bound.Value.String())
		}
	}
	if bounds != nil {
		parts = append(parts, strings.Join(bounds, " and "))
	}
	return "(" + strings.Join(parts, ", ") + ")"
}

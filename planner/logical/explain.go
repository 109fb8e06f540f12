package logical

import (
	"fmt"
	"strings"

	"matchdb/sql/expr"
	"matchdb/sql/function"
)

// Explain prints a plan as a tree, a line for each node. note, unless it is nil, adds to each line.
func Explain(c *expr.Context, root Node, note func(Node) string) ([]string, error) {
	p := &printer{c: c, note: note}
	p.print(root, "", "")
	return p.lines, c.Failure()
}

type printer struct {
	c     *expr.Context
	note  func(Node) string
	lines []string
}

func (p *printer) print(node Node, first, rest string) {
	line := first + describe(node)
	if p.note != nil {
		line += p.note(node)
	}
	p.lines = append(p.lines, line)
	inputs := node.Inputs()
	labels := make([]string, len(inputs))
	EachExpr(node, func(e expr.Expr) {
		expr.Any(e, func(e expr.Expr) bool {
			if subquery, ok := e.(*Subquery); ok {
				inputs, labels = append(inputs[:len(inputs):len(inputs)], subquery.Query), append(labels, "Subquery: ")
			}
			return false
		})
	})
	if match, ok := node.(*Match); ok {
		p.printStages(match, rest, len(inputs) > 0)
	}
	for at, input := range inputs {
		if at < len(inputs)-1 {
			p.print(input, rest+" ├─ "+labels[at], rest+" │  ")
		} else {
			p.print(input, rest+" └─ "+labels[at], rest+"    ")
		}
	}
}

func (p *printer) printStages(match *Match, indent string, moreFollows bool) {
	stages, err := match.Traversal.Explain(p.c)
	if err != nil {
		p.c.Fail(err)
	}
	for at, stage := range stages {
		first, rest := " ├─ ", " │  "
		if at == len(stages)-1 && !moreFollows {
			first, rest = " └─ ", "    "
		}
		for line := range strings.SplitSeq(stage, "\n") {
			p.lines, first = append(p.lines, indent+first+line), rest
		}
	}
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
		return [...]string{"Hash", "Apply", "Lookup"}[n.Method] + [...]string{" join", " left join", " full join", " semijoin", " antijoin"}[n.Kind] +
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
			labelled("partition by", list(n.Partition, expr.Expr.String)) + labelled("order by", list(n.Order, showKey))
	case *SetOp:
		return [...]string{"Union all", "Intersect", "Intersect all", "Except", "Except all"}[n.Kind]
	case *Recursion:
		return "Recursion"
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

func describeScan(scan *Scan) string {
	text := "Scan " + scan.Table.Name()
	if scan.Alias != scan.Table.Name() {
		text += " AS " + scan.Alias
	}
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

package grammar

import (
	"fmt"
	"reflect"

	"matchdb/parser-ext/ast"
)

// forgetTypedText clears the fields that the printer does not keep.
func forgetTypedText(n ast.Node) bool {
	forget := func(e *ast.Element) {
		if e != nil {
			e.Text = ""
		}
	}
	switch n := n.(type) {
	case *ast.Select:
		for i := range n.Items {
			n.Items[i].Text = ""
		}
	case *ast.Algorithm:
		n.Text = ""
	case *ast.Match:
		n.Text = ""
		for _, path := range n.Paths {
			forget(path.Start)
			for _, step := range path.Steps {
				forget(step.Vertex)
				for _, hop := range step.Hops {
					forget(&hop.Edge)
					forget(hop.Vertex)
				}
			}
		}
	}
	return true
}

// roundTrip checks that a query's printed form parses to the same tree. It changes the query.
func roundTrip(query *ast.Query) error {
	printed := ast.Format(query)
	again, _, err := Parse(printed, 0)
	if err != nil {
		return fmt.Errorf("printed as %s: %w", printed, err)
	}
	ast.Walk(query, forgetTypedText)
	ast.Walk(again.Command.(*ast.Query), forgetTypedText)
	if !reflect.DeepEqual(query, again.Command.(*ast.Query)) {
		return fmt.Errorf("printed as %s, which is another tree: %s", printed, ast.Format(again.Command.(*ast.Query)))
	}
	return nil
}

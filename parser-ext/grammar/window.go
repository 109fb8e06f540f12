package grammar

import "matchdb/parser-ext/ast"

// over parses what may follow the arguments of an aggregate, and must follow those of a window function.
func (p *parser) over(call *ast.Call) {
	switch call.Name {
	case "nth_value", "first_value", "last_value", "lead", "lag":
		if call.Name == "nth_value" && p.accept("FROM") {
			call.FromLast = p.expectAny("FIRST", "LAST") == "LAST"
		}
		if treatment := p.acceptAny("RESPECT", "IGNORE"); treatment != "" {
			p.expect("NULLS")
			call.IgnoreNulls = treatment == "IGNORE"
		}
	case "row_number", "rank", "dense_rank", "cume_dist", "percent_rank", "ntile":
	default:
		if p.key != "OVER" || !aggregates.has(call.Name) && !p.in(Stored) {
			return
		}
	}
	if p.expect("OVER"); p.key == "(" {
		call.Over = p.window()
	} else {
		call.Over = &ast.Window{Name: p.identifier("a window"), Reference: true}
	}
}

func (p *parser) window() *ast.Window {
	p.expect("(")
	window := &ast.Window{}
	if p.atName() && !p.isAny("ROWS", "RANGE", "GROUPS") {
		window.Name = p.word("a window")
	}
	if p.accept("PARTITION") {
		p.expect("BY")
		for more := true; more; more = p.accept(",") {
			window.PartitionBy = append(window.PartitionBy, p.expression())
			p.acceptAny("ASC", "DESC")
		}
	}
	window.OrderBy = p.orderBy()
	if p.key == "GROUPS" {
		p.unsupported("frames of GROUPS")
	}
	if unit := p.acceptAny("ROWS", "RANGE"); unit != "" {
		window.Frame = p.frame(unit == "ROWS")
	}
	p.expect(")")
	return window
}

func (p *parser) frame(rows bool) *ast.Frame {
	between := p.accept("BETWEEN")
	frame := &ast.Frame{Rows: rows, Start: p.bound(between), End: ast.Bound{Kind: ast.CurrentRow}}
	if between {
		p.expect("AND")
		frame.End = p.bound(true)
	}
	if p.is("EXCLUDE") {
		p.unsupported("EXCLUDE in a frame")
	}
	return frame
}

func (p *parser) bound(mayFollow bool) ast.Bound {
	var offset ast.Expr
	before, after := ast.Preceding, ast.Following
	switch {
	case p.acceptPair("CURRENT", "ROW"):
		return ast.Bound{Kind: ast.CurrentRow}
	case p.accept("UNBOUNDED"):
		before, after = ast.UnboundedPreceding, ast.UnboundedFollowing
	case p.accept("INTERVAL"):
		offset = p.intervalValue()
	case p.key == "?":
		offset = p.param()
	case p.atNumber():
		offset = p.literal()
	default:
		p.fail("expected a bound of the frame")
	}
	if mayFollow && p.accept("FOLLOWING") {
		return ast.Bound{Kind: after, Offset: offset}
	}
	p.expect("PRECEDING")
	return ast.Bound{Kind: before, Offset: offset}
}

package grammar

import "matchdb/parser-ext/ast"

// tableList parses sources with commas between them. The first factor may have been read.
func (p *parser) tableList(first ast.TableExpr) ast.TableExpr {
	if first == nil {
		defer p.endChain(p.beginChain())
		first = p.tableFactor()
	}
	list := p.joins(first)
	for p.accept(",") {
		outer := p.beginChain()
		list = &ast.Join{Kind: ast.CommaJoin, Left: list, Right: p.joins(p.tableFactor())}
		p.endChain(outer)
		p.link()
	}
	return list
}

// joinOperand is a factor, or joins that are complete.
type joinOperand struct {
	table ast.TableExpr
	// leftmost is the join whose left side is the first factor. It is nil for a lone factor.
	leftmost *ast.Join
}

func (o joinOperand) joined(join *ast.Join) joinOperand {
	join.Left = o.table
	if o.leftmost == nil {
		return joinOperand{join, join}
	}
	return joinOperand{join, o.leftmost}
}

// openJoin is a join whose condition may still come.
type openJoin struct {
	left joinOperand
	join *ast.Join
}

// joins parses the joins after a factor. As in MySQL, a condition closes the latest join that lacks one.
func (p *parser) joins(first ast.TableExpr) ast.TableExpr {
	var open []openJoin
	current := joinOperand{table: first}
	for {
		if last := len(open) - 1; last >= 0 && (p.key == "ON" || p.key == "USING") {
			join := open[last].join
			if join.Right = current.table; p.accept("USING") {
				join.Using = p.nameList("a column")
			} else {
				p.advance()
				join.On = p.expression()
			}
			current, open = open[last].left.joined(join), open[:last]
			continue
		}
		join := p.joinOperator()
		if join == nil {
			return p.crossJoins(open, current)
		}
		p.link()
		if right := p.tableFactor(); join.Natural {
			join.Right = right
			current = current.joined(join)
		} else {
			open, current = append(open, openJoin{current, join}), joinOperand{table: right}
		}
	}
}

// crossJoins completes the joins that got no condition. Each takes only the first factor on its right,
// so that a JOIN b LEFT JOIN c ON x is (a JOIN b) LEFT JOIN c ON x.
func (p *parser) crossJoins(open []openJoin, last joinOperand) ast.TableExpr {
	if len(open) == 0 {
		return last.table
	}
	done := open[0].left.table
	for i, o := range open {
		if o.join.Kind != ast.InnerJoin && o.join.Kind != ast.StraightJoin {
			p.fail("expected ON or USING")
		}
		right := last
		if i+1 < len(open) {
			right = open[i+1].left
		}
		if o.join.Left = done; right.leftmost == nil {
			o.join.Right, done = right.table, o.join
		} else {
			o.join.Right = right.leftmost.Left
			right.leftmost.Left, done = o.join, right.table
		}
	}
	return done
}

// joinOperator reads the words up to JOIN, or returns nil if no join begins here.
func (p *parser) joinOperator() *ast.Join {
	if p.accept("STRAIGHT_JOIN") {
		return &ast.Join{Kind: ast.StraightJoin}
	}
	kind, natural := ast.InnerJoin, p.accept("NATURAL")
	switch {
	case p.accept("LEFT"):
		kind = ast.LeftJoin
	case p.accept("RIGHT"):
		kind = ast.RightJoin
	case !natural && p.accept("FULL"):
		kind = ast.FullJoin
	case p.accept("INNER"), !natural && p.accept("CROSS"):
	case !natural && p.key != "JOIN":
		return nil
	}
	if kind != ast.InnerJoin {
		p.accept("OUTER")
	}
	p.expect("JOIN")
	return &ast.Join{Kind: kind, Natural: natural}
}

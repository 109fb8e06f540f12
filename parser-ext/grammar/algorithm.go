package grammar

import (
	"strings"

	"matchdb/parser-ext/ast"
)

// algorithm parses the rest of a call, whose name began at start.
func (p *parser) algorithm(name string, start int) *ast.Algorithm {
	call := &ast.Algorithm{Name: strings.ToLower(name)}
	if p.expect("("); p.key == "MATCH" {
		call.Graph = p.match()
	} else {
		call.Graph, call.IsByName = p.edgeAsMatch(), true
	}
	for p.accept(",") {
		option := ast.NamedArgument{Name: p.name()}
		if !p.isWord() || !p.nextIs("=>") {
			p.fail("expected an option, as in name => value")
		}
		p.advance()
		p.advance()
		option.Value = p.expression()
		call.Options = append(call.Options, option)
	}
	p.expect(")")
	call.Text = p.textFrom(start)
	call.Alias = p.tableAlias()
	return call
}

// edgeAsMatch takes an edge's name for the pattern ().OUT(name).().
func (p *parser) edgeAsMatch() *ast.Match {
	start := p.start
	m, hop := p.newMatch(), &ast.Hop{}
	if !p.isWord() {
		p.fail("expected the name of an edge, or a MATCH of one hop")
	}
	p.elementNames(&hop.Edge, true)
	m.Text = p.textFrom(start)
	hop.Edge.Text = m.Text
	m.Paths = []*ast.Path{{Start: &ast.Element{}, Steps: []*ast.Step{{Hops: []*ast.Hop{hop}, Vertex: &ast.Element{}}}}}
	return m
}

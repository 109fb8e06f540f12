package syntax

import (
	"slices"
	"strings"

	"matchdb/cypher/fault"
)

// RuleKind is a kind of index or constraint.
type RuleKind uint8

// The kinds.
const (
	RangeIndex RuleKind = iota
	TextIndex
	FulltextIndex
	UniqueConstraint
	KeyConstraint
	ExistenceConstraint
)

// IsConstraint tells constraints from indexes.
func (k RuleKind) IsConstraint() bool { return k >= UniqueConstraint }

// Rule is an index or a constraint.
type Rule struct {
	Kind RuleKind
	// Name is empty if the statement gives none.
	Name   string
	IsEdge bool
	// Labels has more than one only for a full-text index.
	Labels, Properties []string
}

// SchemaCommand is CREATE or DROP of an index or a constraint. It is the only clause of its statement.
type SchemaCommand struct {
	clause
	// Rule has for DROP only the name, and a kind that tells a constraint from an index.
	Rule
	Drops bool
	// IsLenient is set by IF EXISTS and IF NOT EXISTS.
	IsLenient bool
}

// SchemaCommand returns nil unless the statement is one.
func (s *Statement) SchemaCommand() *SchemaCommand {
	command, _ := s.Query.Parts[0][0].(*SchemaCommand)
	return command
}

// The procedures that write.
const (
	MergeNode         = "apoc.merge.node"
	MergeRelationship = "apoc.merge.relationship"
)

// ProcedureWrites reports whether a name is that of one.
func ProcedureWrites(name string) bool {
	return strings.EqualFold(name, MergeNode) || strings.EqualFold(name, MergeRelationship)
}

func (p *parser) commandOrQuery() *Query {
	isRule := func(ahead int) bool {
		return (p.isAt(ahead, "INDEX") || p.isAt(ahead, "CONSTRAINT")) && !p.isAt(ahead+1, "=")
	}
	switch p.use(); {
	case p.is("CREATE") && (isRule(1) || p.isNameAt(1) && isRule(2)):
		return &Query{Parts: [][]Clause{{p.createRule()}}}
	case p.is("DROP") && isRule(1):
		return &Query{Parts: [][]Clause{{p.dropRule()}}}
	case p.is("SHOW"):
		return &Query{Parts: [][]Clause{p.show()}}
	}
	return p.query()
}

func (p *parser) dropRule() *SchemaCommand {
	c := &SchemaCommand{Drops: p.accept("DROP")}
	if p.acceptOne("INDEX", "CONSTRAINT") == "CONSTRAINT" {
		c.Kind = UniqueConstraint
	}
	c.Name, c.IsLenient = p.variable(), p.accept("IF", "EXISTS")
	return c
}

func (p *parser) createRule() *SchemaCommand {
	p.expect("CREATE")
	c, isConstraint := &SchemaCommand{}, p.accept("CONSTRAINT")
	if !isConstraint {
		switch kind := p.acceptOne("RANGE", "TEXT", "FULLTEXT", "POINT", "VECTOR", "LOOKUP", "BTREE"); kind {
		case "TEXT":
			c.Kind = TextIndex
		case "FULLTEXT":
			c.Kind = FulltextIndex
		case "POINT", "VECTOR", "LOOKUP", "BTREE":
			p.stop(fault.Refuse("CREATE %s INDEX", kind))
		}
		p.expect("INDEX")
	}
	if !p.is("IF", "NOT") && !p.is("FOR", "(") && !p.is("ON", "(") && !p.is("ON", ":") {
		c.Name = p.variable()
	}
	c.IsLenient = p.accept("IF", "NOT", "EXISTS")
	p.expect("FOR")
	subject := p.ruleSubject(&c.Rule)
	switch {
	case isConstraint:
		p.expect("REQUIRE")
		c.Properties = p.ruleProperties(subject, "(", ")")
		c.Kind = p.requirement(&c.Rule)
	case c.Kind == FulltextIndex:
		p.expect("ON", "EACH")
		c.Properties = p.ruleProperties(subject, "[", "]")
	default:
		p.expect("ON")
		c.Properties = p.ruleProperties(subject, "(", ")")
	}
	if len(c.Properties) > 1 && (c.Kind == TextIndex || c.Kind == ExistenceConstraint) {
		p.fail("UnexpectedSyntax", "A text index and IS NOT NULL take one property")
	}
	if p.accept("OPTIONS") && !p.accept("{", "}") {
		p.stop(fault.Refuse("OPTIONS of an index or a constraint"))
	}
	return c
}

// ruleSubject reads (n:Label) or ()-[r:TYPE]-(), and returns the variable.
func (p *parser) ruleSubject(rule *Rule) (name string) {
	element := func(opener, closer string) {
		p.expect(opener)
		name = p.variable()
		p.expect(":")
		for rule.Labels = []string{p.variable()}; rule.Kind == FulltextIndex && p.accept("|"); {
			rule.Labels = append(rule.Labels, p.variable())
		}
		p.expect(closer)
	}
	if rule.IsEdge = p.accept("(", ")"); !rule.IsEdge {
		element("(", ")")
		return name
	}
	p.accept("<")
	p.expect("-")
	element("[", "]")
	p.expect("-")
	p.accept(">")
	p.expect("(", ")")
	return name
}

// ruleProperties reads one property of the subject, or a list of them in brackets.
func (p *parser) ruleProperties(subject, opener, closer string) (keys []string) {
	property := func() string {
		if name := p.variable(); name != subject {
			p.fail("UndefinedVariable", "Variable `%s` not defined", name)
		}
		p.expect(".")
		key := p.variable()
		if slices.ContainsFunc(keys, func(other string) bool { return strings.EqualFold(key, other) }) {
			p.fail("UnexpectedSyntax", "The property `%s` is named twice", key)
		}
		return key
	}
	if !p.accept(opener) {
		return []string{property()}
	}
	const most = 16
	for keys = append(keys, property()); p.accept(","); keys = append(keys, property()) {
		if len(keys) == most {
			p.stop(fault.Refuse("an index or a constraint on more than %d properties", most))
		}
	}
	p.expect(closer)
	return keys
}

func (p *parser) requirement(rule *Rule) RuleKind {
	if p.is("IS", ":") || p.is(":") || p.is("IS", "TYPED") {
		p.stop(fault.Refuse("a constraint on a property's type; each column has one"))
	}
	if p.expect("IS"); p.accept("NOT", "NULL") {
		return ExistenceConstraint
	}
	if rule.IsEdge {
		p.acceptOne("RELATIONSHIP", "REL")
	} else {
		p.accept("NODE")
	}
	if p.accept("KEY") {
		return KeyConstraint
	}
	p.expect("UNIQUE")
	return UniqueConstraint
}

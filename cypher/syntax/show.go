package syntax

import (
	"slices"
	"strings"

	"matchdb/cypher/fault"
)

// Listing is what SHOW lists. The parser turns it into a call of the procedure of that Name, with a filter and a name as arguments.
type Listing struct {
	Name string
	// Usual are the columns without YIELD.
	Usual, Further []string
	words, filters []string
}

func newListing(words, filters, usual, further string) *Listing {
	l := &Listing{Usual: strings.Fields(usual), Further: strings.Fields(further)}
	l.words, l.filters = strings.Fields(words), strings.Fields(filters)
	l.Name = "SHOW " + l.words[0]
	return l
}

// The listings, with Neo4j's columns.
var (
	Indexes = newListing("INDEXES INDEX", "ALL RANGE TEXT FULLTEXT POINT VECTOR LOOKUP",
		"id name state populationPercent type entityType labelsOrTypes properties indexProvider owningConstraint lastRead readCount",
		"trackedSince options failureMessage createStatement")
	Constraints = newListing("CONSTRAINTS CONSTRAINT", "ALL NODE RELATIONSHIP REL PROPERTY UNIQUE UNIQUENESS KEY EXIST EXISTENCE TYPE",
		"id name type entityType labelsOrTypes properties ownedIndex propertyType", "options createStatement")
	Databases = newListing("DATABASES DATABASE", "DEFAULT HOME",
		"name type aliases access address role writer requestedStatus currentStatus statusMessage default home constituents", "")
	Procedures = newListing("PROCEDURES PROCEDURE", "", "name description mode worksOnSystem",
		"signature argumentDescription returnDescription admin isDeprecated")
	Functions = newListing("FUNCTIONS FUNCTION", "ALL BUILT IN USER DEFINED", "name category description",
		"signature isBuiltIn argumentDescription returnDescription aggregating isDeprecated")
)

// Columns returns them all.
func (l *Listing) Columns() []string { return slices.Concat(l.Usual, l.Further) }

// listing reads the words after SHOW. The filter is those before the last.
func (p *parser) listing() (_ *Listing, filter []any) {
	start := p.at
	for _, l := range []*Listing{Indexes, Constraints, Databases, Procedures, Functions} {
		p.at, filter = start, []any{}
		for word := p.acceptOne(l.filters...); word != ""; word = p.acceptOne(l.filters...) {
			filter = append(filter, word)
		}
		if p.acceptOne(l.words...) != "" {
			return l, filter
		}
	}
	p.at = start
	p.stop(fault.Refuse("SHOW %s; use SQL's SHOW", strings.ToUpper(p.peek(0).text)))
	return Indexes, nil
}

func (p *parser) show() []Clause {
	p.expect("SHOW")
	l, filter := p.listing()
	name := &Literal{}
	if l == Databases && p.isNameAt(0) && !p.is("YIELD") && !p.is("WHERE") {
		name.Value = p.dottedName()
	}
	if (l == Procedures || l == Functions) && p.accept("EXECUTABLE") {
		p.accept("BY", "CURRENT", "USER")
	}
	words := &List{}
	for _, word := range filter {
		words.Items = append(words.Items, &Literal{Value: word})
	}
	call := &ProcedureCall{Name: l.Name, Args: []Expr{words, name}}
	yielded, hasYield := &Projection{}, p.accept("YIELD")
	if hasYield {
		yielded = p.projection(false)
	} else {
		yielded.Where = p.where()
	}
	var columns []string
	if !hasYield {
		columns = l.Usual
	} else if yielded.Star {
		columns = l.Columns()
	}
	for _, column := range columns {
		yielded.Items = append(yielded.Items, Item{Expr: &Variable{Name: column}, Name: column})
	}
	for _, column := range l.Columns() {
		call.Yields = append(call.Yields, Yield{column, column})
	}
	yielded.Star = false
	if hasYield && p.accept("RETURN") {
		return []Clause{call, yielded, p.projection(true)}
	}
	returned := &Projection{Returns: true}
	for _, item := range yielded.Items {
		returned.Items = append(returned.Items, Item{Expr: &Variable{Name: item.Name}, Name: item.Name})
	}
	return []Clause{call, yielded, returned}
}

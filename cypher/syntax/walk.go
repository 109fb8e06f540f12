package syntax

// Walk calls visit for e and, while visit returns true, for the expressions inside. It enters patterns and
// subqueries, and shows the names of their elements as variables.
func Walk(e Expr, visit func(Expr) bool) {
	if e == nil || !visit(e) {
		return
	}
	w := walker(visit)
	switch e := e.(type) {
	case *Property:
		w.exprs(e.Of)
	case *Index:
		w.exprs(e.Of, e.At)
	case *Slice:
		w.exprs(e.Of, e.From, e.To)
	case *List:
		w.exprs(e.Items...)
	case *Map:
		w.exprs(e.Of)
		w.exprs(e.Values...)
	case *Unary:
		w.exprs(e.Operand)
	case *Binary:
		w.exprs(e.Left, e.Right)
	case *Logical:
		w.exprs(e.Operands...)
	case *HasLabels:
		w.exprs(e.Of)
	case *Case:
		w.exprs(e.Subject, e.Else)
		w.exprs(e.Whens...)
		w.exprs(e.Thens...)
	case *Call:
		w.exprs(e.Args...)
	case *Comprehension:
		w.exprs(e.List, e.Where, e.Map)
	case *Reduce:
		w.exprs(e.Start, e.List, e.Step)
	case *PatternComprehension:
		w.patterns(e.Pattern)
		w.exprs(e.Where, e.Map)
	case *PatternPredicate:
		w.patterns(e.Pattern)
	case *Subquery:
		WalkQuery(e.Query, visit)
	}
}

// WalkQuery walks every expression of q.
func WalkQuery(q *Query, visit func(Expr) bool) {
	for _, part := range q.Parts {
		for _, c := range part {
			WalkClause(c, visit)
		}
	}
}

// WalkClause walks every expression of c.
func WalkClause(c Clause, visit func(Expr) bool) {
	w := walker(visit)
	switch c := c.(type) {
	case *Match:
		w.patterns(c.Patterns...)
		w.exprs(c.Where)
	case *Unwind:
		w.exprs(c.List)
	case *Projection:
		for _, item := range c.Items {
			w.exprs(item.Expr)
		}
		for _, key := range c.Order {
			w.exprs(key.Expr)
		}
		w.exprs(c.Skip, c.Limit, c.Where)
	case *ProcedureCall:
		w.exprs(c.Args...)
		w.exprs(c.Where)
	case *SubqueryCall:
		for _, name := range c.Imports {
			w.exprs(&Variable{Name: name})
		}
		WalkQuery(c.Query, visit)
		w.exprs(c.BatchSize)
	case *LoadCSV:
		w.exprs(c.URL)
	case *Create:
		w.patterns(c.Patterns...)
	case *Merge:
		w.patterns(c.Pattern)
		w.changes(c.OnCreate)
		w.changes(c.OnMatch)
	case *Set:
		w.changes(c.Changes)
	case *Delete:
		w.exprs(c.Targets...)
	}
}

type walker func(Expr) bool

func (w walker) exprs(list ...Expr) {
	for _, e := range list {
		Walk(e, w)
	}
}

func (w walker) changes(list []Change) {
	for _, c := range list {
		w.exprs(c.Target, c.Key, c.Value)
	}
}

func (w walker) patterns(list ...*Pattern) {
	for _, p := range list {
		for _, e := range p.Elements() {
			if e.Name != "" {
				w.exprs(&Variable{Name: e.Name})
			}
			w.exprs(e.Properties, e.Where)
		}
	}
}

// Elements returns the nodes and relationships of p, from left to right.
func (p *Pattern) Elements() []*Element {
	all := []*Element{&p.Nodes[0].Element}
	for i, r := range p.Relationships {
		if r.Group != nil {
			all = append(all, r.Group.Elements()...)
		}
		all = append(all, &r.Element, &p.Nodes[i+1].Element)
	}
	return all
}

// Conjuncts returns the conditions that must all hold for e to be true. It returns none for nil.
func Conjuncts(e Expr) []Expr {
	if e == nil {
		return nil
	}
	and, ok := e.(*Logical)
	if !ok || and.Op != "AND" {
		return []Expr{e}
	}
	var all []Expr
	for _, operand := range and.Operands {
		all = append(all, Conjuncts(operand)...)
	}
	return all
}

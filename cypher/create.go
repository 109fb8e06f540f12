package cypher

import (
	"maps"
	"slices"
	"strings"

	"matchdb/cypher/fault"
	"matchdb/cypher/graph"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// creator makes the nodes and relationships of patterns.
type creator struct {
	*compiler
	scope   *scope
	merging bool
	// early are the changes of a SET that are made part of the new rows, which could not be stored without them
	// if they give a key or a NOT NULL column.
	early   []syntax.Change
	actions []func() error
	// cells has those of the new variables.
	cells map[string]*cell
	// lacksColumns says that a new row needs more than the pattern's own properties.
	lacksColumns bool
	// identity, for MERGE, gathers what tells the present row's pattern from others.
	identity []string
}

// earlyCount tells how many of the first changes can be made part of the rows that the patterns create.
func (p *pipeline) earlyCount(patterns []*syntax.Pattern, changes []syntax.Change) int {
	isNew := map[string]bool{}
	for _, pattern := range patterns {
		isNew[pattern.Name] = true
		for _, e := range pattern.Elements() {
			isNew[e.Name] = p.scope.find(e.Name) == nil
		}
	}
	readsNew := func(e syntax.Expr) bool {
		return mentions(e, func(name string) bool { return isNew[name] }) || contains(e, isSubquery)
	}
	count := 0
	for _, change := range changes {
		target, _ := change.Target.(*syntax.Variable)
		if target == nil || !isNew[target.Name] || change.Labels != nil || readsNew(change.Key) || readsNew(change.Value) {
			break
		}
		count++
	}
	if count == len(changes) {
		return count
	}
	// The rest of an assignment must still find the values from before it.
	rest := changes[count:assignmentEnd(changes, count)]
	rest = slices.DeleteFunc(slices.Clone(rest), func(change syntax.Change) bool { return !readsNew(change.Value) })
	for i := count; changes[i].WithPrevious; i-- {
		if mayRead(rest, changes[i-1:i]) {
			count = i - 1
		}
	}
	return count
}

func (p *pipeline) newCreator(patterns []*syntax.Pattern, changes []syntax.Change) (cr *creator, late []syntax.Change) {
	count := p.earlyCount(patterns, changes)
	return &creator{compiler: p.compiler, scope: p.scope.clone(), early: changes[:count], cells: map[string]*cell{}}, changes[count:]
}

// earlySets returns the changes of those SET clauses, at the start of some clauses, that have early ones after the
// patterns' own, and how many clauses that is. The others stay clauses, each of which sees all rows of the one before.
func (p *pipeline) earlySets(
	patterns []*syntax.Pattern, own []syntax.Change, clauses []syntax.Clause,
) ([]syntax.Change, int) {
	sets, all := leading[*syntax.Set](clauses), slices.Clone(own)
	for _, set := range sets {
		all = append(all, set.Changes...)
	}
	end, taken := len(own), 0
	for early := p.earlyCount(patterns, all); end < early; taken++ {
		end += len(sets[taken].Changes)
	}
	return all[len(own):end], taken
}

// create compiles a run of CREATE clauses, with the SET after them, and returns how many clauses that is.
func (p *pipeline) create(clauses []syntax.Clause) int {
	run := leading[*syntax.Create](clauses)
	var patterns []*syntax.Pattern
	for _, clause := range run {
		patterns = append(patterns, clause.Patterns...)
	}
	changes, sets := p.earlySets(patterns, nil, clauses[len(run):])
	cr, late := p.newCreator(patterns, changes)
	for _, pattern := range patterns {
		cr.pattern(pattern)
	}
	p.scope = cr.scope
	p.needEveryRow()
	if p.eachRow("Create", cr.run); len(late) > 0 {
		p.barrier()
		p.eachRow("Set", p.changes(p.scope, late))
	}
	return len(run) + sets
}

func (cr *creator) run() error {
	return inTurn(cr.actions...)
}

func (cr *creator) declare(name string, s shape) *cell {
	v, made := inCell(s)
	if name != "" {
		cr.scope.declare(name, v)
		cr.cells[name] = made
	}
	return made
}

func (cr *creator) pattern(p *syntax.Pattern) {
	if p.Selector != syntax.EveryPath {
		fail("UnexpectedSyntax", "A shortest path can be matched, but not created")
	}
	for _, r := range p.Relationships {
		cr.checkRelationship(r)
	}
	nodes := make([]expression, len(p.Nodes))
	for i, node := range p.Nodes {
		nodes[i] = cr.node(node, len(p.Nodes) == 1)
	}
	relationships := make([]expression, len(p.Relationships))
	for i, r := range p.Relationships {
		if r.Direction == syntax.Left {
			relationships[i] = cr.relationship(r, nodes[i+1], nodes[i])
		} else {
			relationships[i] = cr.relationship(r, nodes[i], nodes[i+1])
		}
	}
	if p.Name == "" {
		return
	}
	path := cr.declare(p.Name, shape{types: value.Paths})
	entities := func(list []expression) (all []*value.Entity) {
		for _, e := range list {
			v, _ := e.eval()
			all = append(all, v.(*value.Entity))
		}
		return all
	}
	cr.actions = append(cr.actions, func() error {
		path.value = &value.Walk{Nodes: entities(nodes), Relationships: entities(relationships)}
		return nil
	})
}

func (cr *creator) checkRelationship(r *syntax.Relationship) {
	switch {
	case cr.scope.find(r.Name) != nil:
		fail("VariableAlreadyBound", "Variable `%s` already declared", r.Name)
	case r.Repeated:
		fail("CreatingVarLength", "A relationship of variable length cannot be created")
	case len(r.Labels) != 1 || len(r.Labels[0]) != 1:
		fail("NoSingleRelationshipType", "A new relationship needs exactly one type")
	case r.Direction == syntax.Either && !cr.merging:
		fail("RequiresDirectedRelationship", "A new relationship needs one direction")
	}
}

func (cr *creator) node(node *syntax.Node, alone bool) expression {
	if v := cr.scope.find(node.Name); v != nil {
		if alone || node.Labels != nil || node.Properties != nil {
			fail("VariableAlreadyBound", "Variable `%s` already declared", node.Name)
		}
		checkBoundAs(v, node.Name, value.Nodes)
		return cr.boundNode(node.Name, v)
	}
	if len(node.Labels) > 1 {
		fail("UnexpectedSyntax", "A new node cannot have alternative labels")
	}
	def, err := cr.Graph.NodeTable(slices.Concat(node.Labels...))
	check(err)
	s := shape{types: value.Nodes, tables: []*catalog.Table{def}}
	properties := cr.properties(&node.Element, s)
	made := cr.declare(node.Name, s)
	cr.actions = append(cr.actions, func() error {
		given, err := properties()
		if err == nil {
			made.value, err = cr.Graph.CreateNode(def, given)
		}
		return err
	})
	return expression{shape: s, eval: made.get}
}

func (cr *creator) boundNode(name string, v *variable) expression {
	read, isOuter := v.read(), cr.cells[name] == nil
	v.needsRow = true
	cr.actions = append(cr.actions, func() error {
		node, err := read()
		if given := value.TypeOf(node); given != value.Nodes && err == nil {
			return fault.Semantic.New("InvalidArgumentValue", "Cannot create a relationship at `%s`, which is %v and not a node", name, given)
		}
		if cr.merging && isOuter {
			cr.identity = append(cr.identity, string(value.AppendKey(nil, node)))
		}
		return err
	})
	return expression{shape: v.shape, eval: read}
}

func (cr *creator) relationship(r *syntax.Relationship, start, end expression) expression {
	name := r.Labels[0][0]
	tables, err := cr.Graph.RelationshipTables(name)
	check(err)
	if len(start.tables) > 0 && len(end.tables) > 0 && (r.Direction != syntax.Either || tables == nil) {
		// Where the schema grows, only the rows can tell which of several pairs of tables need joining.
		joining, misfit := cr.Graph.Joining(name, tables, start.tables, end.tables)
		if tables = joining; len(start.tables)+len(end.tables) == 2 || !cr.Graph.Grows() {
			check(misfit)
		}
	}
	s := shape{types: value.Relationships, tables: tables}
	properties := cr.properties(&r.Element, s)
	made := cr.declare(r.Name, s)
	cr.actions = append(cr.actions, func() error {
		given, err := properties()
		if err != nil {
			return err
		}
		from, _ := start.eval()
		to, _ := end.eval()
		made.value, err = cr.Graph.CreateRelationship(name, tables, from.(*value.Entity), to.(*value.Entity), r.Direction == syntax.Either, given)
		return err
	})
	return expression{shape: s, eval: made.get}
}

// properties compiles those of a new node or relationship.
func (cr *creator) properties(e *syntax.Element, target shape) func() (map[string]any, error) {
	if e.Where != nil {
		fail("UnexpectedSyntax", "A pattern to create cannot have a WHERE")
	}
	if parameter, ok := e.Properties.(*syntax.Parameter); ok && cr.merging {
		failParameterAsProperties(parameter)
	}
	if len(target.tables) == 1 {
		check(cr.Graph.Require(account.Insert, target.tables...))
	}
	var own []edit
	if e.Properties != nil {
		own = []edit{cr.edit(cr.scope, target, syntax.Change{Kind: syntax.AddProperties, Value: e.Properties})}
	}
	var early []edit
	for _, change := range cr.early {
		if change.Target.(*syntax.Variable).Name == e.Name {
			early = append(early, cr.edit(cr.scope, target, change))
		}
	}
	def := &catalog.Table{} // A relationship's may be yet to come.
	if len(target.tables) > 0 {
		def = target.tables[0]
	}
	written, _ := e.Properties.(*syntax.Map)
	cr.lacksColumns = cr.lacksColumns || slices.ContainsFunc(graph.Required(def, target.types == value.Relationships), func(column *catalog.Column) bool {
		return written == nil || !slices.ContainsFunc(written.Keys, func(key string) bool { return strings.EqualFold(key, column.Name) })
	})
	return func() (map[string]any, error) {
		properties := map[string]any{}
		if _, err := applyEdits(own, properties, def); err != nil {
			return nil, err
		}
		if cr.merging {
			if err := cr.noteMerged(def, properties); err != nil {
				return nil, err
			}
		}
		// In the pattern a null is as if it were left out, and so gives the default. A SET takes that away.
		maps.DeleteFunc(properties, func(_ string, v any) bool { return v == nil })
		_, err := applyEdits(early, properties, def)
		return properties, err
	}
}

func (cr *creator) noteMerged(def *catalog.Table, properties map[string]any) error {
	byName := map[string]any{}
	for _, key := range slices.Sorted(maps.Keys(properties)) {
		if byName[strings.ToLower(key)] = properties[key]; properties[key] == nil {
			return fault.Semantic.New("MergeReadOwnWrites", "Cannot merge on the property %s, because its value is null", key)
		}
		if err := cr.Graph.CheckStoredUnchanged(def, key, properties[key]); err != nil {
			return err
		}
	}
	cr.identity = append(cr.identity, string(value.AppendKey(nil, []any{def.ID, byName})))
	return nil
}

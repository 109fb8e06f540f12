package cypher

import (
	"fmt"
	"maps"
	"slices"

	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/storage/kv"
)

// script is the clauses after an UNWIND as a statement of their own, which a rehearsal runs for one item. Its parameters have
// the item and the other variables.
type script struct {
	*compiler
	statement *syntax.Statement
	variables []expression
	// writes says that its writes come only after all items have passed, and isLimited that the first few may be enough.
	writes, isLimited bool
}

// No statement is likely to have parameters of such names, and one that has loses only the rehearsal.
const itemParameter = "`item"

func variableParameter(at int) string { return fmt.Sprint("`", at) }

// newScript returns nil if the clauses do not use the graph.
func (p *pipeline) newScript(item string, next []syntax.Clause) *script {
	if at := slices.IndexFunc(next, reachesOutside); at >= 0 {
		next = next[:at]
	}
	if !usesGraph(next) {
		return nil
	}
	s, given := &script{compiler: p.compiler}, &syntax.Projection{}
	for in := p.scope; in != nil; in = in.parent {
		for _, name := range slices.Sorted(maps.Keys(in.variables)) {
			if name != item && in.variables[name] == p.scope.find(name) && isMentionedIn(next, name) {
				parameter := &syntax.Parameter{Name: variableParameter(len(s.variables))}
				given.Items = append(given.Items, syntax.Item{Expr: parameter, Name: name, Aliased: true})
				s.variables = append(s.variables, p.expression(p.scope, &syntax.Variable{Name: name}))
			}
		}
	}
	clauses := append([]syntax.Clause{&syntax.Unwind{List: &syntax.Parameter{Name: itemParameter}, Name: item}}, next...)
	if given.Items != nil {
		clauses = slices.Insert(clauses, 0, syntax.Clause(given))
	}
	s.statement = &syntax.Statement{Query: queryOf(clauses[0], clauses[1:]...)}
	s.writes = s.statement.Query.Writes()
	s.isLimited = slices.ContainsFunc(next, func(c syntax.Clause) bool {
		projection, projects := c.(*syntax.Projection)
		return projects && projection.Limit != nil
	})
	return s
}

// reachesOutside tells whether a clause calls a procedure, which may do anything, or reads a file.
func reachesOutside(clause syntax.Clause) bool {
	switch clause := clause.(type) {
	case *syntax.ProcedureCall, *syntax.LoadCSV:
		return true
	case *syntax.SubqueryCall:
		return slices.ContainsFunc(slices.Concat(clause.Query.Parts...), reachesOutside)
	}
	return false
}

func usesGraph(clauses []syntax.Clause) bool {
	return slices.ContainsFunc(clauses, func(clause syntax.Clause) bool {
		switch clause.(type) {
		case *syntax.Projection, *syntax.Unwind:
		default:
			return true
		}
		whole := &syntax.Subquery{Query: queryOf(clause)}
		return contains(whole, func(part syntax.Expr) bool {
			switch part.(type) {
			case *syntax.Subquery, *syntax.PatternPredicate, *syntax.PatternComprehension:
				return part != syntax.Expr(whole)
			}
			return false
		})
	})
}

const (
	// probedItems is how many must find all in memory for the others to be taken to, where the real run cannot tell in time.
	probedItems = 4
	// mostWrittenAhead is about how many items' reads stay in memory until their writes begin.
	mostWrittenAhead = 16 << 10
	// Under a LIMIT, the items that are rehearsed are firstLimited, or limitedGrowth times those that have passed.
	firstLimited, limitedGrowth = 16, 8
)

// prompter returns what comes before each of some items, which follow so many others. The script may be nil.
func (s *script) prompter(items []any, passed int) func(at int) error {
	var cue kv.Cue
	if s != nil {
		cue = s.Cue()
	}
	return func(at int) error {
		if !cue.IsPossible() {
			return nil
		}
		if s.writes && passed < mostWrittenAhead && len(items) > 2 {
			if at > 0 {
				return nil
			}
			return s.rehearse(items, true)
		}
		end := len(items)
		if s.isLimited {
			end = min(end, at+max(firstLimited, limitedGrowth*(passed+at)))
		}
		return s.rehearse(items[at:][:cue.Due(at, end)], false)
	}
}

func (s *script) rehearse(items []any, probes bool) error {
	if len(items) == 0 {
		return nil
	}
	variables := make([]any, len(s.variables))
	if evalAll(s.variables, variables) != nil {
		return nil // It will fail again in its turn.
	}
	hasStopped := false
	return s.Rehearse(len(items), func(ctx *expr.Context, understudy Setting, ahead int) {
		if probes && ahead >= probedItems && !hasStopped {
			return
		}
		understudy.Parameters = map[string]any{}
		maps.Copy(understudy.Parameters, s.Parameters)
		understudy.Parameters[itemParameter] = []any{detached(items[ahead])}
		for at, v := range variables {
			understudy.Parameters[variableParameter(at)] = detached(v)
		}
		if program, err := Compile(ctx, s.statement, understudy); err == nil {
			_ = program.Run(func([]any) error { return nil }) // Only its reads matter.
		}
		hasStopped = hasStopped || ctx.Err() != nil
	})
}

// detached returns a value that shares no entity with another, since those remember their rows.
func detached(v any) any {
	return mapEntities(v, func(e *value.Entity) *value.Entity { return &value.Entity{Ref: e.Ref} })
}

func mapEntities(v any, change func(*value.Entity) *value.Entity) any {
	switch v := v.(type) {
	case *value.Entity:
		return change(v)
	case *value.Walk:
		return &value.Walk{Nodes: logical.Map(v.Nodes, change), Relationships: logical.Map(v.Relationships, change)}
	case []any:
		items := make([]any, len(v))
		for at, item := range v {
			items[at] = mapEntities(item, change)
		}
		return items
	case map[string]any:
		entries := make(map[string]any, len(v))
		for key, entry := range v {
			entries[key] = mapEntities(entry, change)
		}
		return entries
	}
	return v
}

package cypher

import (
	"maps"
	"reflect"
	"slices"
	"strings"

	"matchdb/cypher/fault"
	"matchdb/cypher/function"
	"matchdb/cypher/graph"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// edit is a compiled change of properties.
type edit struct {
	replaces bool
	// entries returns the properties that it sets.
	entries func() (map[string]any, error)
}

// edit compiles a change, and refuses it at once if it names a property that the target cannot have.
func (c *compiler) edit(s *scope, target shape, change syntax.Change) edit {
	checkKey := func(key string, types value.Types) {
		if target.tables != nil {
			check(c.Graph.CheckProperty(target.tables, target.types == value.Relationships, key, types))
		} else {
			check(c.Graph.CheckAnyProperty(key))
		}
	}
	if change.Kind == syntax.SetProperty {
		key, v := c.typed(s, change.Key, value.Strings, "a property's name"), c.expression(s, change.Value)
		if name, ok := change.LiteralKey(); ok {
			checkKey(name, v.types)
		}
		entry := applied(unknown, func(args []any) (any, error) {
			name, ok := args[0].(string)
			if !ok {
				return nil, fault.WrongType("A property's name is a String, not a %v", value.TypeOf(args[0]))
			}
			return map[string]any{name: args[1]}, nil
		}, key, v)
		return edit{entries: c.entriesOf(entry)}
	}
	all := c.typed(s, change.Value, function.Keyed, "SET")
	if written, ok := change.Value.(*syntax.Map); ok {
		for i, key := range written.Keys {
			types := value.Anything
			if literal, ok := written.Values[i].(*syntax.Literal); ok {
				types = value.TypeOf(literal.Value)
			}
			checkKey(key, types)
		}
	} else if all.constant {
		if given, err := all.eval(); err == nil && value.TypeOf(given) == value.Maps {
			for _, key := range slices.Sorted(maps.Keys(given.(map[string]any))) {
				checkKey(key, value.TypeOf(given.(map[string]any)[key]))
			}
		}
	}
	return edit{replaces: change.Kind == syntax.ReplaceProperties, entries: c.entriesOf(all)}
}

func (c *compiler) entriesOf(e expression) func() (map[string]any, error) {
	return func() (map[string]any, error) {
		v, err := e.eval()
		if err != nil {
			return nil, err
		}
		return c.functions.Properties(v)
	}
}

// applyEdits puts the edits' properties among some others, and reports whether one replaces all but the table's key.
func applyEdits(edits []edit, properties map[string]any, def *catalog.Table) (replaces bool, err error) {
	for _, e := range edits {
		entries, err := e.entries()
		if err != nil {
			return false, err
		}
		replaces = replaces || e.replaces
		maps.DeleteFunc(properties, func(old string, _ any) bool {
			column := graph.Column(def, old)
			if e.replaces && (column == nil || !slices.Contains(def.PrimaryKey, column.ID)) {
				return true
			}
			for key := range entries {
				if strings.EqualFold(key, old) {
					return true
				}
			}
			return false
		})
		maps.Copy(properties, entries)
	}
	return replaces, nil
}

// changes compiles the items of a SET or REMOVE. Those that follow each other for one target make one update of
// its row where they can, so that a CHECK or a trigger sees them together.
func (c *compiler) changes(s *scope, all []syntax.Change) func() error {
	var actions []func() error
	for len(all) > 0 {
		count := assignmentEnd(all, 0)
		for count < len(all) && canJoin(all[:count], all[count:assignmentEnd(all, count)]) {
			count = assignmentEnd(all, count)
		}
		actions, all = append(actions, c.change(s, all[:count])), all[count:]
	}
	return func() error { return inTurn(actions...) }
}

// assignmentEnd returns the place after the last change that takes effect together with the one at start.
func assignmentEnd(all []syntax.Change, start int) int {
	end := start + 1
	for end < len(all) && all[end].WithPrevious {
		end++
	}
	return end
}

// canJoin tells whether an assignment is to the same target as some changes before it, and reads nothing that they set.
func canJoin(before, next []syntax.Change) bool {
	return next[0].Kind == syntax.SetProperty && before[0].Labels == nil &&
		reflect.DeepEqual(next[0].Target, before[0].Target) && !mayRead(next, before)
}

// mayRead tells whether any of the readers might read a property that one of the writers sets.
func mayRead(readers, writers []syntax.Change) bool {
	readsChanged := func(e syntax.Expr) bool {
		switch e := e.(type) {
		case *syntax.Property:
			return slices.ContainsFunc(writers, func(change syntax.Change) bool {
				key, known := change.LiteralKey()
				return !known || strings.EqualFold(key, e.Key)
			})
		case *syntax.Map:
			return e.AllProperties
		case *syntax.Index:
			return true
		}
		return isSubquery(e) || argumentOf(e, "properties") != nil || argumentOf(e, "keys") != nil
	}
	return slices.ContainsFunc(readers, func(change syntax.Change) bool {
		return contains(change.Target, readsChanged) || contains(change.Key, readsChanged) ||
			contains(change.Value, readsChanged)
	})
}

func (c *compiler) change(s *scope, run []syntax.Change) func() error {
	wanted := value.Entities
	if run[0].Labels != nil {
		wanted = value.Nodes
	}
	target := c.typed(s, run[0].Target, wanted, "SET or REMOVE")
	var apply func(*value.Entity) error
	if run[0].Labels != nil {
		apply = c.labelChange(target.tables, run[0])
	} else {
		if v := s.variableFor(run[0].Target); v != nil {
			v.needsRow = true
		}
		apply = c.propertyChange(s, target.shape, run)
	}
	return func() error {
		v, err := target.eval()
		if v == nil || err != nil {
			return err
		}
		if given := value.TypeOf(v); !given.Within(wanted) {
			return fault.WrongType("SET and REMOVE change a %v, not a %v", wanted, given)
		}
		return apply(v.(*value.Entity))
	}
}

func (c *compiler) propertyChange(s *scope, target shape, run []syntax.Change) func(*value.Entity) error {
	edits := make([]edit, len(run))
	for i, change := range run {
		edits[i] = c.edit(s, target, change)
	}
	if len(target.tables) == 1 {
		check(c.Graph.Require(account.Update, target.tables...))
	}
	return func(entity *value.Entity) error {
		properties := map[string]any{}
		replaces, err := applyEdits(edits, properties, entity.Table)
		if err != nil {
			return err
		}
		return c.Graph.Set(entity, properties, replaces)
	}
}

// labelChange lets through only what changes nothing.
func (c *compiler) labelChange(tables []*catalog.Table, change syntax.Change) func(*value.Entity) error {
	adds := change.Kind == syntax.AddLabels
	refuse := func(def *catalog.Table) error {
		for _, label := range change.Labels {
			if graph.HasLabel(def, label) != adds {
				return graph.RefuseLabelChange(def, label, adds)
			}
		}
		return nil
	}
	for _, def := range tables {
		check(refuse(def))
	}
	for _, label := range change.Labels {
		check(c.Graph.CheckLabel(label, adds))
	}
	return func(node *value.Entity) error { return refuse(node.Table) }
}

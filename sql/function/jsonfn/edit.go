package jsonfn

import (
	"maps"
	"slices"

	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

func makeArray(c *call) types.Value {
	array := make([]any, len(c.args))
	for at := range array {
		array[at] = c.root(at)
	}
	return c.grown(array)
}

func makeObject(c *call) types.Value {
	object := make(map[string]any, len(c.args)/2)
	for at := 0; at < len(c.args); at += 2 {
		if c.args[at].IsNull() {
			c.Failf(sqlerr.JSONNullKey, "JSON documents may not contain NULL member names.")
		} else if c.exprs[at].Type().Collation == collation.Binary {
			c.Fail(function.ErrBinaryJSON)
		}
		object[c.args[at].Text()] = c.root(at + 1)
	}
	return c.grown(object)
}

// edit returns a copy in which the value at the end of members and cells, if there is one, has been changed.
func edit(value any, legs []leg, change func(any) any) any {
	if len(legs) == 0 {
		return change(value)
	}
	child, exists := legs[0].follow(value)
	if !exists {
		return value
	}
	child = edit(child, legs[1:], change)
	if legs[0].kind == member {
		return withMember(value.(map[string]any), legs[0].key, child)
	}
	if array, ok := value.([]any); ok {
		array = slices.Clone(array)
		array[legs[0].from.in(len(array))] = child
		return array
	}
	return child
}

func withMember(object map[string]any, key string, value any) map[string]any {
	changed := make(map[string]any, len(object)+1)
	maps.Copy(changed, object)
	changed[key] = value
	return changed
}

func withItem(array []any, where index, item any) []any {
	at := min(max(where.in(len(array)), 0), len(array))
	return slices.Concat(array[:at], []any{item}, array[at:])
}

// editEach applies the pairs of a path and a value in turn.
func (c *call) editEach(apply func(root any, legs []leg, value any) any) types.Value {
	result := c.args[0]
	for at := 1; at < len(c.args) && !result.IsNull() && c.Failure() == nil; at += 2 {
		result = c.grown(apply(result.Document().Root, c.paths[at].legs, c.root(at+1)))
	}
	return result
}

// effects are what putting a value may do.
type effects uint8

const (
	adds effects = 1 << iota
	replaces
)

func put(allowed effects) func(*call) types.Value {
	return func(c *call) types.Value {
		return c.editEach(func(root any, legs []leg, value any) any {
			switch _, exists := follow(root, legs); {
			case exists && allowed&replaces != 0:
				return edit(root, legs, func(any) any { return value })
			case !exists && allowed&adds != 0:
				return edit(root, legs[:len(legs)-1], func(parent any) any { return add(parent, legs[len(legs)-1], value) })
			}
			return root
		})
	}
}

func add(parent any, where leg, value any) any {
	if where.kind == cell {
		return withItem(asArray(parent), where.from, value)
	}
	if object, ok := parent.(map[string]any); ok {
		return withMember(object, where.key, value)
	}
	return parent
}

func appendToArray(c *call) types.Value {
	return c.editEach(func(root any, legs []leg, value any) any {
		return edit(root, legs, func(old any) any { return slices.Concat(asArray(old), []any{value}) })
	})
}

func insertInArray(c *call) types.Value {
	return c.editEach(func(root any, legs []leg, value any) any {
		last := len(legs) - 1
		if last < 0 || legs[last].kind != cell {
			c.Failf(sqlerr.PathNotToCell, "A path expression is not a path to a cell in an array.")
			return root
		}
		return edit(root, legs[:last], func(parent any) any {
			if !isArray(parent) {
				return parent
			}
			return add(parent, legs[last], value)
		})
	})
}

func remove(c *call) types.Value {
	root := c.root(0)
	for _, path := range c.paths[1:] {
		if len(path.legs) == 0 {
			c.Failf(sqlerr.VacuousPath, "The path expression '$' is not allowed in this context.")
		}
		if _, exists := follow(root, path.legs); exists && c.Failure() == nil {
			root = without(root, path.legs)
		}
	}
	return documentValue(root)
}

// without takes the path of a value that exists.
func without(root any, legs []leg) any {
	last, parent := -1, root
	for at, l := range legs {
		// A cell of what is no array is that value itself.
		if l.kind == member || isArray(parent) {
			last = at
		}
		parent, _ = l.follow(parent)
	}
	if last < 0 {
		return root
	}
	return edit(root, legs[:last], func(parent any) any {
		if array, ok := parent.([]any); ok {
			at := legs[last].from.in(len(array))
			return slices.Concat(array[:at], array[at+1:])
		}
		object := maps.Clone(parent.(map[string]any))
		delete(object, legs[last].key)
		return object
	})
}

func mergePreserving(c *call) types.Value {
	result := c.args[0]
	for at := 1; at < len(c.args) && !result.IsNull() && c.Failure() == nil; at++ {
		result = c.grown(merged(result.Document().Root, c.root(at)))
	}
	return result
}

func merged(a, b any) any {
	left, isLeftObject := a.(map[string]any)
	right, isRightObject := b.(map[string]any)
	if !isLeftObject || !isRightObject {
		return slices.Concat(asArray(a), asArray(b))
	}
	object := make(map[string]any, len(left)+len(right))
	maps.Copy(object, left)
	for key, value := range right {
		if old, exists := object[key]; exists {
			value = merged(old, value)
		}
		object[key] = value
	}
	return object
}

// mergePatches gives NULL only where the result depends on an argument that is.
func mergePatches(c *call) types.Value {
	result := c.args[0]
	for _, patch := range c.args[1:] {
		if _, isObject := patch.Document().Root.(map[string]any); !isObject {
			result = patch
		} else if !result.IsNull() && c.Failure() == nil {
			result = c.grown(patched(result.Document().Root, patch.Document().Root))
		}
	}
	return result
}

func patched(target, patch any) any {
	changes, isObject := patch.(map[string]any)
	if !isObject {
		return patch
	}
	old, _ := target.(map[string]any)
	object := make(map[string]any, len(old))
	maps.Copy(object, old)
	for key, change := range changes {
		if change == nil {
			delete(object, key)
		} else {
			object[key] = patched(object[key], change)
		}
	}
	return object
}

package graph

import (
	"slices"

	"matchdb/planner/pattern"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// listElements returns the keys or the tables of a path's vertices or edges, first to last as written.
func (r *pathReader) listElements(steps walk, kind pattern.ColumnKind) (types.Value, error) {
	elements := make([]ref, 0, len(steps))
	for i, t := range steps {
		if kind == pattern.Vertices || kind == pattern.VertexTables {
			elements = append(elements, t.to.vertex)
		} else if i > 0 {
			elements = append(elements, t.edge)
		}
	}
	if r.op.Reversed {
		slices.Reverse(elements)
	}
	items := make([]any, len(elements))
	for i, element := range elements {
		if kind == pattern.VertexTables || kind == pattern.EdgeTables {
			items[i] = r.spaces[element.space()].table.Def.Name
			continue
		}
		var err error
		if items[i], err = r.keys.keyOf(element, elements[i+1:]...); err != nil {
			return types.Value{}, err
		}
	}
	return types.DocumentValue(types.Document{Root: items}), nil
}

// keyReader shows elements' keys as JSON.
type keyReader struct {
	*stage
	loaders map[int]*loader
}

func (s *stage) newKeyReader() *keyReader { return &keyReader{stage: s, loaders: map[int]*loader{}} }

// keyOf returns an element's primary key, or for an edge without one [source, destination]. If it has
// to read the row, it reads those of the elements to come with it.
func (k *keyReader) keyOf(element ref, toCome ...ref) (any, error) {
	space := k.spaces[element.space()]
	def := space.table.Def
	parts := [][]int64{def.PrimaryKey}
	if len(def.PrimaryKey) == 0 {
		parts = [][]int64{def.Edge.Source.Columns, def.Edge.Destination.Columns}
	}
	l := k.loaders[element.space()]
	if l == nil {
		l = k.newLoader(space, slices.Compact(slices.Sorted(slices.Values(def.Ordinals(slices.Concat(parts...))))))
		k.loaders[element.space()] = l
	}
	if l.lacks(element) {
		if err := l.load(append([]ref{element}, toCome...)...); err != nil {
			return nil, err
		}
	}
	keys := make([]any, len(parts))
	for i, ids := range parts {
		values := make([]any, len(ids))
		for j, id := range ids {
			ordinal := def.Ordinal(id)
			values[j] = k.jsonValue(space.value(element, ordinal), def.Columns[ordinal].Type)
		}
		keys[i] = oneOrArray(values)
	}
	return oneOrArray(keys), nil
}

func oneOrArray(values []any) any {
	if len(values) == 1 {
		return values[0]
	}
	return values
}

// jsonValue returns a stored value as JSON_ARRAY would hold it.
func (x *execution) jsonValue(value types.Value, t types.Type) any {
	switch {
	case value.IsNull():
		return nil
	case t.IsInteger() && !t.Unsigned:
		return value.Int()
	case t.IsString() && t.Collation != collation.Binary:
		return value.Text()
	case t.Code == types.Timestamp:
		value = types.IntValue(value.Moment().OnClock(x.c.Zone))
	}
	return expr.EvalAlone(x.c, function.AsJSONValue(x.c, expr.NewConstant(t, value))).Document().Root
}

// arrayOf takes JSON values, or strings.
func arrayOf(values *vector.Vector) types.Value {
	items := make([]any, values.Len())
	for row := range items {
		if value := values.Get(int32(row)); values.Class() == types.Strings && !value.IsNull() {
			items[row] = value.Text()
		} else {
			items[row] = value.Document().Root
		}
	}
	return types.DocumentValue(types.Document{Root: items})
}

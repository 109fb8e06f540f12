package graph

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function/json"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/planner/pattern"
)

// listElements returns the keys or the tables of a path's vertices or edges, first to last as written.
func (r *pathReader) listElements(steps walk, kind pattern.ColumnKind) (any, error) {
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
			return nil, err
		}
	}
	return types.JSONDocument{Val: items}, nil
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
			value, _ := space.value(element, ordinal)
			var err error
			if values[j], err = k.jsonValue(value, def.Columns[ordinal].Type); err != nil {
				return nil, err
			}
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

// jsonValue returns a value as JSON_ARRAY would hold it.
func (x *execution) jsonValue(value any, valueType sql.Type) (any, error) {
	if value != nil && (types.IsTimespan(valueType) || types.IsEnum(valueType) || types.IsSet(valueType)) {
		text, err := valueType.SQL(x.ctx, nil, value)
		if types.IsTimespan(valueType) {
			return strings.TrimSuffix(text.ToString(), ".000000"), err
		}
		return text.ToString(), err
	}
	array, err := json.NewJSONArray(x.ctx, expression.NewGetField(0, valueType, "", true))
	if err != nil {
		return nil, err
	}
	document, err := array.Eval(x.ctx, sql.Row{value})
	if err != nil {
		return nil, err
	}
	return document.(types.JSONDocument).Val.([]any)[0], nil
}

func (x *execution) jsonArray(values []any, valueType sql.Type) (_ any, err error) {
	items := make([]any, len(values))
	for i, value := range values {
		if items[i], err = x.jsonValue(value, valueType); err != nil {
			return nil, err
		}
	}
	return types.JSONDocument{Val: items}, nil
}

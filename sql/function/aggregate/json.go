package aggregate

import (
	"maps"
	"slices"

	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

func bindArray(c *expr.Context, call Call) *function.Aggregate {
	return &function.Aggregate{
		Name: call.Name, Args: []expr.Expr{function.AsJSONValue(c, call.Args[0])}, T: types.JSONType.OrNull(),
		New: func(*expr.Context) function.Accumulator { return &arrays{} },
	}
}

type arrays struct{ growingGroups[[]any] }

func (a *arrays) Add(args []*vector.Vector, rows vector.Rows, groups []int32) {
	for _, row := range rows {
		group, element := groups[row], args[0].Get(row).Document()
		a.states[group] = append(a.states[group], element.Root)
		a.grow(group, 16+element.Size())
	}
}

func (a *arrays) Merge(into, from int32) {
	a.states[into] = append(a.states[into], a.states[from]...)
	a.grow(into, a.held.states[from])
}

func (a *arrays) Result(group int32) types.Value {
	if len(a.states[group]) == 0 {
		return types.Value{}
	}
	return types.DocumentValue(types.Document{Root: slices.Clip(a.states[group])})
}

func bindObject(c *expr.Context, call Call) *function.Aggregate {
	key := function.ToString(c, call.Args[0])
	isBinary := key.Type().Collation == collation.Binary
	return &function.Aggregate{
		Name: call.Name, Args: []expr.Expr{key, function.AsJSONValue(c, call.Args[1])}, T: types.JSONType.OrNull(),
		New: func(c *expr.Context) function.Accumulator { return &objects{c: c, hasBinaryKeys: isBinary} },
	}
}

type objects struct {
	growingGroups[map[string]any]
	c             *expr.Context
	hasBinaryKeys bool
}

func (a *objects) put(group int32, key string, member any) {
	const overhead = 48
	if a.states[group] == nil {
		a.states[group] = map[string]any{}
	}
	if old, has := a.states[group][key]; has {
		a.grow(group, -overhead-len(key)-types.Document{Root: old}.Size())
	}
	a.states[group][key] = member
	a.grow(group, overhead+len(key)+types.Document{Root: member}.Size())
}

func (a *objects) Add(args []*vector.Vector, rows vector.Rows, groups []int32) {
	for _, row := range rows {
		switch {
		case args[0].IsNull(row):
			a.c.Failf(sqlerr.JSONNullKey, "JSON documents may not contain NULL member names.")
		case a.hasBinaryKeys:
			a.c.Failf(sqlerr.JSONCharset, "Cannot create a JSON value from a string with CHARACTER SET 'binary'.")
		default:
			a.put(groups[row], args[0].Get(row).Text(), args[1].Get(row).Document().Root)
		}
	}
}

func (a *objects) Merge(into, from int32) {
	for key, member := range a.states[from] {
		a.put(into, key, member)
	}
}

func (a *objects) Result(group int32) types.Value {
	if a.states[group] == nil {
		return types.Value{}
	}
	return types.DocumentValue(types.Document{Root: maps.Clone(a.states[group])})
}

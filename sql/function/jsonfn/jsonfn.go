// Package jsonfn holds the functions of JSON.
package jsonfn

import (
	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// role is what a function takes an argument for. A NULL gives NULL, unless the role says otherwise.
type role uint8

const (
	document role = iota
	optionalDocument
	// value is wrapped without parsing, and its NULL is JSON's null.
	value
	anyPath
	// plainPath can match only one value.
	plainPath
	text
	optionalText
	key
)

// definition is a function that takes the required arguments, then some of the optional ones, and then any number of
// groups of the repeated ones.
type definition struct {
	required, optional, repeated []role
	result                       types.Type
	compute                      func(*call) types.Value
}

var (
	integerType = function.IntegerType(20, false)
	truthType   = types.Type{Code: types.BigInt, Length: 21, IsBoolean: true, Coercibility: types.Numeric,
		Collation: collation.Binary}
)

func textType(length uint64) types.Type { return types.String(length, collation.JSON, types.Coercible) }

func roles(all ...role) []role { return all }

func editor(compute func(*call) types.Value) definition {
	return definition{roles(document, plainPath, value), nil, roles(plainPath, value), types.JSONType, compute}
}

var definitions = map[string]definition{
	"json_array":          {nil, nil, roles(value), types.JSONType, makeArray},
	"json_object":         {nil, nil, roles(key, value), types.JSONType, makeObject},
	"json_set":            editor(put(adds | replaces)),
	"json_insert":         editor(put(adds)),
	"json_replace":        editor(put(replaces)),
	"json_array_append":   editor(appendToArray),
	"json_array_insert":   editor(insertInArray),
	"json_remove":         {roles(document, plainPath), nil, roles(plainPath), types.JSONType, remove},
	"json_merge":          {roles(document, document), nil, roles(document), types.JSONType, mergePreserving},
	"json_merge_preserve": {roles(document, document), nil, roles(document), types.JSONType, mergePreserving},
	"json_merge_patch":    {roles(optionalDocument, optionalDocument), nil, roles(optionalDocument), types.JSONType, mergePatches},
	"json_extract":        {roles(document, anyPath), nil, roles(anyPath), types.JSONType, extract},
	"json_keys":           {roles(document), roles(plainPath), nil, types.JSONType, keys},
	"json_search":         {roles(document, text, text), roles(optionalText), roles(anyPath), types.JSONType, search},
	"json_contains":       {roles(document, document), roles(plainPath), nil, truthType, containsDocument},
	"json_contains_path":  {roles(document, text, anyPath), nil, roles(anyPath), truthType, containsPath},
	"json_overlaps":       {roles(document, document), nil, nil, types.BooleanType, overlaps},
	"member of":           {roles(value, document), nil, nil, types.BooleanType, memberOf},
	"json_length":         {roles(document), roles(anyPath), nil, integerType, length},
	"json_depth":          {roles(document), nil, nil, integerType, depth},
	"json_storage_size":   {roles(document), nil, nil, integerType, storageSize},
	"json_storage_free":   {roles(document), nil, nil, integerType, storageFree},
	"json_type":           {roles(document), nil, nil, textType(17), typeName},
	"json_pretty":         {roles(document), nil, nil, textType(expr.MaxString), pretty},
}

// Functions are those of JSON, apart from JSON_VALUE and JSON_TABLE, which have a syntax of their own.
var Functions = func() function.Set {
	set := function.Set{
		"json_valid":   {Min: 1, Max: 1, Bind: isValid},
		"json_quote":   {Min: 1, Max: 1, Bind: quote},
		"json_unquote": {Min: 1, Max: 1, Bind: unquote},
	}
	for name, d := range definitions {
		f := function.Function{Min: len(d.required), Max: len(d.required) + len(d.optional)}
		if f.Bind = func(c *expr.Context, args []expr.Expr) expr.Expr { return d.bind(c, name, args) }; d.repeated != nil {
			f.Max = function.Many
		}
		set[name] = f
	}
	return set
}()

func (d definition) role(at int) role {
	if at < len(d.required) {
		return d.required[at]
	}
	if at -= len(d.required); at < len(d.optional) {
		return d.optional[at]
	}
	return d.repeated[(at-len(d.optional))%len(d.repeated)]
}

// call is one evaluation of a function.
type call struct {
	*expr.Context
	name  string
	exprs []expr.Expr
	args  []types.Value
	// paths has one at the position of each argument that is a path.
	paths []Path
}

func (c *call) root(at int) any { return c.args[at].Document().Root }

func documentValue(root any) types.Value { return types.DocumentValue(types.Document{Root: root}) }

func (d definition) bind(c *expr.Context, name string, args []expr.Expr) expr.Expr {
	if len(d.repeated) > 1 && (len(args)-len(d.required))%len(d.repeated) != 0 {
		c.Failf(sqlerr.WrongParameterCount, "Incorrect parameter count in the call to native function '%s'", name)
	}
	if name == "json_merge" {
		c.Warnf(sqlerr.DeprecatedSyntax, "'JSON_MERGE' is deprecated and will be removed in a future release. "+
			"Please use JSON_MERGE_PRESERVE/JSON_MERGE_PATCH instead")
	}
	converted := make([]expr.Expr, len(args))
	isNull := false
	for at, arg := range args {
		switch d.role(at) {
		case document, optionalDocument:
			if isNull { // MySQL reads no document after one that is NULL.
				arg = expr.Null(types.NullType)
			}
			isNull = isNull || d.role(at) == document && arg.Type().Code == types.Null
			converted[at] = function.ToDocument(c, arg, name, at+1)
		case value:
			converted[at] = function.AsJSONValue(c, arg)
		default:
			converted[at] = function.ToString(c, arg)
		}
	}
	bound := expr.NewCall(name, d.result.OrNull(), d.kernel(name, converted), converted...)
	bound.TakesNull = true
	return bound
}

func (d definition) kernel(name string, exprs []expr.Expr) expr.Kernel {
	return func(c *expr.Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
		account := c.Memory.Account()
		defer account.Release()
		in := &call{Context: c, name: name, exprs: exprs, paths: make([]Path, len(args))}
		expr.MapValues(func(c *expr.Context, values []types.Value) types.Value {
			if in.args = values; !d.prepare(in) {
				return types.Value{}
			}
			result := d.compute(in)
			if err := account.Grow(result.Document().Size()); err != nil {
				c.Fail(err)
			}
			return result
		})(c, args, rows, out)
	}
}

// prepare reads the paths that differ from the last row's, and reports whether there is something to compute.
func (d definition) prepare(c *call) bool {
	for at, arg := range c.args {
		role := d.role(at)
		if arg.IsNull() && (role == document || role == anyPath || role == plainPath || role == text) {
			return false
		}
		if role != anyPath && role != plainPath {
			continue
		}
		if c.paths[at].text == "" || c.paths[at].text != arg.Text() {
			c.paths[at] = ParsePath(c.Context, arg.Text())
		}
		if role == plainPath && c.paths[at].isWild {
			c.Failf(sqlerr.WildcardInPath,
				"In this situation, path expressions may not contain the * and ** tokens or an array range.")
		}
	}
	return c.Failure() == nil
}

// isTooLarge warns if a result is. Documents share their parts, so a small one in memory can be vast when printed.
func isTooLarge(c *expr.Context, name string, size int) bool {
	if size > expr.MaxString {
		c.Warnf(sqlerr.ResultTooLarge, "Result of %s() was larger than max_allowed_packet (%d) - truncated", name,
			expr.MaxString)
	}
	return size > expr.MaxString
}

// grown returns a document that may be larger or deeper than the arguments.
func (c *call) grown(root any) types.Value {
	if isTooLarge(c.Context, c.name, storedSize(root)) {
		return types.Value{}
	}
	if (types.Document{Root: root}).Depth() > types.MaxDocumentDepth {
		c.Fail(function.ErrJSONTooDeep)
	}
	return documentValue(root)
}

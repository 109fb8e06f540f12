package jsonfn

import (
	"encoding/binary"
	"errors"
	"math"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

func keys(c *call) types.Value {
	subject, _ := c.subject(1)
	object, isObject := subject.(map[string]any)
	if !isObject {
		return types.Value{}
	}
	names := make([]any, 0, len(object))
	for _, key := range types.SortedKeys(object) {
		names = append(names, key)
	}
	return documentValue(names)
}

func length(c *call) types.Value {
	subject, exists := c.subject(1)
	if !exists {
		return types.Value{}
	}
	if object, isObject := subject.(map[string]any); isObject {
		return types.IntValue(len(object))
	}
	return types.IntValue(len(asArray(subject)))
}

func depth(c *call) types.Value { return types.IntValue(c.args[0].Document().Depth()) }

var opaqueNames = map[types.Code]string{
	types.Date: "DATE", types.Time: "TIME", types.Datetime: "DATETIME", types.Timestamp: "DATETIME", types.Bit: "BIT",
}

func typeName(c *call) types.Value {
	name := "NULL"
	switch root := c.root(0).(type) {
	case bool:
		name = "BOOLEAN"
	case int64:
		name = "INTEGER"
	case uint64:
		name = "UNSIGNED INTEGER"
	case float64:
		name = "DOUBLE"
	case types.Exact:
		name = "DECIMAL"
	case string:
		name = "STRING"
	case []any:
		name = "ARRAY"
	case map[string]any:
		name = "OBJECT"
	case types.Opaque:
		if name = opaqueNames[root.Type.Code]; name == "" {
			name = "BLOB"
		}
	}
	return types.StringValue(name)
}

func storageSize(c *call) types.Value { return types.IntValue(1 + storedSize(c.root(0))) }

// storageFree is what updates in place have left unused. Ours always write the whole document.
func storageFree(*call) types.Value { return types.IntValue(0) }

// storedSize returns the bytes of a value in MySQL's binary form, without that of its type.
func storedSize(value any) int {
	counted := func(n int) int { return len(binary.AppendUvarint(nil, uint64(n))) + n }
	var container containerSize
	switch value := value.(type) {
	case nil, bool:
		return 1
	case int64:
		return integerSize(uint64(max(value, ^value)) << 1)
	case uint64:
		return integerSize(value)
	case string:
		return counted(len(value))
	case types.Exact:
		packed := func(digits int) int { return digits/9*4 + (digits%9+1)/2 }
		return 1 + counted(2+packed(max(value.WholeDigits(), 1))+packed(value.Scale()))
	case types.Opaque:
		if value.Type.IsTemporal() {
			return 1 + counted(8)
		}
		return 1 + counted(len(value.Value.Text()))
	case []any:
		for _, item := range value {
			container.add(item, 0, 0)
		}
	case map[string]any:
		for key, item := range value {
			container.add(item, 1, 2+len(key))
		}
	default:
		return 8
	}
	if small := container.bytes + 2*(container.offsets+2); small <= math.MaxUint16 {
		return small
	}
	return container.bytes - container.inlinedIfLarge + 4*(container.offsets+2)
}

func integerSize(bits uint64) int {
	switch {
	case bits <= math.MaxUint16:
		return 2
	case bits <= math.MaxUint32:
		return 4
	}
	return 8
}

// containerSize adds up an array or an object, whose offsets take two bytes if it is small and else four. A constant or
// an integer that fits takes the place of its offset.
type containerSize struct{ bytes, offsets, inlinedIfLarge int }

func (s *containerSize) add(item any, keyOffsets, keyBytes int) {
	size := storedSize(item)
	switch item.(type) {
	case nil, bool, int64, uint64:
		if size <= 2 {
			size = 0
		} else if size == 4 {
			s.inlinedIfLarge += size
		}
	}
	s.bytes, s.offsets = s.bytes+1+size+keyBytes, s.offsets+1+keyOffsets
}

func pretty(c *call) types.Value {
	text := appendPretty(nil, c.root(0), "\n")
	if isTooLarge(c.Context, c.name, len(text)) {
		return types.Value{}
	}
	return types.StringValue(string(text))
}

// appendPretty stops soon after the text has become too long.
func appendPretty(dst []byte, value any, newLine string) []byte {
	items, _ := value.([]any)
	object, isObject := value.(map[string]any)
	names, brackets := types.SortedKeys(object), "[]"
	if isObject {
		brackets = "{}"
		for _, name := range names {
			items = append(items, object[name])
		}
	}
	if len(items) == 0 {
		return types.Document{Root: value}.Append(dst)
	}
	separator, indented := brackets[0], newLine+"  "
	for at := 0; at < len(items) && len(dst) <= expr.MaxString; at, separator = at+1, ',' {
		if dst = append(append(dst, separator), indented...); isObject {
			dst = append(types.Document{Root: names[at]}.Append(dst), ": "...)
		}
		dst = appendPretty(dst, items[at], indented)
	}
	return append(append(dst, newLine...), brackets[1])
}

func isValid(c *expr.Context, args []expr.Expr) expr.Expr {
	arg, t := args[0], args[0].Type()
	isText := t.HasCollation() && t.Collation != collation.Binary
	if isText {
		arg = function.ToString(c, arg)
	}
	return expr.NewCall("json_valid", truthType.OrNull(),
		expr.MapValues(func(c *expr.Context, args []types.Value) types.Value {
			if !isText {
				return types.BoolValue(t.Code == types.JSON)
			}
			_, err := types.ParseDocument(args[0].Text())
			if errors.Is(err, types.ErrTooDeep) {
				c.Fail(function.ErrJSONTooDeep)
			}
			return types.BoolValue(err == nil)
		}), arg)
}

// ofText binds a function that takes nothing but text.
func ofText(c *expr.Context, name string, arg expr.Expr, length uint64, compute func(*expr.Context,
	string) string) expr.Expr {
	t, shown := arg.Type(), name
	if !t.HasCollation() {
		shown = "not_text"
	}
	return expr.NewCall(shown, textType(length).OrNull(),
		expr.MapValues(func(c *expr.Context, args []types.Value) types.Value {
			if !t.HasCollation() {
				c.Failf(sqlerr.WrongArgumentType, "Incorrect type for argument 1 in function %s.", name)
			} else if t.Collation == collation.Binary {
				c.Fail(function.ErrBinaryJSON)
			}
			if result := compute(c, args[0].Text()); !isTooLarge(c, name, len(result)) {
				return types.StringValue(result)
			}
			return types.Value{}
		}), function.ToString(c, arg))
}

func quote(c *expr.Context, args []expr.Expr) expr.Expr {
	const longestEscape = 6
	return ofText(c, "json_quote", args[0], uint64(args[0].Type().Length)*longestEscape+2,
		func(_ *expr.Context, text string) string {
			return string(types.Document{Root: text}.Append(nil))
		})
}

func unquote(c *expr.Context, args []expr.Expr) expr.Expr {
	const name = "json_unquote"
	length := uint64(args[0].Type().Length)
	if args[0].Type().Code == types.JSON {
		return expr.NewCall(name, textType(length).OrNull(),
			expr.MapValues(func(_ *expr.Context, args []types.Value) types.Value {
				return types.StringValue(args[0].Document().Unquoted())
			}), args[0])
	}
	return ofText(c, name, args[0], length, func(c *expr.Context, text string) string {
		if len(text) < 2 || !strings.HasPrefix(text, `"`) || !strings.HasSuffix(text, `"`) {
			return text
		}
		d, err := function.ParseDocument(text, name, 1)
		if err != nil {
			c.Fail(err)
		}
		return d.Unquoted()
	})
}

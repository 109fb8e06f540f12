package sqlexec

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/graphcodec"
	"matchdb/internal/sqlerr"
)

// growingFunctions can double a text, so that a few dozen of them within each other would fill any memory.
var growingFunctions = strings.Fields("concat concat_ws hex insert json_quote quote to_base64")

// BoundedFunctions replaces those of go-mysql-server's functions of which one call can take all the memory or
// stack of the process, and those that count bytes for characters.
// A text of more than longest bytes becomes NULL, as in MySQL.
func BoundedFunctions(longest int64) map[string]sql.Function {
	functions := map[string]sql.Function{}
	for _, stock := range function.BuiltIns {
		name := stock.FunctionName()
		var bound func(*sql.Context, sql.Expression) (sql.Expression, error)
		switch spatial := strings.HasPrefix(name, "st_"); {
		case slices.Contains([]string{"repeat", "space", "lpad", "rpad"}, name):
			bound = func(_ *sql.Context, e sql.Expression) (sql.Expression, error) {
				return &fill{Expression: e, name: name, longest: longest}, nil
			}
		case name == "locate":
			bound = func(_ *sql.Context, e sql.Expression) (sql.Expression, error) {
				return &inCharacters{e.(sql.FunctionExpression), true}, nil
			}
		case name == "replace" || slices.Contains(growingFunctions, name):
			bound = func(_ *sql.Context, e sql.Expression) (sql.Expression, error) {
				if name == "insert" {
					e = &inCharacters{e.(sql.FunctionExpression), false}
				}
				return &growing{e, name, longest}, nil
			}
		case spatial && (strings.HasSuffix(name, "fromwkb") || strings.HasSuffix(name, "fromtext") || strings.HasSuffix(name, "fromtxt")):
			bound = func(ctx *sql.Context, e sql.Expression) (sql.Expression, error) {
				arguments := slices.Clone(e.Children())
				arguments[0] = &shapeSource{expression.UnaryExpressionStub{Child: arguments[0]}, strings.HasSuffix(name, "wkb")}
				return e.WithChildren(ctx, arguments...)
			}
		default:
			continue
		}
		functions[name] = sql.FunctionN{Name: name, Fn: func(ctx *sql.Context, arguments ...sql.Expression) (sql.Expression, error) {
			e, err := stock.NewInstance(ctx, arguments)
			if err != nil {
				return nil, err
			}
			return bound(ctx, e)
		}}
	}
	return functions
}

func warnTooLong(ctx *sql.Context, name string, longest int64) {
	ctx.Warn(int(sqlerr.ResultTooLarge), "Result of %s() was larger than max_allowed_packet (%d) - truncated", name, longest)
}

type growing struct {
	sql.Expression
	name    string
	longest int64
}

func (g *growing) FunctionName() string { return g.name }
func (g *growing) Description() string  { return g.name }

func (g *growing) CollationCoercibility(ctx *sql.Context) (sql.CollationID, byte) {
	return sql.GetCoercibility(ctx, g.Expression)
}

func (g *growing) WithChildren(ctx *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	e, err := g.Expression.WithChildren(ctx, children...)
	return &growing{e, g.name, g.longest}, err
}

func (g *growing) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	if g.name == "replace" {
		return g.replace(ctx, row)
	}
	value, err := g.Expression.Eval(ctx, row)
	text, _ := value.(string)
	if data, _ := value.([]byte); int64(len(text)+len(data)) > g.longest {
		warnTooLong(ctx, g.name, g.longest)
		return nil, nil
	}
	return value, err
}

// replace measures its result first, since that can have the square of its arguments' length.
func (g *growing) replace(ctx *sql.Context, row sql.Row) (any, error) {
	var texts [3]string
	for i, argument := range g.Children() {
		value, err := argument.Eval(ctx, row)
		if value == nil || err != nil {
			return nil, err
		}
		if value, _, err = types.LongText.Convert(ctx, value); err != nil {
			return nil, err
		}
		if texts[i], _, err = sql.Unwrap[string](ctx, value); err != nil {
			return nil, err
		}
	}
	text, from, to := texts[0], texts[1], texts[2]
	if from == "" {
		return text, nil
	}
	if int64(len(text)+strings.Count(text, from)*(len(to)-len(from))) > g.longest {
		warnTooLong(ctx, g.name, g.longest)
		return nil, nil
	}
	return strings.ReplaceAll(text, from, to), nil
}

// shapeSource is the text or the bytes of a shape, which it checks before go-mysql-server reads them.
type shapeSource struct {
	expression.UnaryExpressionStub
	binary bool
}

func (s *shapeSource) String() string                 { return s.Child.String() }
func (s *shapeSource) Type(ctx *sql.Context) sql.Type { return s.Child.Type(ctx) }

func (s *shapeSource) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return &shapeSource{expression.UnaryExpressionStub{Child: children[0]}, s.binary}, nil
}

func (s *shapeSource) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	value, err := s.Child.Eval(ctx, row)
	if value == nil || err != nil {
		return nil, err
	}
	source, err := printed(ctx, s.Type(ctx), value)
	if err == nil && (s.binary && !graphcodec.IsWholeShape([]byte(source)) || !s.binary && parenthesisDepth(source) > graphcodec.MaxShapeDepth) {
		err = sqlerr.New(sqlerr.WrongGeometry, "Invalid GIS data: it is cut short, is no shape, or nests more than %d deep", graphcodec.MaxShapeDepth)
	}
	return value, err
}

func parenthesisDepth(text string) (deepest int) {
	depth := 0
	for _, c := range []byte(text) {
		switch c {
		case '(':
			depth++
			deepest = max(deepest, depth)
		case ')':
			depth = max(depth-1, 0)
		}
	}
	return deepest
}

// Package sqltime has the functions of date and time that go-mysql-server lacks or gets wrong.
package sqltime

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
)

// Functions has them by name.
var Functions = map[string]sql.Function{}

// definition is a function with a fixed range of arguments, which gives NULL if one of them is NULL.
type definition struct {
	least, most int
	// typeOf may refuse the arguments.
	typeOf func(ctx *sql.Context, arguments []sql.Expression) (sql.Type, error)
	eval   func(ctx *sql.Context, c *call, values []any) (any, error)
	// readsClock says that it gives the present, as all do that are called without arguments.
	readsClock bool
	// takesMoments says that a TIMESTAMP is to come in UTC.
	takesMoments bool
}

func define(d definition, names ...string) {
	for _, name := range names {
		Functions[name] = sql.FunctionN{Name: name, Fn: func(ctx *sql.Context, arguments ...sql.Expression) (sql.Expression, error) {
			if len(arguments) < d.least || len(arguments) > d.most {
				return nil, sql.ErrInvalidArgumentNumber.New(name, d.most, len(arguments))
			}
			typ, err := d.typeOf(ctx, arguments)
			return &call{&d, name, typ, arguments}, err
		}}
	}
}

func always(typ sql.Type) func(*sql.Context, []sql.Expression) (sql.Type, error) {
	return func(*sql.Context, []sql.Expression) (sql.Type, error) { return typ, nil }
}

type call struct {
	*definition
	name      string
	typ       sql.Type
	arguments []sql.Expression
}

func (c *call) FunctionName() string         { return c.name }
func (c *call) Description() string          { return c.name }
func (c *call) Type(*sql.Context) sql.Type   { return c.typ }
func (c *call) Children() []sql.Expression   { return c.arguments }
func (c *call) IsNullable(*sql.Context) bool { return !c.IsNonDeterministic() }
func (c *call) IsNonDeterministic() bool     { return c.readsClock || len(c.arguments) == 0 }

// PassesMoments implements sqlzone.Carrier.
func (c *call) PassesMoments() bool { return c.takesMoments }

func (c *call) Resolved() bool {
	for _, argument := range c.arguments {
		if !argument.Resolved() {
			return false
		}
	}
	return true
}

func (c *call) String() string {
	texts := make([]string, len(c.arguments))
	for i, argument := range c.arguments {
		texts[i] = argument.String()
	}
	return c.name + "(" + strings.Join(texts, ",") + ")"
}

func (c *call) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return &call{c.definition, c.name, c.typ, children}, nil
}

func (c *call) Eval(ctx *sql.Context, row sql.Row) (_ any, err error) {
	values := make([]any, len(c.arguments))
	for i, argument := range c.arguments {
		if values[i], err = argument.Eval(ctx, row); values[i] == nil || err != nil {
			return nil, err
		}
	}
	return c.eval(ctx, c, values)
}

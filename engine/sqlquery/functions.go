package sqlquery

import (
	"errors"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"

	"matchdb/engine/sqlstore"
	"matchdb/planner/bind"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

// ErrStockOnly says that a query needs something that only go-mysql-server's binder has.
var ErrStockOnly = errors.New("the query needs the stock binder")

// The functions that go-mysql-server computes, with those of ours that are registered there. Spatial ones go by prefix.
var (
	sessionNames = []string{
		"current_role", "database", "last_insert_uuid", "schema", "session_user", "system_user", "tidb_version",
		"user", "version",
	}
	sessionNumbers = []string{"connection_id", "found_rows", "row_count"}
	withEffects    = []string{"get_lock", "is_free_lock", "is_used_lock", "last_insert_id", "load_file", "release_all_locks", "release_lock"}
	pure           = []string{
		"has_prefix", "point", "linestring", "polygon", "multipoint", "multilinestring", "multipolygon", "geometrycollection", "geomcollection",
		"distance", "from_vector", "string_to_vector", "to_vector", "vector_to_string",
		"datetime", "gtid_subtract", "is_binary", "validate_password_strength",
	}
)

// icuVersion is that of the library whose regular expressions ours follow.
const icuVersion = "73.1"

func isBorrowed(name string) bool {
	return strings.HasPrefix(name, "st_") || strings.HasPrefix(name, "vec_") || slices.Contains(slices.Concat(sessionNames, sessionNumbers, withEffects, pure), name)
}

func (n *names) Function(name string) (function.Function, bool) {
	switch name {
	case "claim": // Its comparisons must be those of policies, which the stock binder makes.
		return function.Function{Max: function.Many, Bind: func(c *expr.Context, _ []expr.Expr) expr.Expr {
			c.Fail(ErrStockOnly)
			return nil
		}}, true
	case "icu_version":
		return function.Function{Bind: func(*expr.Context, []expr.Expr) expr.Expr { return systemName(icuVersion) }}, true
	case "current_user":
		return function.Function{Bind: n.currentUser}, true
	}
	if !isBorrowed(name) {
		return function.Function{}, false
	}
	borrowed, isKnown := sqlstore.ScopeOf(n.ctx).Catalog.Function(n.ctx, "", name)
	return function.Function{Max: function.Many, Bind: func(c *expr.Context, args []expr.Expr) (bound expr.Expr) {
		n.withRights(func() { bound = n.borrow(c, name, borrowed, args) })
		return bound
	}}, isKnown
}

func systemName(text string) *expr.Constant {
	name := bind.StringConstant(text, collation.System)
	name.T.Coercibility = types.SystemConstant
	return name
}

func (n *names) currentUser(c *expr.Context, _ []expr.Expr) expr.Expr {
	rights, err := n.currentRights()
	if err != nil {
		c.Fail(err)
		return nil
	}
	return systemName(rights.Name.User + "@" + rights.Name.Host)
}

// borrow calls one of go-mysql-server's functions for each row.
func (n *names) borrow(c *expr.Context, name string, borrowed sql.Function, args []expr.Expr) expr.Expr {
	ctx, fields := n.ctx, make([]sql.Expression, len(args))
	for at, arg := range args {
		fields[at] = expression.NewGetField(at, StockType(arg.Type()), arg.String(), true)
	}
	instance, err := borrowed.NewInstance(ctx, fields)
	if err != nil {
		c.Fail(err)
		return nil
	}
	typ := instance.Type(ctx)
	t := TypeOf(typ).OrNull()
	if slices.Contains(sessionNames, name) {
		const longest = 288
		t = types.String(longest, collation.System, types.SystemConstant).OrNull()
	} else if t.IsString() {
		t.Coercibility = types.Coercible
	} else if slices.Contains(sessionNumbers, name) {
		t.Nullable = false
	}
	if name == "found_rows" {
		bind.WarnDeprecated(c, "FOUND_ROWS()", "Consider using COUNT(*) instead.")
	}
	kernel := expr.MapValues(func(c *expr.Context, values []types.Value) (result types.Value) {
		row := make(sql.Row, len(values))
		var err error
		for at := 0; at < len(values) && err == nil; at++ {
			row[at], err = StockValue(ctx, args[at].Type(), values[at])
		}
		var value any
		if err == nil && name == "get_lock" {
			value, err = awaitLock(ctx, instance, row)
		} else if err == nil {
			value, err = instance.Eval(ctx, row)
		}
		if err == nil {
			result, err = convertedValue(ctx, typ, t, value)
		}
		if err != nil {
			c.Fail(err)
		}
		return result
	})
	return &expr.Call{Name: name, Args: args, T: t, Kernel: kernel, TakesNull: true, IsVolatile: slices.Contains(withEffects, name)}
}

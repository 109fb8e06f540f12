package scope

import (
	"matchdb/engine/setting"
	"matchdb/planner/bind"
	"matchdb/planner/policy"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/storage/account"
)

// tidbVersion is what tidb_version() gives. Tools look in it for TiDB's name and a release.
const tidbVersion = "Release Version: " + setting.ServerVersion + "\nEdition: MatchDB, which speaks TiDB's dialect and is not TiDB"

// The lengths that MySQL announces.
const databaseLength, userLength, rolesLength = 64, 288, 1<<24 - 1

func (n *names) Function(name string) (function.Function, bool) {
	switch name {
	case "has_prefix":
		return policy.HasPrefix, true
	case "version":
		return constantFunction(systemText(setting.ServerVersion, len(setting.ServerVersion))), true
	case "tidb_version":
		return constantFunction(systemText(tidbVersion, len(tidbVersion))), true
	case "database", "schema":
		return momentary(func(st *Statement) (*expr.Constant, error) {
			return nullIfEmpty(systemText(st.Database, databaseLength)), nil
		}), true
	case "user", "session_user", "system_user":
		return momentary(func(st *Statement) (*expr.Constant, error) { return nullIfEmpty(systemText(st.Login, userLength)), nil }), true
	case "current_user":
		definer := n.rights
		return momentary(func(st *Statement) (*expr.Constant, error) { return st.currentUser(definer) }), true
	case "current_role":
		return momentary(func(st *Statement) (*expr.Constant, error) {
			roles, err := st.Guard.ActiveRoles(st.Context)
			return nullIfEmpty(systemText(roles, rolesLength)), err
		}), true
	case "connection_id":
		return momentary(func(st *Statement) (*expr.Constant, error) {
			return expr.NewConstant(types.UnsignedType, types.IntValue(uint64(st.ID))), nil
		}), true
	case "row_count":
		return momentary(func(st *Statement) (*expr.Constant, error) {
			return expr.NewConstant(types.SignedType, types.IntValue(st.RowCount)), nil
		}), true
	case "found_rows":
		return momentary(func(st *Statement) (*expr.Constant, error) { // Its warning keeps the plan from the cache.
			bind.WarnDeprecated(st.Context, "FOUND_ROWS()", "Consider using COUNT(*) instead.")
			return expr.NewConstant(types.SignedType, types.IntValue(st.FoundRows)), nil
		}), true
	case "last_insert_id":
		return function.Function{Max: 1, Bind: bindLastInsertID}, true
	case "load_file":
		return function.Function{Min: 1, Max: 1, Bind: n.bindLoadFile}, true
	}
	found, isKnown := lockFunctions[name]
	return found, isKnown
}

func systemText(text string, length int) *expr.Constant {
	return expr.NewConstant(types.String(uint64(length), collation.System, types.SystemConstant), types.StringValue(text))
}

func nullIfEmpty(text *expr.Constant) *expr.Constant {
	if text.T.Nullable = true; text.Value.Text() == "" {
		text.Value = types.Value{}
	}
	return text
}

func constantFunction(value *expr.Constant) function.Function {
	return function.Function{Bind: func(*expr.Context, []expr.Expr) expr.Expr { return value }}
}

// momentary returns a function without arguments whose value holds for one statement.
func momentary(read func(*Statement) (*expr.Constant, error)) function.Function {
	return function.Function{Bind: func(c *expr.Context, _ []expr.Expr) expr.Expr {
		value, err := read(Of(c))
		if err != nil {
			c.Fail(err)
		}
		c.Assume(func(later *expr.Context) bool {
			present, err := read(Of(later))
			return err == nil && expr.Equal(present, value)
		})
		return value
	}}
}

// currentUser takes the rights of a view's definer, or nil.
func (st *Statement) currentUser(rights *account.Rights) (_ *expr.Constant, err error) {
	if st.judged != nil {
		rights, err = st.Guard.SessionRights(st.Context)
	} else if rights == nil {
		rights, err = st.Guard.Rights(st.Context)
	}
	if err != nil {
		return nil, err
	}
	return nullIfEmpty(systemText(rights.Name.User+"@"+rights.Name.Host, userLength)), nil
}

// bindLastInsertID with an argument is how applications make sequences.
func bindLastInsertID(c *expr.Context, args []expr.Expr) expr.Expr {
	if len(args) == 0 {
		c.IsOneOff = true
		return expr.NewConstant(types.UnsignedType, types.IntValue(Of(c).LastInsertID))
	}
	given := function.ToUnsigned(c, args[0])
	return effect("last_insert_id", types.UnsignedType.WithNullable(given.Type().Nullable), func(c *expr.Context, args []types.Value) types.Value {
		st := Of(c)
		st.LastInsertID, st.GivenInsertID = args[0].Uint(), new(args[0].Uint())
		return args[0]
	}, given)
}

// effect returns a call that must be evaluated as often as it was written, also on NULL.
func effect(name string, t types.Type, f func(*expr.Context, []types.Value) types.Value, args ...expr.Expr) expr.Expr {
	confirmed := func(c *expr.Context, values []types.Value) types.Value {
		if err := Of(c).Host.Confirm(c); err != nil {
			c.Fail(err)
			return types.Value{}
		}
		return f(c, values)
	}
	return &expr.Call{Name: name, Args: args, T: t, Kernel: expr.MapValues(confirmed), TakesNull: true, IsVolatile: true}
}

package engine

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/engine/sqlexec"
	"matchdb/engine/sqlstore"
	"matchdb/engine/sqltime"
	"matchdb/engine/sqlzone"
	"matchdb/planner/policy"
	"matchdb/storage/catalog"
)

// provider adds to the databases the functions that replace go-mysql-server's.
type provider struct{ sqlstore.Provider }

var boundedFunctions = sqlexec.BoundedFunctions(MaxAllowedPacket)

// Function implements sql.FunctionProvider.
func (provider) Function(_ *sql.Context, _, name string) (sql.Function, bool) {
	switch name = strings.ToLower(name); name {
	case "claim":
		return sql.FunctionN{Name: name, Fn: newClaim}, true
	case "has_prefix":
		return sql.FunctionN{Name: name, Fn: policy.NewHasPrefix}, true
	case catalog.MomentFunction:
		return sql.FunctionN{Name: name, Fn: func(ctx *sql.Context, operands ...sql.Expression) (sql.Expression, error) {
			if len(operands) != 1 {
				return nil, sql.ErrInvalidArgumentNumber.New(name, 1, len(operands))
			}
			return sqlzone.Of(ctx).ValueFor(ctx, types.Timestamp, operands[0])
		}}, true
	case "load_file":
		return sql.FunctionN{Name: name, Fn: newLoadFile}, true
	case "user", "session_user", "system_user":
		return sessionFunction(name, func(_ *sql.Context, s *Session) (string, error) { return s.userAndHost(), nil }), true
	case "current_user":
		return sessionFunction(name, func(ctx *sql.Context, s *Session) (string, error) {
			rights, err := s.guard.Rights(ctx)
			if s.inPolicy {
				rights, err = s.guard.SessionRights(ctx)
			}
			if err != nil {
				return "", err
			}
			return rights.Name.User + "@" + rights.Name.Host, nil
		}), true
	case "tidb_version":
		return sessionFunction(name, func(*sql.Context, *Session) (string, error) { return tidbVersion, nil }), true
	case "current_role":
		return sessionFunction(name, func(ctx *sql.Context, s *Session) (string, error) { return s.guard.ActiveRoles(ctx) }), true
	}
	if function, ok := sqltime.Functions[name]; ok {
		return function, true
	}
	function, ok := boundedFunctions[name]
	return function, ok
}

// sessionValue is a function without arguments that tells something about the session.
type sessionValue struct {
	name string
	read func(*sql.Context, *Session) (string, error)
}

func sessionFunction(name string, read func(*sql.Context, *Session) (string, error)) sql.Function {
	return sql.Function0{Name: name, Fn: func(*sql.Context) sql.Expression { return &sessionValue{name, read} }}
}

func sessionOf(ctx *sql.Context) *Session { return ctx.Session.(*sessionState).session }

func (v *sessionValue) Resolved() bool               { return true }
func (v *sessionValue) String() string               { return v.name + "()" }
func (v *sessionValue) Type(*sql.Context) sql.Type   { return types.LongText }
func (v *sessionValue) IsNullable(*sql.Context) bool { return false }
func (v *sessionValue) IsNonDeterministic() bool     { return true }
func (v *sessionValue) Children() []sql.Expression   { return nil }

func (v *sessionValue) WithChildren(*sql.Context, ...sql.Expression) (sql.Expression, error) {
	return v, nil
}

func (v *sessionValue) Eval(ctx *sql.Context, _ sql.Row) (any, error) {
	return v.read(ctx, sessionOf(ctx))
}

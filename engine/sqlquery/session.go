package sqlquery

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/engine/sqlstore"
	"matchdb/engine/sqlzone"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/bind"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/types"
)

// Session is a session's settings and variables, as one plan sees them.
type Session struct {
	// ctx is the running statement's.
	ctx *sql.Context
	// Expressions is the context that the statement is bound and run in.
	Expressions *expr.Context
}

var _ bind.Variables = (*Session)(nil)

// SessionOf returns that of the running statement.
func SessionOf(ctx *sql.Context, mode expr.Mode) *Session {
	s := &Session{Expressions: &expr.Context{}}
	s.Enter(ctx, mode)
	return s
}

// Enter begins an execution. What has been bound in the session goes with it.
func (s *Session) Enter(ctx *sql.Context, mode expr.Mode) {
	s.ctx, *s.Expressions = ctx, expr.Context{
		Context: ctx, Session: s, Mode: mode, Collation: collation.ID(ctx.GetCollation()), Zone: sqlzone.Of(ctx).Location(),
		Began: clockOf(ctx), Memory: sqlstore.ScopeOf(ctx).Memory,
	}
}

// ClockVariable stops the clock that a session's queries read, unless it is 0. Policies go by the true time.
const ClockVariable = "timestamp"

func clockOf(ctx *sql.Context) time.Time {
	value, _ := ctx.GetSessionVariable(ctx, ClockVariable)
	if seconds, _ := value.(float64); seconds != 0 {
		return time.UnixMicro(int64(math.Round(seconds * 1e6)))
	}
	return ctx.QueryTime()
}

// Leave lets go of the execution, which a kept plan outlives.
func (s *Session) Leave() { s.ctx, *s.Expressions = nil, expr.Context{} }

var modes = map[string]expr.Mode{
	"STRICT_TRANS_TABLES": expr.Strict, "STRICT_ALL_TABLES": expr.Strict, "ERROR_FOR_DIVISION_BY_ZERO": expr.ErrorForDivisionByZero,
	"NO_ZERO_DATE": expr.NoZeroDate, "NO_ZERO_IN_DATE": expr.NoZeroInDate, "ALLOW_INVALID_DATES": expr.AllowInvalidDates,
	"NO_UNSIGNED_SUBTRACTION": expr.NoUnsignedSubtraction, "TIME_TRUNCATE_FRACTIONAL": expr.TimeTruncateFractional,
	"ONLY_FULL_GROUP_BY": expr.OnlyFullGroupBy, "REAL_AS_FLOAT": expr.RealAsFloat, "ANSI": expr.RealAsFloat | expr.OnlyFullGroupBy,
	"TRADITIONAL": expr.DefaultMode &^ expr.OnlyFullGroupBy,
}

// ModeOf reads a value of sql_mode.
func ModeOf(sqlMode string) (mode expr.Mode) {
	for name := range strings.SplitSeq(strings.ToUpper(sqlMode), ",") {
		mode |= modes[name]
	}
	return mode
}

// Warn implements expr.Session.
func (s *Session) Warn(_ sqlerr.Level, code sqlerr.Code, message string) { s.ctx.Warn(int(code), "%s", message) }

// Setting implements expr.Session.
func (s *Session) Setting(name string) string {
	value, _ := s.ctx.GetSessionVariable(s.ctx, name) // The engine asks only for those that exist.
	return fmt.Sprint(value)
}

// Constant converts a value of go-mysql-server's, such as a parameter.
func Constant(ctx *sql.Context, typ sql.Type, value any) (*expr.Constant, error) {
	if typ == nil || value == nil {
		return expr.Null(types.NullType), nil
	}
	t := TypeOf(typ)
	converted, err := convertedValue(ctx, typ, t, value)
	if t.IsString() {
		return bind.StringConstant(converted.Text(), t.Collation), err
	}
	return expr.NewConstant(t, converted), err
}

// User implements bind.Variables.
func (s *Session) User(name string) (types.Type, types.Value) {
	typ, value, err := s.ctx.GetUserVariable(s.ctx, name)
	var stored *expr.Constant
	if err == nil {
		stored, err = Constant(s.ctx, typ, value)
	}
	if err != nil {
		s.Expressions.Fail(err)
		return types.NullType, types.Value{}
	}
	variable := bind.AsVariable(s.Expressions, stored)
	return variable.Type(), expr.EvalAlone(s.Expressions, variable)
}

// SetUser implements bind.Variables.
func (s *Session) SetUser(name string, t types.Type, value types.Value) error {
	if t.Code == types.Decimal && !value.IsNull() {
		t.Scale = uint8(min(value.Decimal().Scale(), types.MaxScale))
	}
	stored, err := StockValue(s.ctx, t, value)
	if err != nil {
		return err
	}
	return s.ctx.SetUserVariable(s.ctx, name, stored, StockType(t))
}

// System implements bind.Variables.
func (s *Session) System(scope ast.Scope, name string) (*expr.Constant, error) {
	variable, value, isKnown := sql.SystemVariables.GetGlobal(name)
	if !isKnown {
		return nil, sqlerr.New(sqlerr.UnknownVariable, "Unknown system variable '%s'", name)
	}
	declared, isOurs := variable.(*sql.MysqlSystemVariable)
	switch isGlobal := variable.IsGlobalOnly(); {
	case scope == ast.SessionScope && isGlobal:
		return nil, sqlerr.New(sqlerr.ReadOnlyVariable, "Variable '%s' is a GLOBAL variable", name)
	case scope == ast.GlobalScope && isOurs && declared.Scope.IsSessionOnly():
		return nil, sqlerr.New(sqlerr.ReadOnlyVariable, "Variable '%s' is a SESSION variable", name)
	case scope != ast.GlobalScope && !isGlobal:
		var err error
		if value, err = s.sessionValue(name); err != nil {
			return nil, err
		}
	}
	switch v := value.(type) {
	case nil:
		return expr.Null(systemName("").T), nil
	case string:
		return systemName(v), nil
	case float64:
		return expr.NewConstant(types.DoubleType, types.FloatValue(v)), nil
	case uint64:
		if set, isSet := variable.GetType().(sql.SetType); isSet {
			text, err := set.BitsToString(v)
			return systemName(text), err
		}
		return expr.NewConstant(types.UnsignedType, types.IntValue(v)), nil
	}
	number, err := ValueOf(types.SignedType, value)
	return expr.NewConstant(types.SignedType, number), err
}

func (s *Session) sessionValue(name string) (any, error) {
	if strings.EqualFold(name, ClockVariable) {
		return float64(s.Expressions.Began.UnixMicro()) / 1e6, nil
	}
	if name != "collation_database" && name != "character_set_database" {
		return s.ctx.GetSessionVariable(s.ctx, name)
	}
	schema, err := sqlstore.ScopeOf(s.ctx).Schema(s.ctx)
	if err != nil {
		return nil, err
	}
	database := schema.Database(s.ctx.GetCurrentDatabase())
	switch {
	case database == nil:
		return s.ctx.GetSessionVariable(s.ctx, name)
	case name == "collation_database":
		return database.Collation.Name(), nil
	}
	return database.Collation.CharacterSet().Name(), nil
}

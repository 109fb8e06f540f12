package scope

import (
	"errors"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"matchdb/engine/setting"
	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/storage/kv"
)

var lockFunctions = function.Set{
	"get_lock": lockFunction("get_lock", 2, func(st *Statement, name string, seconds types.Value) types.Value {
		patience := time.Duration(math.MaxInt64)
		if seconds.Int() >= 0 && seconds.Int() < math.MaxInt32 {
			patience = time.Duration(seconds.Int()) * time.Second
		}
		err := st.Locks.Take(st.Context, name, patience)
		switch {
		case err == nil:
			st.countLock(name, 1)
		case errors.Is(err, kv.ErrDeadlock):
			st.Context.Failf(sqlerr.LockDeadlock,
				"Deadlock found when trying to get user-level lock; try rolling back transaction/releasing locks and restarting lock acquisition.")
		case !errors.Is(err, kv.ErrBusy) && !errors.Is(err, kv.ErrLockTimeout):
			st.Context.Fail(err)
		}
		return types.BoolValue(err == nil)
	}),
	"release_lock": lockFunction("release_lock", 1, func(st *Statement, name string, _ types.Value) types.Value {
		if st.Locks.Release(name) {
			st.countLock(name, -1)
			return types.BoolValue(true)
		}
		if !st.holderOf(name).IsNull() {
			return types.BoolValue(false)
		}
		return types.Value{}
	}),
	"is_free_lock": lockFunction("is_free_lock", 1, func(st *Statement, name string, _ types.Value) types.Value {
		return types.BoolValue(st.holderOf(name).IsNull())
	}),
	"is_used_lock": lockFunction("is_used_lock", 1, func(st *Statement, name string, _ types.Value) types.Value { return st.holderOf(name) }),
	"release_all_locks": {Bind: func(*expr.Context, []expr.Expr) expr.Expr {
		return effect("release_all_locks", types.UnsignedType, func(c *expr.Context, _ []types.Value) types.Value {
			return types.IntValue(Of(c).Locks.ReleaseAll())
		})
	}},
}

func (s *Session) countLock(name string, change int) {
	if s.lockedSince == nil {
		s.lockedSince = map[string]int{}
	}
	s.lockedSince[name] += change
}

// holderOf returns the id of the connection that has a user lock, or NULL.
func (st *Statement) holderOf(name string) types.Value {
	party, isHeld, err := st.Locks.Find(st.Context, name)
	if err != nil {
		st.Context.Fail(err)
	}
	if !isHeld {
		return types.Value{}
	}
	return types.IntValue(ConnectionOf(party))
}

// Client returns the session as the store's locks know it.
func (s *Session) Client() kv.Client {
	seconds := func(v *setting.Variable) time.Duration { return time.Duration(s.Settings.Int(v)) * time.Second }
	return kv.Client{
		Name: strconv.FormatUint(uint64(s.ID), 10), RowPatience: seconds(setting.RowLockTimeout), TablePatience: seconds(setting.TableLockTimeout),
		Kin: s.Locks,
	}
}

// ConnectionOf returns the id of a party's connection, or 0 for the server's own work.
func ConnectionOf(party kv.Party) int64 {
	id, _ := strconv.ParseInt(party.Client, 10, 64)
	return id
}

// lockFunction takes a lock's name, and perhaps a number.
func lockFunction(name string, arguments int, f func(st *Statement, lock string, number types.Value) types.Value) function.Function {
	const longestName = 64
	return function.Function{Min: arguments, Max: arguments, Bind: func(c *expr.Context, args []expr.Expr) expr.Expr {
		return effect(name, types.SignedType.OrNull(), func(c *expr.Context, args []types.Value) types.Value {
			switch lock := args[0].Text(); {
			case lock == "":
				c.Failf(sqlerr.WrongLockName,
					"Incorrect user-level lock name ''. The name is empty, NULL, or can not be expressed in the current character-set.")
			case utf8.RuneCountInString(lock) > longestName:
				c.Failf(sqlerr.LockNameTooLong, "User-level lock name '%.192s' should not exceed %d characters.", lock, longestName)
			default:
				return f(Of(c), strings.Clone(strings.ToLower(lock)), args[1])
			}
			return types.Value{}
		}, function.ToString(c, args[0]), function.ToSigned(c, append(args[1:], expr.Bool(false))[0]))
	}}
}

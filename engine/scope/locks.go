package scope

import (
	"context"
	"math"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

// namedLocks are those of GET_LOCK, on this node. The zero value has none.
type namedLocks struct {
	mutex sync.Mutex
	held  map[string]*namedLock
	// awaited has the lock that each waiting session waits for.
	awaited map[*Session]*namedLock
}

type namedLock struct {
	owner *Session
	count int
	// released is closed when the lock ends.
	released chan struct{}
}

// take returns nil if the session has the lock, and otherwise what to wait for.
func (l *namedLocks) take(s *Session, name string) (<-chan struct{}, error) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.held == nil {
		l.held, l.awaited = map[string]*namedLock{}, map[*Session]*namedLock{}
	}
	if l.held[name] == nil {
		l.held[name] = &namedLock{owner: s, released: make(chan struct{})}
	}
	lock := l.held[name]
	if lock.owner == s {
		lock.count++
		return nil, nil
	}
	for next := lock; next != nil && next.count > 0; next = l.awaited[next.owner] {
		if next.owner == s {
			return nil, sqlerr.New(sqlerr.LockDeadlock,
				"Deadlock found when trying to get user-level lock; try rolling back transaction/releasing locks and restarting lock acquisition.")
		}
	}
	l.awaited[s] = lock
	return lock.released, nil
}

func (l *namedLocks) await(ctx context.Context, s *Session, name string, patience time.Duration) (isTaken bool, _ error) {
	timeout := time.NewTimer(patience)
	defer timeout.Stop()
	defer func() {
		l.mutex.Lock()
		defer l.mutex.Unlock()
		delete(l.awaited, s)
	}()
	for {
		released, err := l.take(s, name)
		if released == nil {
			return err == nil, err
		}
		select {
		case <-released:
		case <-timeout.C:
			return false, nil
		case <-ctx.Done():
			return false, context.Cause(ctx)
		}
	}
}

// ownerOf returns nil for a lock that is free. If releasing has it, that holds it once less afterwards.
func (l *namedLocks) ownerOf(name string, releasing *Session) *Session {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	lock := l.held[name]
	if lock == nil {
		return nil
	}
	if lock.owner == releasing {
		l.release(name, 1)
	}
	return lock.owner
}

func (l *namedLocks) release(name string, times int) {
	lock := l.held[name]
	if lock.count -= times; lock.count == 0 {
		close(lock.released)
		delete(l.held, name)
	}
}

func (l *namedLocks) releaseAll(s *Session) (count int) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	for name, lock := range l.held {
		if lock.owner == s {
			count += lock.count
			l.release(name, lock.count)
		}
	}
	return count
}

var lockFunctions = function.Set{
	"get_lock": lockFunction("get_lock", 2, func(st *Statement, name string, seconds types.Value) types.Value {
		patience := time.Duration(math.MaxInt64)
		if seconds.Int() >= 0 && seconds.Int() < math.MaxInt32 {
			patience = time.Duration(seconds.Int()) * time.Second
		}
		isTaken, err := st.locks.await(st.Context, st.Session, name, patience)
		if err != nil {
			st.Context.Fail(err)
		}
		return types.BoolValue(isTaken)
	}),
	"release_lock": lockFunction("release_lock", 1, func(st *Statement, name string, _ types.Value) types.Value {
		if owner := st.locks.ownerOf(name, st.Session); owner != nil {
			return types.BoolValue(owner == st.Session)
		}
		return types.Value{}
	}),
	"is_free_lock": lockFunction("is_free_lock", 1, func(st *Statement, name string, _ types.Value) types.Value {
		return types.BoolValue(st.locks.ownerOf(name, nil) == nil)
	}),
	"is_used_lock": lockFunction("is_used_lock", 1, func(st *Statement, name string, _ types.Value) types.Value {
		if owner := st.locks.ownerOf(name, nil); owner != nil {
			return types.IntValue(uint64(owner.ID))
		}
		return types.Value{}
	}),
	"release_all_locks": {Bind: func(*expr.Context, []expr.Expr) expr.Expr {
		return effect("release_all_locks", types.UnsignedType, func(c *expr.Context, _ []types.Value) types.Value {
			return types.IntValue(Of(c).locks.releaseAll(Of(c).Session))
		})
	}},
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

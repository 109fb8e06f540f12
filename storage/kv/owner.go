package kv

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"strings"
	"time"

	"matchdb/internal/metrics"
	"matchdb/internal/sqlerr"
)

// A backend has only exclusive locks. All others are marks: locks on names that hold their owner's id, so that nobody
// contends for them. Whoever has taken a lock or left a mark then looks for those that clash with it, so that of two who
// race at least one sees the other. To wait for a mark's owner is to ask for the mark.
const (
	// metaMark and shareMark come before a lock's name and an id. Nearly every writer has the first kind, so it lies apart.
	metaMark, shareMark = 'm', 's'
	// barLock comes before a key, and keeps others from sharing it.
	barLock = 'q'
	// rangeMark comes before an id and a range, in which others may add no key.
	rangeMark = 'r'
	// waitMark comes before an id and the name that it waits for.
	waitMark = 'w'
	// userLock comes before a name of GET_LOCK's.
	userLock = 'u'
)

const idLength = 16

var (
	// ErrLockTimeout says that a wait was given up.
	ErrLockTimeout = sqlerr.New(sqlerr.LockWaitTimeout, "Lock wait timeout exceeded; try restarting transaction")
	// ErrBusy says that a lock would have had to be waited for.
	ErrBusy = sqlerr.New(sqlerr.LockNoWait, "Statement aborted because lock(s) could not be acquired immediately and NOWAIT is set.")
)

// Client is whose work a context is. Without one, waits end only with the context.
type Client struct {
	// Name is how others see it in lists of locks.
	Name string
	// RowPatience and TablePatience bound each wait.
	RowPatience, TablePatience time.Duration
	// Kin, unless nil, holds locks for the same client, which do not stand in its way.
	Kin *Holder
}

type clientKey struct{}

// WithClient has the transactions that work under a context belong to a client, who is asked for only when that matters.
func WithClient(ctx context.Context, client func() Client) context.Context {
	return context.WithValue(ctx, clientKey{}, client)
}

func clientOf(ctx context.Context) Client {
	if client, ok := ctx.Value(clientKey{}).(func() Client); ok {
		return client()
	}
	const century = 100 * 365 * 24 * time.Hour
	return Client{RowPatience: century, TablePatience: century}
}

func (c Client) isKin(held Holding) bool { return c.Kin != nil && c.Kin.owns(held) }

// owner is a Locker with the id of its marks, with which its label begins.
type owner struct {
	Locker
	backend Backend
	id      string
}

func newOwner(ctx context.Context, backend Backend) (o owner, err error) {
	o = owner{backend: backend, id: rand.Text()[:idLength]}
	o.Locker, err = backend.NewLocker(ctx, o.id+clientOf(ctx).Name)
	return o, err
}

func (o *owner) owns(held Holding) bool { return o.id != "" && strings.HasPrefix(held.Label, o.id) }

func named(kind byte, key []byte) string { return string(kind) + string(key) }

func isMeta(name string) bool {
	return len(name) > 1 && name[1] == MetaPrefix && (name[0] == KeyLock || name[0] == barLock)
}

func markPrefix(name string) string {
	if isMeta(name) {
		return string(metaMark) + name
	}
	return string(shareMark) + name
}

func (o *owner) markOf(name string) string { return markPrefix(name) + o.id }

// sharedBy returns the name that a lock shares, or "" if it is no such mark, or only held by one who has waited for it.
func sharedBy(held Holding) string {
	end := len(held.Name) - idLength
	if kind := held.Name[0]; kind != metaMark && kind != shareMark || !strings.HasPrefix(held.Label, held.Name[end:]) {
		return ""
	}
	return held.Name[1:end]
}

// spans gathers few ranges that hold some names: one for all that begin with the same bytes.
type spans []NameRange

func (s *spans) addPrefix(prefix string) {
	const shared = 3
	at := slices.IndexFunc(*s, func(r NameRange) bool { return strings.HasPrefix(r.Start, prefix[:min(len(prefix), shared)]) })
	if at < 0 {
		*s = append(*s, NameRange{prefix, prefixEnd(prefix)})
		return
	}
	r := &(*s)[at]
	if r.Start = min(r.Start, prefix); prefix >= r.End || strings.HasPrefix(r.End, prefix) {
		r.End = max(r.End, prefixEnd(prefix))
	}
}

func prefixEnd(prefix string) string { return asString(AppendPrefixEnd(nil, asBytes(prefix))) }

func allOfKind(kind byte) NameRange { return NameRange{string(kind), string(kind + 1)} }

// others lists the locks that can stand in the owner's way.
func (o *owner) others(ctx context.Context, names []NameRange) ([]Holding, error) {
	if lone, ok := o.Locker.(LoneLocker); len(names) == 0 || ok && lone.IsAlone() {
		return nil, nil
	}
	all, err := o.backend.Holdings(ctx, names)
	if all = slices.DeleteFunc(all, o.owns); len(all) > 0 {
		all = slices.DeleteFunc(all, clientOf(ctx).isKin)
	}
	return all, err
}

// await is Lock for a limited time, in sight of others.
func (o *owner) await(ctx context.Context, name string, since Snapshot, patience time.Duration) (isStale bool, err error) {
	if patience <= 0 {
		return false, ErrBusy
	}
	metrics.LockWaits.Inc()
	notice := []string{string(waitMark) + o.id + name[:min(len(name), MaxLockName-1-idLength)]}
	if _, _, err := o.TryLock(ctx, notice, nil); err != nil {
		return false, err
	}
	defer o.Unlock(notice)
	ctx, cancel := context.WithTimeoutCause(ctx, patience, ErrLockTimeout)
	defer cancel()
	if isStale, err = o.Lock(ctx, name, since); errors.Is(err, ErrDeadlock) {
		metrics.Deadlocks.Inc()
	}
	return isStale, err
}

// outwait returns once another has given up a lock.
func (o *owner) outwait(ctx context.Context, name string, patience time.Duration) error {
	_, err := o.await(ctx, name, nil, patience)
	if err == nil {
		o.Unlock([]string{name})
	}
	return err
}

// Party is a transaction, or a session's Holder, as lists of locks show it.
type Party struct{ ID, Client string }

func partyOf(label string) Party {
	return Party{label[:min(len(label), idLength)], label[min(len(label), idLength):]}
}

// Wait is one party's wait for another.
type Wait struct {
	Waiter, Holder Party
	Kind           WaitKind
	// Key is what is locked, or where the range starts.
	Key []byte
}

// WaitKind is what a wait is for.
type WaitKind string

// The kinds of wait.
const (
	ForRow       WaitKind = "row"
	ForReference WaitKind = "reference"
	ForRange     WaitKind = "range"
	ForTable     WaitKind = "table"
	ForUserLock  WaitKind = "user lock"
)

// Waits lists those of all nodes.
func (s *Store) Waits(ctx context.Context) (waits []Wait, _ error) {
	notices, err := s.backend.Holdings(ctx, []NameRange{allOfKind(waitMark)})
	for _, notice := range notices {
		name := notice.Name[1+idLength:]
		holders, err := s.backend.Holdings(ctx, []NameRange{{name, name + "\x00"}})
		if err != nil {
			return nil, err
		}
		if len(holders) > 0 && holders[0].Label != notice.Label {
			wait := Wait{Waiter: partyOf(notice.Label), Holder: partyOf(holders[0].Label)}
			wait.Kind, wait.Key = describe(cmp.Or(sharedBy(holders[0]), name))
			waits = append(waits, wait)
		}
	}
	return waits, err
}

func describe(name string) (kind WaitKind, key []byte) {
	switch key = []byte(name[1:]); {
	case name[0] == rangeMark:
		return ForRange, rangeOf(name).Start
	case name[0] == userLock:
		return ForUserLock, key
	case name[0] == GuardLock || name[0] == SharersLock:
		return ForReference, key
	case isMeta(name):
		return ForTable, key
	}
	return ForRow, key
}

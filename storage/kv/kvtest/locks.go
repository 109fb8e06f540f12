package kvtest

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"matchdb/storage/kv"
)

// oneOfEachKind are the names of a key, a guard, its sharers, and a plain one.
var oneOfEachKind = []string{"kx", "gx", "hx", "px"}

func runLocks(t *testing.T, open func(t *testing.T) kv.Backend) {
	for _, test := range []struct {
		name string
		run  func(*testing.T, Rig)
	}{
		{"TryLockStopsAtTheFirstBusyName", tryLockStopsAtTheFirstBusyName},
		{"ManyAndLongNames", manyAndLongNames},
		{"Staleness", staleness},
		{"WaitersGetTheLockInTurn", waitersGetTheLockInTurn},
		{"WaitEndsWithItsContext", waitEndsWithItsContext},
		{"DeadlockHasOneVictim", deadlockHasOneVictim},
		{"HoldingsKeepToTheirRanges", holdingsKeepToTheirRanges},
		{"OptimisticCommitsRespectLocks", optimisticCommitsRespectLocks},
		{"Admission", admission},
		{"LockedCommitsWin", lockedCommitsWin},
		{"SharersDoNotConflict", sharersDoNotConflict},
		{"Overtaken", overtaken},
		{"LockedIncrementsNeverFail", lockedIncrementsNeverFail},
	} {
		t.Run(test.name, func(t *testing.T) { test.run(t, NewRig(t, open(t))) })
	}
}

func tryLockStopsAtTheFirstBusyName(_ *testing.T, r Rig) {
	for _, busy := range oneOfEachKind {
		holder, other, third := r.Owner("holder"+busy, busy), r.Owner("other"+busy), r.Owner("third"+busy)
		other.Takes(2, "kz", "pz", busy, "ka", "ga", "pa")
		third.Takes(3, "ka", "ga", "pa", "pz")
		other.Takes(0, busy)
		holder.Unlock([]string{busy})
		other.Takes(1, busy)
		other.Unlock([]string{"kz"})
		holder.Takes(1, "kz", "pz")
		for _, o := range []*Owner{holder, other, third} {
			o.Close()
		}
	}
}

func manyAndLongNames(t *testing.T, r Rig) {
	var names, writes, listed []string
	for i := range 2500 {
		key := fmt.Sprintf("%05d", i)
		names, writes, listed = append(names, "k"+key), append(writes, key, "v"), append(listed, "k"+key, "many")
	}
	Must(t, r.Optimistic(Writing(writes...)))
	one, many := r.Owner("one", names[1700]), r.Owner("many")
	many.Takes(1700, names...)
	one.Close()
	r.Lists("k0", "k1", listed[:2*1700]...)
	many.Takes(800, names[1700:]...)
	r.Lists("k0", "k1", listed...)
	many.Close()
	r.Lists("k0", "k1")

	label, long := strings.Repeat("l", 256), strings.Repeat("p", kv.MaxLockName)
	r.Owner(label, long, long[1:])
	r.Lists("p", "q", long[1:], label, long, label)
}

// staleness tries every claim against every kind of lock, alone and among others.
func staleness(t *testing.T, r Rig) {
	for intent, stale := range map[kv.Intent]string{0: "k", kv.Locked: "k", kv.SharedGuard: "h", kv.ExclusiveGuard: "g"} {
		for _, isLocked := range []bool{false, true} {
			name, before := fmt.Sprint(intent, isLocked), r.Now()
			commit := Claiming(name, intent, "other")
			if intent == 0 {
				commit = Writing(name, "v")
			}
			if isLocked {
				writer := r.Owner("writer"+name, "kother")
				needed := map[string][]string{"k": {"k" + name}, "g": {"g" + name, "h" + name}}[stale]
				writer.Takes(len(needed), needed...)
				Must(t, writer.Commits(commit))
				writer.Close()
			} else {
				Must(t, r.Optimistic(commit))
			}
			o := r.Owner("reader" + name)
			if stale == "h" {
				o.Takes(1, "g"+name)
			}
			check := func(since kv.Snapshot, want bool, names ...string) {
				t.Helper()
				if taken, isStale, err := o.TryLock(t.Context(), names, since); taken != len(names) || isStale != want || err != nil {
					t.Fatalf("TryLock(%q) = %d, %v, %v; want stale: %v", names, taken, isStale, err, want)
				}
				o.Unlock(names)
			}
			check(before, true, stale+name)
			check(before, true, "k!", stale+name, "k~")
			check(before, false, "p"+name)
			check(r.Now(), false, "k!", stale+name, "k~")
			if isStale, err := o.Lock(t.Context(), stale+name, before); !isStale || err != nil {
				t.Fatalf("Lock(%q) = %v, %v", stale+name, isStale, err)
			}
			o.Close()
		}
	}
}

func waitersGetTheLockInTurn(t *testing.T, r Rig) {
	before, holder, first, second := r.Now(), r.Owner("holder", "kx"), r.Owner("first"), r.Owner("second")
	firstWait := first.Awaits(t.Context(), "kx", before)
	r.Has("x", "")
	Must(t, holder.Commits(Writing("x", "1")))
	holder.Close()
	if outcome := <-firstWait; outcome != (Outcome{IsStale: true}) {
		t.Fatalf("after a commit: %+v", outcome)
	}
	r.Has("x", "1")
	secondWait := second.Awaits(t.Context(), "kx", r.Now())
	first.Close()
	if outcome := <-secondWait; outcome != (Outcome{}) {
		t.Fatalf("after a rollback: %+v", outcome)
	}
	r.Lists("k", "k~", "kx", "second")
}

func waitEndsWithItsContext(t *testing.T, r Rig) {
	holder, waiter, cause := r.Owner("holder", oneOfEachKind...), r.Owner("waiter"), errors.New("killed")
	for _, name := range oneOfEachKind {
		ctx, cancel := context.WithCancelCause(t.Context())
		wait := waiter.Awaits(ctx, name, nil)
		cancel(cause)
		if outcome := <-wait; !errors.Is(outcome.Err, cause) {
			t.Fatalf("%s: %+v", name, outcome)
		}
	}
	holder.Close()
	r.Owner("next", oneOfEachKind...)
}

func deadlockHasOneVictim(t *testing.T, r Rig) {
	names := []string{"ka", "pb", "gc"}
	var owners []*Owner
	for _, name := range names {
		owners = append(owners, r.Owner(name, name))
	}
	ended := make(chan error)
	for i, o := range owners {
		go func() {
			_, err := o.Lock(t.Context(), names[(i+1)%len(names)], nil)
			o.Close()
			ended <- err
		}()
	}
	outcomes := map[error]int{}
	for range owners {
		outcomes[<-ended]++
	}
	if outcomes[kv.ErrDeadlock] != 1 || outcomes[nil] != 2 {
		t.Fatal(outcomes)
	}
}

func holdingsKeepToTheirRanges(_ *testing.T, r Rig) {
	for _, kind := range []string{"k", "g", "h", "p"} {
		a, zero, ab, b := kind+"a", kind+"a\x00", kind+"ab", kind+"b"
		one, two := r.Owner("one"+kind, a, ab), r.Owner("two"+kind, zero, b)
		r.Lists(a, b, a, "one"+kind, zero, "two"+kind, ab, "one"+kind)
		r.Lists(a, zero, a, "one"+kind)
		r.Lists(zero, ab, zero, "two"+kind)
		one.Unlock([]string{a})
		two.Close()
		r.Lists(kind, kind+"~", ab, "one"+kind)
	}
	r.Owner("three", "q", "r")
	r.Lists("l", "r", "pab", "onep", "q", "three")
}

func optimisticCommitsRespectLocks(t *testing.T, r Rig) {
	for i, c := range []struct {
		held   string
		intent kv.Intent
		want   error
	}{
		{"k", 0, kv.ErrConflict},
		{"k", kv.Locked, kv.ErrConflict},
		{"k", kv.Watched, nil},
		{"k", kv.ExclusiveGuard, nil},
		{"g", 0, nil},
		{"g", kv.SharedGuard, nil},
		{"g", kv.ExclusiveGuard, kv.ErrConflict},
		{"gh", kv.SharedGuard, kv.ErrConflict},
		{"gh", kv.ExclusiveGuard, kv.ErrConflict},
		{"p", 0, nil},
	} {
		name := strconv.Itoa(i)
		holder, written := r.Owner(name), name
		for _, kind := range c.held {
			holder.Takes(1, string(kind)+name)
		}
		commit := Writing(name, "v")
		if c.intent != 0 {
			written += " landed"
			commit = Claiming(name, c.intent, written)
		}
		began := time.Now()
		if err := r.Optimistic(commit); !errors.Is(err, c.want) || time.Since(began) > 10*time.Second {
			t.Fatalf("%+v: got %v after %v", c, err, time.Since(began))
		}
		r.Has(written, map[error]string{nil: "v"}[c.want])
	}
}

func admission(t *testing.T, r Rig) {
	r.Owner("bystander", "px")
	refusal, commit := errors.New("refused"), Writing("x", "v")
	commit.Admit = func(ctx context.Context) error {
		found, err := r.Holdings(ctx, []kv.NameRange{{Start: "p", End: "q"}})
		if !slices.Equal(found, []kv.Holding{{Name: "px", Label: "bystander"}}) {
			return fmt.Errorf("found %v, %w", found, err)
		}
		return refusal
	}
	if err := r.Optimistic(commit); !errors.Is(err, refusal) {
		t.Fatal(err)
	}
	r.Has("x", "")
	_, err := r.Owner("next").Lock(t.Context(), "kx", nil)
	Must(t, err)
}

// lockedCommitsWin has them overwrite what changed after the locker began, and beat the optimistic ones that began earlier.
func lockedCommitsWin(t *testing.T, r Rig) {
	for i, c := range []struct {
		held         []string
		first, later kv.Intent
	}{
		{[]string{"kx"}, kv.Locked, kv.Locked},
		{nil, kv.SharedGuard, kv.ExclusiveGuard},
		{[]string{"gx", "hx"}, kv.SharedGuard, kv.ExclusiveGuard},
		{[]string{"gx", "hx"}, kv.ExclusiveGuard, kv.SharedGuard},
		{[]string{"gx", "hx"}, kv.ExclusiveGuard, kv.ExclusiveGuard},
	} {
		o := r.Owner(strconv.Itoa(i), "punused", "kunused")
		Must(t, r.Optimistic(Claiming("x", c.first, "row")))
		o.Takes(1+len(c.held), append(c.held, "krow")...)
		late, commit := Claiming("x", c.later, "late"), Writing("row", strconv.Itoa(i))
		late.Base, commit.Intents = r.Now(), map[string]kv.Intent{"x": c.first}
		Must(t, o.Commits(commit))
		o.Close()
		r.Has("row", strconv.Itoa(i))
		for _, kind := range []string{"k", "g", "h", "p"} {
			r.Lists(kind, kind+"~")
		}
		if err := r.Optimistic(late); !errors.Is(err, kv.ErrConflict) {
			t.Fatalf("%+v: got %v", c, err)
		}
		// A failed commit may clear its locks after it has returned.
		cleaner := r.Owner("cleaner" + strconv.Itoa(i))
		for _, name := range []string{"klate", "kx", "gx", "hx"} {
			_, err := cleaner.Lock(t.Context(), name, nil)
			Must(t, err)
		}
		cleaner.Close()
	}
}

func sharersDoNotConflict(t *testing.T, r Rig) {
	var sharers sync.WaitGroup
	for i := range 40 {
		key := strconv.Itoa(i)
		o, commit := r.Owner(key, "k"+key), Claiming("hub", kv.SharedGuard, key)
		commit.Intents["other hub"] = kv.SharedGuard
		sharers.Go(func() {
			defer o.Close()
			if err := o.Commits(commit); err != nil {
				t.Error(err)
			}
		})
	}
	sharers.Wait()
}

func overtaken(t *testing.T, r Rig) {
	Must(t, r.Optimistic(Writing("a", "1", "b", "1", "r1", "1", "s1", "1")))
	before, o := r.Now(), r.Owner("reader")
	Must(t, r.Optimistic(Writing("b", "2", "c", "2", "r2", "2", "s1", "")))
	for read, want := range map[string]bool{"a": false, "b": true, "c": true, "d": false, "r*": true, "s*": false, "t*": false} {
		asked := kv.Read{Keys: [][]byte{[]byte(read)}}
		if prefix, isRange := strings.CutSuffix(read, "*"); isRange {
			asked = kv.Read{Ranges: []kv.Range{kv.PrefixRange([]byte(prefix))}}
		}
		for since, want := range map[kv.Snapshot]bool{before: want, r.Now(): false} {
			asked.Timestamp = since.Timestamp()
			if got, err := o.Overtaken(t.Context(), asked, since); got != want || err != nil {
				t.Errorf("%s: got %v, %v", read, got, err)
			}
		}
	}
}

func lockedIncrementsNeverFail(t *testing.T, r Rig) {
	const workers, increments = 8, 15
	increment := func(label string) error {
		o, since := r.Owner(label), r.Now()
		defer o.Close()
		isStale, err := o.Lock(t.Context(), "kn", since)
		if err != nil {
			return err
		} else if isStale {
			since = r.Now()
		}
		tally, err := since.Get(t.Context(), []byte("n"))
		return errors.Join(err, o.Commits(Writing("n", string(tally)+"|")))
	}
	var group sync.WaitGroup
	for worker := range workers {
		group.Go(func() {
			for i := range increments {
				if err := increment(fmt.Sprint(worker, i)); err != nil {
					t.Error(err)
				}
			}
		})
	}
	group.Wait()
	r.Has("n", strings.Repeat("|", workers*increments))
}

package reliability

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"
)

// access is a read of a list, or, if appended is not 0, the appending of a number that is used nowhere else.
type access struct {
	list     int
	appended int64
	read     []int64
	// locks marks a read FOR UPDATE.
	locks bool
}

// mode is how a transaction runs. The last two use locks.
type mode int

const (
	optimistic mode = iota
	repeatableRead
	readCommitted
)

// record is a transaction as its client saw it. The clock ticks before it begins, and after it has ended.
type record struct {
	began, ended int64
	committed    bool
	accesses     []access
	mode         mode
}

// sights returns, for each access, the moment whose commits it must have seen.
func (r record) sights(number int) (moments []moment) {
	var snapshot *moment
	written := map[int]moment{}
	for at, a := range r.accesses {
		own := moment{fmt.Sprint("access ", at), int64(number)}
		switch lockedAt, isWritten := written[a.list]; {
		case r.mode == optimistic:
			own = beginOf(number)
		case isWritten:
			own = lockedAt
		case a.appended != 0:
			written[a.list] = own
		case !a.locks && r.mode == repeatableRead:
			snapshot = cmp.Or(snapshot, &own)
			own = *snapshot
		}
		moments = append(moments, own)
	}
	return moments
}

// checkHistory decides whether the transactions ran as their modes promise, each seeing all that was acknowledged before it
// began. The final lists give the order of the writes, and a read's length tells which of them it saw. So there
// is such a run exactly if the beginnings and commits can be put in an order that fits, which is if their graph has no cycle.
func checkHistory(history []record, final [][]int64) error {
	writers, bases := map[int64]int{}, map[int64]moment{}
	for i, r := range history {
		for at, a := range r.accesses {
			if a.appended != 0 && r.committed {
				if writers[a.appended], bases[a.appended] = i, r.sights(i)[at]; !slices.Contains(final[a.list], a.appended) {
					return fmt.Errorf("lost update: %d is not in list %d", a.appended, a.list)
				}
			}
		}
	}
	order := precedence{}
	for list, numbers := range final {
		for at, number := range numbers {
			if _, committed := writers[number]; !committed || slices.Index(numbers, number) != at {
				return fmt.Errorf("phantom write: list %d has %d more often than it was committed", list, number)
			}
			if at > 0 && writers[numbers[at-1]] != writers[number] {
				order.add(commitOf(writers[numbers[at-1]]), bases[number])
			}
		}
	}
	for i, r := range history {
		own, sights, last := map[int][]int64{}, r.sights(i), beginOf(i)
		for at, a := range r.accesses {
			if !slices.Contains(sights[:at], sights[at]) && sights[at] != last {
				order.add(last, sights[at])
				last = sights[at]
			}
			if a.appended != 0 {
				own[a.list] = append(own[a.list], a.appended)
				continue
			}
			seen, numbers := len(a.read)-len(own[a.list]), final[a.list]
			if seen < 0 || !slices.Equal(a.read[seen:], own[a.list]) {
				return fmt.Errorf("own writes unseen: %v does not end in %v", a.read, own[a.list])
			}
			if seen > len(numbers) || !slices.Equal(a.read[:seen], numbers[:seen]) {
				return fmt.Errorf("dirty read: %v, of a list that became %v", a.read, numbers)
			}
			if seen > 0 {
				order.add(commitOf(writers[numbers[seen-1]]), sights[at])
			}
			if seen < len(numbers) {
				next := writers[numbers[seen]]
				if order.add(sights[at], commitOf(next)); a.locks && r.committed && next != i {
					order.add(commitOf(i), commitOf(next))
				}
			}
		}
		order.add(last, commitOf(i))
	}
	if order.hasCycle() {
		return fmt.Errorf("torn snapshot: no order fits the %d transactions", len(history))
	}
	for i, r := range history {
		order.add(moment{"tick", r.began}, beginOf(i))
		order.add(commitOf(i), moment{"tick", r.ended})
		order.add(moment{"tick", r.began}, moment{"tick", r.began + 1})
		order.add(moment{"tick", r.ended}, moment{"tick", r.ended + 1})
	}
	if order.hasCycle() {
		return fmt.Errorf("stale snapshot: one of the %d transactions missed an acknowledged commit", len(history))
	}
	return nil
}

type moment struct {
	kind   string
	number int64
}

func beginOf(i int) moment  { return moment{"begin", int64(i)} }
func commitOf(i int) moment { return moment{"commit", int64(i)} }

// precedence lists, for each moment, some that must come later.
type precedence map[moment][]moment

func (p precedence) add(earlier, later moment) { p[earlier] = append(p[earlier], later) }

func (p precedence) hasCycle() bool {
	entered, left := map[moment]bool{}, map[moment]bool{}
	var leadsToCycle func(moment) bool
	leadsToCycle = func(m moment) bool {
		if entered[m] {
			return !left[m]
		}
		entered[m] = true
		left[m] = !slices.ContainsFunc(p[m], leadsToCycle)
		return !left[m]
	}
	for m := range p {
		if leadsToCycle(m) {
			return true
		}
	}
	return false
}

// The cases are the textbook's anomalies, on the lists x and y.
func TestIsolationCheckerKnowsTheAnomalies(t *testing.T) {
	const x, y = 0, 1
	read := func(list int, numbers ...int64) access { return access{list: list, read: numbers} }
	add := func(list int, number int64) access { return access{list: list, appended: number} }
	overlapping := func(transactions ...[]access) (history []record) {
		for i, accesses := range transactions {
			history = append(history, record{int64(i), int64(len(transactions) + i), true, accesses, optimistic})
		}
		return history
	}
	lock := func(list int, numbers ...int64) access { return access{list: list, read: numbers, locks: true} }
	under := func(m mode, history []record) []record {
		for i := range history {
			history[i].mode = m
		}
		return history
	}
	type all = []access
	skew := func() []record { return overlapping(all{add(x, 1), add(y, 2)}, all{read(x), read(y, 2)}) }
	for name, c := range map[string]struct {
		history []record
		x, y    []int64
		verdict string
	}{
		"write skew is allowed":           {overlapping(all{read(y), add(x, 1)}, all{read(x), add(y, 2)}), []int64{1}, []int64{2}, "<nil>"},
		"lost write":                      {overlapping(all{add(x, 1)}, all{add(x, 2)}), []int64{2}, nil, "lost update"},
		"both update one read":            {overlapping(all{read(x), add(x, 1)}, all{read(x), add(x, 2)}), []int64{1, 2}, nil, "torn"},
		"dirty write":                     {overlapping(all{add(x, 1), add(y, 2)}, all{add(x, 3), add(y, 4)}), []int64{1, 3}, []int64{4, 2}, "torn"},
		"aborted read":                    {[]record{{0, 2, false, all{add(x, 1)}, optimistic}, {1, 3, true, all{read(x, 1)}, optimistic}}, nil, nil, "dirty read"},
		"aborted write":                   {[]record{{0, 1, false, all{add(x, 1)}, optimistic}}, []int64{1}, nil, "phantom"},
		"intermediate read":               {overlapping(all{add(x, 1), add(x, 2)}, all{read(x, 1)}), []int64{1, 2}, nil, "torn"},
		"read skew":                       {overlapping(all{add(x, 1), add(y, 2)}, all{read(x), read(y, 2)}), []int64{1}, []int64{2}, "torn"},
		"own write unseen":                {overlapping(all{add(x, 1), read(x)}), []int64{1}, nil, "own writes"},
		"stale read":                      {[]record{{0, 1, true, all{add(x, 1)}, optimistic}, {2, 3, true, all{read(x)}, optimistic}}, []int64{1}, nil, "stale"},
		"read skew under REPEATABLE READ": {under(repeatableRead, skew()), []int64{1}, []int64{2}, "torn"},
		"read skew under READ COMMITTED is allowed": {under(readCommitted, skew()), []int64{1}, []int64{2}, "<nil>"},
		"a write on the latest row is allowed": {
			under(repeatableRead, overlapping(all{read(x), add(x, 1)}, all{read(x), add(x, 2), read(x, 1, 2)})), []int64{1, 2}, nil, "<nil>",
		},
		"a locking read that holds nothing": {
			under(repeatableRead, overlapping(all{lock(x), add(x, 1)}, all{lock(x), add(x, 2)})), []int64{1, 2}, nil, "torn",
		},
		"write skew past locking reads": {
			under(readCommitted, overlapping(all{lock(y), add(x, 1)}, all{lock(x), add(y, 2)})), []int64{1}, []int64{2}, "torn",
		},
		"long fork": {
			overlapping(all{add(x, 1)}, all{add(y, 2)}, all{read(x, 1), read(y)}, all{read(x), read(y, 2)}), []int64{1}, []int64{2}, "torn",
		},
	} {
		if got := fmt.Sprint(checkHistory(c.history, [][]int64{c.x, c.y})); !strings.HasPrefix(got, c.verdict) {
			t.Errorf("%s: got %s, want %s", name, got, c.verdict)
		}
	}
}

package graphcache

import (
	"slices"
	"sync/atomic"
	"time"
)

// What the cache's own work takes on one core, roughly. Only its ratio to the planner's costs matters.
const (
	// rereadCost is for one changed key.
	rereadCost = 1500 * time.Nanosecond
	// examineCost is for telling whether a transaction's write concerns an entry.
	examineCost = 100 * time.Nanosecond
	// buildCost is for one row.
	buildCost = 400 * time.Nanosecond
	// bytesPerNanosecond is the speed of copying into new memory.
	bytesPerNanosecond = 2
	// leastAllowance is what any query may spend, since turning to the store takes as long.
	leastAllowance = 30 * time.Microsecond
)

func copyCost(bytes int64) time.Duration { return time.Duration(bytes / bytesPerNanosecond) }

// maxChangedRows is how many changes of a table cost more to apply than building anew does. A small table gets room to grow.
func maxChangedRows(rows int64) int { return int(max(rows/2, 1<<17)) }

// savings is the time that queries have spent on the store for want of some version. Half of it may go into making
// that version, so that all of them together take at most half as long again as they would without a cache.
type savings struct {
	nanoseconds atomic.Int64
	// isForLatest tells that upkeep would make the version too.
	isForLatest bool
}

func (s *savings) usable() time.Duration { return time.Duration(s.nanoseconds.Load() / 2) }
func (s *savings) spend()                { s.nanoseconds.Store(0) }

// purse decides for one statement which versions are worth making.
type purse struct {
	// allowance is what is left of the time that the present run would take on the store.
	allowance time.Duration
	// saving has the savings for what was refused, which the time from since on is added to.
	saving []*savings
	since  time.Time
}

func (p *purse) limit(s *savings) time.Duration { return max(p.allowance, leastAllowance) + s.usable() }

func (p *purse) pays(cost time.Duration, s *savings) bool {
	switch {
	case cost > p.limit(s):
		p.saveFor(s)
		return false
	case cost > max(p.allowance, leastAllowance):
		s.spend()
	}
	p.allowance -= cost
	return true
}

func (p *purse) saveFor(s *savings) {
	if len(p.saving) == 0 {
		p.since = time.Now()
	}
	if !slices.Contains(p.saving, s) {
		p.saving = append(p.saving, s)
	}
}

func (p *purse) settle() {
	for _, s := range p.saving {
		s.nanoseconds.Add(int64(time.Since(p.since)) / int64(len(p.saving)))
	}
	p.saving = p.saving[:0]
}

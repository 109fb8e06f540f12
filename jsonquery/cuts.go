package jsonquery

import (
	"context"
	"fmt"
	"slices"
	"time"

	"matchdb/engine/diagnostic"
	"matchdb/internal/sqlerr"
)

// mostCounted bounds the work of counting the matches that an answer leaves out.
const mostCounted = 100_000

// findPage sorts the matches if they may be read in several runs. That takes finding them all, so a query that asks
// for no order first tries without, and keeps that answer if sorting is beyond its means.
func (r *runner) findPage(s selection, start int) (*result, error) {
	sorted := func() (*result, error) {
		res, err := r.findMatches(s.sorted(), s.columns, start)
		res.isSorted = true
		return res, err
	}
	if start > 0 || s.order != nil || s.columns != nil {
		return sorted()
	}
	unsorted, err := r.findMatches(s.fragment, nil, 0)
	if err != nil || !unsorted.truncated && (r.Cursor == nil || len(unsorted.matches) <= r.Cursor.PageSize) {
		return unsorted, err
	}
	var res *result
	if done, err := r.ifAffordable(func() (err error) { res, err = sorted(); return err }); !done {
		return unsorted, err
	}
	return res, nil
}

// findWhatIsLeftOut counts the matches, and looks for one that a limit on hops has cut off.
func (r *runner) findWhatIsLeftOut(s selection, res *result) error {
	if !res.truncated && (len(res.matches) > 0 || res.start == 0) {
		res.total = new(res.start + len(res.matches))
	} else if count, done, err := r.count(s.within("", fmt.Sprint(" LIMIT ", mostCounted+1))); err != nil {
		return err
	} else if done && count <= mostCounted {
		res.total = &count
	}
	longer, err := r.beyondLimits()
	if err != nil || longer.text == "" {
		return err
	}
	count, done, err := r.count(longer)
	res.depthLimited = count > 0 || !done
	return err
}

func (r *runner) count(statement fragment) (rows int, done bool, err error) {
	done, err = r.ifAffordable(func() error {
		return r.execute(statement, func(*cells) error { rows++; return nil })
	})
	return rows, done, err
}

var (
	errOverShare = sqlerr.New(sqlerr.Timeout, "The work took more than its share of the request's time")
	limitErrors  = []sqlerr.Code{sqlerr.Timeout, sqlerr.QueryMemoryExceeded, sqlerr.ServerMemoryExceeded, sqlerr.TooManyHops}
)

// ifAffordable does work that an answer can do without, in a quarter of the time that is left. Meeting a limit is no error.
func (r *runner) ifAffordable(work func() error) (done bool, err error) {
	whole := r.ctx
	if deadline, ok := whole.Deadline(); ok {
		var cancel context.CancelFunc
		r.ctx, cancel = context.WithTimeoutCause(whole, time.Until(deadline)/4, errOverShare)
		defer cancel()
	}
	err = work()
	if r.ctx = whole; err != nil && slices.Contains(limitErrors, diagnostic.Classify(err).Code) {
		return false, nil
	}
	return err == nil, err
}

package relational

import (
	"math"
	"slices"
	"sort"

	"matchdb/internal/limit"
	"matchdb/sql/vector"
)

// paged has rows by their numbers: all in memory while they fit, and from then on in pages on disk.
type paged struct {
	*run
	len     int
	account limit.Account
	// pageBytes is about the size of a page, and mostCached how many are kept once they are read.
	pageBytes, mostCached int

	disk  spilled
	pages []page
	// cached has the most recently used first.
	cached []cachedPage
	// tail has the rows after those on disk.
	tail store
}

type page struct {
	first  int
	offset int64
}

type cachedPage struct {
	first int
	rows  *vector.Batch
}

func (r *run) newPaged(pageBytes, mostCached int) *paged {
	return &paged{run: r, account: r.c.Memory.Account(), pageBytes: pageBytes, mostCached: mostCached}
}

func (p *paged) add(b *vector.Batch) {
	const pageEntrySize = 32
	p.tail.add(b)
	if p.len += b.Len; p.pages == nil && p.fits(&p.account, p.tail.bytes) || p.tail.bytes < p.pageBytes {
		return
	}
	size := max(p.pageBytes*p.tail.Len/p.tail.bytes, 1)
	for from := 0; from < p.tail.Len; from += size {
		if !p.disk.open(p.run, &p.tail.Batch) {
			return
		}
		rows := span(from, min(from+size, p.tail.Len))
		p.pages = append(p.pages, page{p.disk.rows, p.disk.size()})
		p.disk.rows += len(rows)
		p.check(p.disk.file.Write(&p.tail.Batch, rows, math.MaxInt))
	}
	p.tail = store{}
	p.hold(&p.account, pageEntrySize*len(p.pages))
}

// at returns a batch that has a row, and the row's place there. The batch is nil only if the statement has failed.
func (p *paged) at(row int) (*vector.Batch, int32) {
	if row >= p.disk.rows {
		return &p.tail.Batch, int32(row - p.disk.rows)
	}
	return p.read(row)
}

func (p *paged) read(row int) (*vector.Batch, int32) {
	for at, known := range p.cached {
		if row >= known.first && row < known.first+known.rows.Len {
			copy(p.cached[1:], p.cached[:at])
			p.cached[0] = known
			return known.rows, int32(row - known.first)
		}
	}
	wanted := p.pages[sort.Search(len(p.pages), func(at int) bool { return p.pages[at].first > row })-1]
	b, _, err := p.disk.file.Read(wanted.offset)
	if !p.check(err) {
		return nil, 0
	}
	p.cached = slices.Insert(p.cached[:min(len(p.cached), p.mostCached-1)], 0, cachedPage{wanted.first, b})
	return b, int32(row - wanted.first)
}

// search is sort.Search over some of the rows. It starts from a guess, and reads few pages if that is near.
func (p *paged) search(from, to, guess int, holds func(b *vector.Batch, row int32) bool) int {
	test := func(row int) bool {
		b, at := p.at(row)
		return b == nil || holds(b, at)
	}
	low := max(min(guess, to), from)
	high := low
	for step := 1; low > from && test(low-1); step *= 2 {
		low, high = max(low-step, from), low-1
	}
	for step := 1; high < to && !test(high); step *= 2 {
		low, high = high+1, min(high+step, to)
	}
	return low + sort.Search(high-low, func(at int) bool { return test(low + at) })
}

func (p *paged) drop() {
	p.disk.drop()
	p.account.Release()
	p.len, p.pages, p.cached, p.tail = 0, nil, nil, store{}
}

package relational

import (
	"slices"
	"sort"

	"matchdb/internal/limit"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// memberSet holds the rows of a constant subquery that probes are to equal.
type memberSet struct {
	*subquery
	// whole has the rows without a NULL, and partial the others.
	whole, partial *tape
	// index has the keys of whole, unless they did not fit.
	index        keyTable
	isIndexed    bool
	indexAccount limit.Account
	// byHash then has those rows, each with the hash of its key, in the order of that.
	byHash *paged
	// firstHashes has that of each page's first row.
	firstHashes []int64
}

func hasNull(vectors []*vector.Vector, row int32) bool {
	return slices.ContainsFunc(vectors, func(v *vector.Vector) bool { return v.IsNull(row) })
}

func (s *subquery) newMemberSet() *memberSet {
	width := len(s.node.Probes)
	m := &memberSet{
		subquery: s, whole: s.newTape(), partial: s.newTape(), isIndexed: true,
		index: newKeyTable(typesOf(s.node.Query.Columns()[:width])), indexAccount: s.c.Memory.Account(),
	}
	s.cleanups = append(s.cleanups, m.whole.drop, m.partial.drop, m.indexAccount.Release)
	defer s.query.close()
	for b := range s.batches(s.query) {
		b = renamed(b, b.IDs[:width])
		var whole, partial vector.Rows
		for row := range int32(b.Len) {
			if !hasNull(b.Vectors, row) {
				whole = append(whole, row)
			} else if width > 1 || m.partial.isEmpty() {
				partial = append(partial, row)
			}
		}
		if m.isIndexed {
			whole = m.index.addAll(s.c, b.Vectors, whole)
			if m.isIndexed = s.fits(&m.indexAccount, m.index.size()); !m.isIndexed {
				m.index.clear()
				m.indexAccount.Release()
			}
		}
		m.whole.add(subset(b, whole))
		m.partial.add(subset(b, partial))
	}
	if !m.isIndexed {
		m.sortByHash()
	}
	return m
}

// hashed adds to each row the hash of all its values.
type hashed struct {
	operator
	keys *keyTable
}

func (h hashed) next(want int) *vector.Batch {
	b := h.operator.next(want)
	if b == nil {
		return nil
	}
	hashes := vector.New(types.Integers, b.Len)
	for row := range int32(b.Len) {
		vector.Data[uint64](hashes)[row] = h.keys.hash(b.Vectors, row, 0)
	}
	return &vector.Batch{IDs: b.IDs, Vectors: append(slices.Clip(b.Vectors), hashes), Len: b.Len}
}

func (m *memberSet) sortByHash() {
	const pageBytes = 4 << 10
	width := len(m.index.types)
	byHash := orderKey{position: width, compare: vector.ComparerOf(types.SignedType), sign: 1, isUnsigned: true}
	sorted := m.sorterOf(hashed{&tapeReader{tape: m.whole}, &m.index}, order{byHash}, 0)
	defer sorted.close()
	m.byHash = m.newPaged(pageBytes, 2)
	m.cleanups = append(m.cleanups, m.byHash.drop)
	for b := range m.batches(sorted) {
		m.byHash.add(b)
	}
	for _, page := range m.byHash.pages {
		if b, row := m.byHash.at(page.first); b != nil && !m.failed() {
			m.firstHashes = append(m.firstHashes, b.Vectors[width].Get(row).Int())
		}
	}
}

// hasOnDisk reports whether a probe without NULLs equals a row.
func (m *memberSet) hasOnDisk(probes []*vector.Vector, row int32) bool {
	hash, from, to := int64(m.index.hash(probes, row, 0)), 0, m.byHash.len
	hashAt := func(b *vector.Batch, at int32) int64 { return vector.Data[int64](b.Vectors[len(probes)])[at] }
	page, _ := slices.BinarySearch(m.firstHashes, hash)
	if page > 0 {
		from = m.byHash.pages[page-1].first
	}
	if page < len(m.firstHashes) {
		to = m.byHash.pages[page].first
	}
	first := from + sort.Search(to-from, func(at int) bool {
		b, place := m.byHash.at(from + at)
		return b == nil || hashAt(b, place) >= hash
	})
	for at := first; at < m.byHash.len && !m.failed(); at++ {
		b, place := m.byHash.at(at)
		if b == nil || hashAt(b, place) != hash {
			break
		}
		if m.equals(probes, row, b, place).Int() != 0 {
			return true
		}
	}
	return false
}

// answer sets the results that need no search for a near match, and returns the other rows.
func (m *memberSet) answer(probes []*vector.Vector, rows vector.Rows, out *vector.Vector) (open vector.Rows) {
	numbers := make([]int32, out.Len())
	if m.isIndexed {
		m.index.findEach(m.c, probes, rows, numbers)
	}
	for _, row := range rows {
		switch isPartial := hasNull(probes, row); {
		case m.index.mustStop(m.c):
			return nil
		case !isPartial && numbers[row] != absent && (m.isIndexed || m.hasOnDisk(probes, row)):
			out.Set(row, types.BoolValue(true))
		case m.partial.isEmpty() && (!isPartial || m.whole.isEmpty()):
		case len(probes) == 1:
			out.SetNull(row)
		default:
			open = append(open, row)
		}
	}
	return open
}

// nearMatch is the result for probes that equal no row: NULL if only NULLs tell them from one, and otherwise 0.
func (m *memberSet) nearMatch(probes []*vector.Vector, row int32) types.Value {
	tapes := []*tape{m.partial}
	if hasNull(probes, row) {
		tapes = append(tapes, m.whole)
	}
	for _, rows := range tapes {
		for b := range m.batches(&tapeReader{tape: rows}) {
			for at := range int32(b.Len) {
				if m.equals(probes, row, b, at).IsNull() {
					return types.Value{}
				}
			}
		}
	}
	return types.BoolValue(false)
}

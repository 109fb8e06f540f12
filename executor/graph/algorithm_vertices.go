package graph

import (
	"cmp"
	"slices"
	"strings"

	"matchdb/internal/limit"
	"matchdb/storage/catalog"
)

// vertexIndex gives the vertices of an algorithm's graph their places. Those go by names and keys alone, so that no result
// depends on how a run or the cache has come to number them.
type vertexIndex struct {
	tables []*indexedTable
	// bySpace has nil for a space without vertices of the graph.
	bySpace []*indexedTable
	count   int
	account *limit.Account
}

type indexedTable struct {
	space *space
	// numbers are those of its vertices, by their places from first on.
	numbers []uint32
	first   uint32
	// places has, by number, each vertex's plus 1, or 0 for a row that is none.
	places []uint32
}

func newVertexIndex(x *execution, tables []*catalog.Table, account *limit.Account) vertexIndex {
	index := vertexIndex{account: account}
	for _, def := range tables {
		t := &indexedTable{space: x.space(def, false)}
		t.space.kept, index.tables = account, append(index.tables, t)
	}
	slices.SortFunc(index.tables, func(a, b *indexedTable) int {
		first, second := a.space.table.Def, b.space.table.Def
		return cmp.Or(strings.Compare(first.Name, second.Name), strings.Compare(first.Database, second.Database))
	})
	index.bySpace = make([]*indexedTable, len(x.spaces))
	for _, t := range index.tables {
		index.bySpace[t.space.base.space()] = t
	}
	return index
}

// add takes vertices, which get their places in putInOrder.
func (index *vertexIndex) add(vertices []ref) error {
	for _, vertex := range vertices {
		t := index.bySpace[vertex.space()]
		if int(vertex.number()) >= len(t.places) {
			more := max(int(vertex.number())+1, 2*len(t.places), t.space.numbered()) - len(t.places)
			if err := index.account.Grow(8 * more); err != nil {
				return err
			}
			t.places = append(t.places, make([]uint32, more)...)
		}
		t.places[vertex.number()] = 1
	}
	return nil
}

func (index *vertexIndex) putInOrder() error {
	for _, t := range index.tables {
		t.first, t.numbers = uint32(index.count), make([]uint32, 0, len(t.places))
		for number, place := range t.places {
			if place != 0 {
				t.numbers = append(t.numbers, uint32(number))
			}
		}
		t.space.sortByKey(t.numbers)
		for _, number := range t.numbers {
			index.count++
			t.places[number] = uint32(index.count)
		}
		if err := t.space.x.cancelled(); err != nil {
			return err
		}
	}
	return nil
}

// numbered returns how many numbers have been given out.
func (s *space) numbered() int {
	if s.shared != nil {
		return len(s.shared.Keys())
	}
	return len(s.keys)
}

// sortByKey takes ascending numbers, of which all but the last few are mostly in the order of their keys already.
func (s *space) sortByKey(numbers []uint32) {
	keys, ascending := s.keys, 0
	if s.shared != nil {
		keys, ascending = s.shared.InOrder()
	}
	sorted, _ := slices.BinarySearch(numbers, uint32(ascending))
	for sorted < len(numbers) && (sorted == 0 || keys[numbers[sorted-1]] < keys[numbers[sorted]]) {
		sorted++
	}
	byKey := func(a, b uint32) int { return strings.Compare(keys[a], keys[b]) }
	rest := slices.Clone(numbers[sorted:])
	slices.SortFunc(rest, byKey)
	for at, number := range slices.Backward(rest) {
		before, _ := slices.BinarySearchFunc(numbers[:sorted], number, byKey)
		copy(numbers[before+at+1:], numbers[before:sorted])
		numbers[before+at], sorted = number, before
	}
}

func (index *vertexIndex) placeOf(vertex ref) (_ uint32, ok bool) {
	return index.bySpace[vertex.space()].placeOf(vertex.number())
}

func (t *indexedTable) placeOf(number uint32) (_ uint32, ok bool) {
	if int(number) >= len(t.places) {
		return 0, false
	}
	return t.places[number] - 1, t.places[number] != 0
}

func (index *vertexIndex) tableAt(place uint32) *indexedTable {
	return index.tables[index.positionAt(place)]
}

// positionAt returns that of a place's table in tables.
func (index *vertexIndex) positionAt(place uint32) (position int) {
	for position+1 < len(index.tables) && index.tables[position+1].first <= place {
		position++
	}
	return position
}

// isAsNumbered tells whether the places are the cache's numbers, and the cache has given out no others.
func (index *vertexIndex) isAsNumbered() bool {
	if len(index.tables) > 1 || index.tables[0].space.shared == nil {
		return false
	}
	keys, ascending := index.tables[0].space.shared.InOrder()
	return len(keys) == index.count && ascending == index.count
}

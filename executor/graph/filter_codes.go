package graph

import (
	"math"
	"slices"

	"matchdb/executor/graphcache"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
)

// verdictTable has a filter's verdict for each combination of the cache's codes that it reads, once a match has had it.
type verdictTable struct {
	digits   []codeDigit
	verdicts []verdict
	// These are scratch. asked has a match for each combination that waits for its verdict.
	places []uint32
	asked  []int32
	part   *batch
}

// codeDigit is one code's part in the place of a verdict. column is nil for an edge, whose number is its code.
type codeDigit struct {
	slot   pattern.Slot
	space  *space
	column *graphcache.Column
	stride uint32
}

const mostVerdicts = 1 << 20

// newVerdictTable returns nil unless the filter reads only cached columns, with few enough values. Its verdicts are not made yet.
func (f *filter) newVerdictTable() (_ *verdictTable, cells int) {
	if slices.ContainsFunc(f.test.conjuncts, expr.IsVolatile) || !f.test.reader.isCached() || f.fetcher.part != nil {
		return nil, 0
	}
	t, cells := &verdictTable{part: &batch{refs: make([][]ref, len(f.query.Elements))}}, 1
	for _, index := range f.test.reader.columns {
		column := &f.query.Columns[index]
		if column.Kind != pattern.Property {
			return nil, 0
		}
		digit := codeDigit{slot: column.Slot, space: f.cachedSpaceOf(column.Slot), stride: uint32(cells)}
		switch {
		case digit.space == nil || digit.space.ordinalOf(column) < 0:
			return nil, 0
		case !digit.space.isCoded:
			digit.column = digit.space.cached[digit.space.ordinalOf(column)]
			cells *= digit.column.Codes()
		case slices.ContainsFunc(t.digits, func(other codeDigit) bool { return other.slot == digit.slot }):
			continue
		default:
			cells *= digit.space.coded.Codes()
		}
		if t.digits = append(t.digits, digit); cells > mostVerdicts {
			return nil, 0
		}
	}
	return t, cells
}

// considerTable makes one when enough matches have come for combinations to come again.
func (f *filter) considerTable(matches int) {
	if f.taken += matches; f.taken < f.tableDue || f.table != nil {
		return
	}
	switch t, cells := f.newVerdictTable(); {
	case t != nil && f.taken < cells/4:
		f.tableDue = cells / 4
	case t == nil || int64(cells) > f.c.Memory.Limit()/64 || f.newAccount().Grow(cells) != nil:
		f.tableDue = math.MaxInt
	default:
		t.verdicts, f.table = make([]verdict, cells), t
	}
}

// forgetVerdicts is for when something else that the conditions read may have changed.
func (f *filter) forgetVerdicts() {
	if f.taken = 0; f.table != nil {
		f.table, f.tableDue = nil, max(2*f.tableDue, len(f.table.verdicts))
	}
}

// place returns false unless the elements of all matches are the cache's.
func (t *verdictTable) place(in *batch) bool {
	t.places = append(t.places[:0], make([]uint32, in.size)...)
	for _, digit := range t.digits {
		refs, places := in.refs[digit.slot][:in.size], t.places[:in.size]
		if !digit.space.holds(refs[0]) { // An element of one table comes from the cache in all matches, or in none.
			return false
		}
		if column := digit.column; column != nil {
			for i, r := range refs {
				places[i] += column.Code(r.number()) * digit.stride
			}
			continue
		}
		for i, r := range refs {
			places[i] += r.number() * digit.stride
		}
	}
	return true
}

// keepByTable is for a batch that has been placed.
func (f *filter) keepByTable(in *batch) error {
	t := f.table
	t.asked = t.asked[:0]
	for i, place := range t.places {
		if t.verdicts[place] == untested {
			t.verdicts[place], t.asked = failed, append(t.asked, int32(i))
		}
	}
	if len(t.asked) > 0 {
		if err := f.judge(in); err != nil {
			return err
		}
	}
	parents, size := slices.Grow(f.parents[:0], in.size)[:in.size], 0
	for i, place := range t.places {
		parents[size] = int32(i)
		size += int(t.verdicts[place] / passed)
	}
	f.parents = parents[:size]
	return f.send(in)
}

func (f *filter) judge(in *batch) error {
	t := f.table
	for _, digit := range t.digits {
		t.part.refs[digit.slot] = gather(t.part.refs[digit.slot][:0], in.refs[digit.slot], t.asked)
	}
	t.part.size = len(t.asked)
	columns, err := f.test.reader.read(t.part)
	if err != nil {
		return err
	}
	rows, err := f.holding(columns, f.test.conjuncts)
	for _, row := range rows {
		t.verdicts[t.places[t.asked[row]]] = passed
	}
	return err
}

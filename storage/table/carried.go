package table

import (
	"bytes"
	"slices"

	"matchdb/graphcodec"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// Both g keys of an edge carry its first few small columns, so that a hop needs no row for them. A key that was written before
// a column was carried lacks it, and then readers go to the row. A column that has ceased to be carried never is again
// without new keys, since only a copy of the table narrows a type, and a new column comes last. One that has no type yet
// keeps a place for that reason.

const mostCarried, longestCarriedText = 4, 20

func isSmall(t types.Type) bool {
	if t.Code == types.Char || t.Code == types.Varchar {
		return t.Length <= longestCarriedText
	}
	return t.Class() != types.Strings && t.Class() != types.Documents
}

func (t *Table) chooseCarried(endpoints []int) {
	for _, ordinal := range t.inRow {
		mayBeSmall := isSmall(t.typeOf(ordinal)) || t.Def.IsUntyped(t.Def.Columns[ordinal])
		if len(t.carried) < mostCarried && mayBeSmall && !slices.Contains(endpoints, ordinal) {
			t.carried = append(t.carried, ordinal)
		}
	}
}

// Carries reports whether a g key tells a column, by its value or by the row's handle.
func (t *Table) Carries(ordinal int) bool {
	return slices.Contains(t.carried, ordinal) || t.Def.Edge != nil && t.Def.Via == nil && t.handlePosition[ordinal] >= 0
}

func (w *Writer) changesAny(t *Table, ordinals []int, old, new types.Row) bool {
	return slices.ContainsFunc(ordinals, func(ordinal int) bool { return !w.Same(t.typeOf(ordinal), old[ordinal], new[ordinal]) })
}

// buildEdgeValue leaves out the neighbour's columns.
func (im *image) buildEdgeValue(t *Table, row types.Row) (_ []byte, err error) {
	if len(t.carried) == 0 {
		return edgeValue, nil
	}
	var list []byte
	start := len(im.space)
	for _, ordinal := range t.carried {
		var stored []byte
		if !row[ordinal].IsNull() {
			if im.column, err = graphcodec.AppendRowValue(slices.Grow(im.column[:0], 16), t.typeOf(ordinal), row[ordinal]); err != nil {
				return nil, err
			}
			stored = im.column
		}
		im.space = graphcodec.AppendCopy(im.space, t.Def.Columns[ordinal].ID, stored)
		list = im.space[start:]
	}
	return im.keep(graphcodec.AppendEdgeValue(im.space, list)), nil
}

// withCopies returns a g key's value with other copies of the neighbour's columns.
func withCopies(value, copies []byte) ([]byte, error) {
	_, old, err := graphcodec.SplitEdgeValue(value)
	if err != nil {
		return nil, err
	}
	return append(slices.Clip(value[:len(value)-len(old)]), copies...), nil
}

// HasCarried reports whether the carried columns of a g key, with the row's handle, tell all of some columns.
func (t *Table) HasCarried(carried []byte, ordinals []int) bool {
	for _, ordinal := range ordinals {
		if t.handlePosition[ordinal] >= 0 {
			continue
		}
		if _, found, _ := graphcodec.FindCopy(carried, t.Def.Columns[ordinal].ID); !found {
			return false
		}
	}
	return true
}

// decodeCarried reads a column for which HasCarried holds.
func (t *Table) decodeCarried(ordinal int, recordKey, carried []byte) (types.Value, error) {
	if t.handlePosition[ordinal] >= 0 {
		return t.decodeColumn(ordinal, recordKey, nil)
	}
	stored, _, err := graphcodec.FindCopy(carried, t.Def.Columns[ordinal].ID)
	if stored == nil {
		return types.Value{}, err
	}
	return t.readers[ordinal](stored)
}

// AppendCarried is Append for a g key for which HasCarried holds.
func (d *Decoder) AppendCarried(recordKey, carried []byte, dst []*vector.Vector) error {
	for at, ordinal := range d.ordinals {
		v, err := d.table.decodeCarried(ordinal, recordKey, carried)
		if err != nil {
			return err
		}
		dst[at].Append(v)
	}
	return nil
}

// carriesRightly reports whether each column that a stored g key carries is as in the value built from its row.
func (t *Table) carriesRightly(stored, built []byte) bool {
	got, _, err := graphcodec.SplitEdgeValue(stored)
	want, _, _ := graphcodec.SplitEdgeValue(built)
	return err == nil && !slices.ContainsFunc(t.carried, func(ordinal int) bool {
		a, found, err := graphcodec.FindCopy(got, t.Def.Columns[ordinal].ID)
		b, _, _ := graphcodec.FindCopy(want, t.Def.Columns[ordinal].ID)
		return err != nil || found && ((a == nil) != (b == nil) || !bytes.Equal(a, b))
	})
}

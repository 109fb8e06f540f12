package catalog

import (
	"cmp"
	"slices"
)

// PrimaryName is the primary key's name among indexes.
const PrimaryName = "PRIMARY"

// IsPrimary reports whether the index is the primary key. One is stored as an index only if it has a prefix, which a
// handle cannot. Such a table has a hidden row id, and its rows are no vertices.
func (i *Index) IsPrimary() bool { return i.Name == PrimaryName }

// IsWholeUniqueKey reports whether the index is complete and unique, and holds its columns without a prefix.
func (i *Index) IsWholeUniqueKey() bool { return i.Unique && i.State == Public && !i.hasPrefix() }

// ColumnIDs returns the ids of its columns.
func (i *Index) ColumnIDs() []int64 {
	ids := make([]int64, len(i.Columns))
	for at, part := range i.Columns {
		ids[at] = part.ID
	}
	return ids
}

func (i *Index) hasPrefix() bool {
	return slices.ContainsFunc(i.Columns, func(part IndexColumn) bool { return part.PrefixLength > 0 })
}

// KeyDeclaration is what a definition says of its primary key, and has no effect.
type KeyDeclaration struct {
	Descending     []int64 `json:"descending,omitempty"`
	Comment        string  `json:"comment,omitempty"`
	NamesAlgorithm bool    `json:"names_algorithm,omitempty"`
}

func (t *Table) primaryIndexes() []*Index {
	if len(t.PrimaryKey) == 0 {
		return nil
	}
	index := &Index{Name: PrimaryName, Unique: true, Comment: t.Primary.Comment, NamesAlgorithm: t.Primary.NamesAlgorithm}
	for _, id := range t.PrimaryKey {
		index.Columns = append(index.Columns, IndexColumn{ID: id, Descending: slices.Contains(t.Primary.Descending, id)})
	}
	return []*Index{index}
}

// UnfoldPrimaryKey makes the primary key of a copy one of its indexes, so that it can be edited as those are.
func (t *Table) UnfoldPrimaryKey() {
	t.Indexes, t.PrimaryKey, t.Primary = append(t.primaryIndexes(), t.Indexes...), nil, KeyDeclaration{}
}

// FoldPrimaryKey undoes UnfoldPrimaryKey.
func (t *Table) FoldPrimaryKey() {
	at := slices.IndexFunc(t.Indexes, (*Index).IsPrimary)
	if at < 0 || t.Indexes[at].hasPrefix() {
		return
	}
	index := t.Indexes[at]
	t.Indexes, t.Primary = slices.Delete(t.Indexes, at, at+1), KeyDeclaration{Comment: index.Comment, NamesAlgorithm: index.NamesAlgorithm}
	for _, part := range index.Columns {
		if t.PrimaryKey = append(t.PrimaryKey, part.ID); part.Descending {
			t.Primary.Descending = append(t.Primary.Descending, part.ID)
		}
	}
}

// Keys returns the primary key and the complete indexes, in the order in which MySQL lists them.
func (t *Table) Keys() []*Index {
	keys := slices.DeleteFunc(append(t.primaryIndexes(), t.Indexes...), func(index *Index) bool { return index.State != Public })
	slices.SortStableFunc(keys, func(a, b *Index) int { return cmp.Compare(t.rankOf(a), t.rankOf(b)) })
	return keys
}

// The ranks of indexes. A prefix adds one to that of a unique key.
const primaryRank, notNullRank, uniqueRank, plainRank, fulltextRank = 0, 1, 3, 5, 6

func (t *Table) rankOf(index *Index) int {
	rank := notNullRank
	switch {
	case index.IsPrimary():
		return primaryRank
	case index.Fulltext:
		return fulltextRank
	case !index.Unique:
		return plainRank
	case slices.ContainsFunc(index.Columns, func(part IndexColumn) bool { return t.Column(part.ID).Nullable || t.Column(part.ID).Virtual }):
		rank = uniqueRank
	}
	if index.hasPrefix() {
		rank++
	}
	return rank
}

// ActingPrimaryKey returns the primary key, or else the unique key that MySQL takes for it, or nil.
func (t *Table) ActingPrimaryKey() *Index {
	if keys := t.Keys(); len(keys) > 0 && t.rankOf(keys[0]) <= notNullRank {
		return keys[0]
	}
	return nil
}

package suggest

import (
	"slices"
	"strings"

	"matchdb/ddl"
	"matchdb/graphcodec"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
)

// evidence is what speaks for a reference before any row is read.
type evidence int

const (
	none evidence = iota
	// byValues has only a name that sounds like some key.
	byValues
	// byRole has a name that such a table is often called by, or names like those of a key of several columns.
	byRole
	// byName spells the table, or a column that only its key is called.
	byName
)

// named is a table with the words of its names.
type named struct {
	Table
	words words
	// columns has the words of those that can be part of a reference. own leaves out a prefix that most of them share.
	columns, own map[int64]words
	// keys are those that name one of its vertices.
	keys [][]int64
	// mentions counts the references to it that names speak for.
	mentions int
}

// reference is one that some columns may be.
type reference struct {
	child, parent *named
	columns, key  []int64
	evidence      evidence
	// nounLength is that of the parent's name within the column's.
	nounLength int

	// verdicts has one for each row of the sample, and distinct counts the values that found their vertex.
	verdicts []verdict
	distinct int
}

func newNamed(t Table) *named {
	n := &named{Table: t, words: wordsOf(t.Name), columns: map[int64]words{}, own: map[int64]words{}}
	firsts := map[string]int{}
	for _, column := range t.Columns {
		all := wordsOf(column.Name)
		if len(all) > 1 {
			firsts[all[0]]++
		}
		if len(all) > 0 && !column.Hidden() && !column.Virtual && graphcodec.Keyable(column.Type) && column.Type.Code != types.Text {
			n.columns[column.ID] = all
		}
	}
	for id, all := range n.columns {
		if n.own[id] = all; len(all) > 1 && firsts[all[0]] > max(len(t.Columns)/2, 1) {
			n.own[id] = all[1:]
		}
	}
	for _, key := range t.Keys() {
		if ids := key.ColumnIDs(); t.IsVertex() && key.IsWholeUniqueKey() && !slices.ContainsFunc(ids, n.lacks) {
			n.keys = append(n.keys, ids)
		}
	}
	return n
}

func (n *named) lacks(columnID int64) bool { return n.columns[columnID] == nil }

// nounsFor returns the table's name, and then that without more and more of the prefix that another table's shares, as in wp_posts.
func (n *named) nounsFor(other *named) (nouns []words) {
	for at := 0; at < len(n.words); at++ {
		if nouns = append(nouns, n.words[at:]); at >= len(other.words) || n.words[at] != other.words[at] {
			break
		}
	}
	return nouns
}

func (n *named) referencesAmong(tables []*named) (found []*reference) {
	for _, parent := range tables {
		nouns := parent.nounsFor(n)
		for _, key := range parent.keys {
			for _, r := range n.referencesTo(parent, nouns, key) {
				if r.evidence == none || !r.isPossible() {
					continue
				}
				if found = append(found, r); r.evidence > byValues {
					parent.mentions++
				}
			}
		}
	}
	return found
}

func (n *named) referencesTo(parent *named, nouns []words, key []int64) (found []*reference) {
	for _, column := range n.Columns {
		if n.lacks(column.ID) || column.AutoIncrement || !fits(column, parent.Column(key[len(key)-1])) {
			continue
		}
		r := &reference{child: n, parent: parent, columns: []int64{column.ID}, key: key}
		if len(key) == 1 {
			r.judgeColumn(nouns)
		} else {
			r.judgeColumns(nouns)
		}
		found = append(found, r)
	}
	return found
}

func fits(column, referenced *catalog.Column) bool {
	return ddl.Compatible(column.Type, referenced.Type, true, true)
}

// spelledNoun returns the length of the longest of some nouns that ends a name, or 0.
func spelledNoun(name words, nouns []words) int {
	for _, noun := range nouns {
		if name.endsWith(noun) {
			return len(noun)
		}
	}
	return 0
}

func (r *reference) hasRole(name words) bool {
	return r.child == r.parent && name.hasAny(ownRoles) || people.has(r.parent.words.last()) && personRoles.has(name.last())
}

func (r *reference) judgeColumn(nouns []words) {
	name, ownOfKey := r.child.columns[r.columns[0]], r.parent.own[r.key[0]]
	stem, saysKey := name.stem()
	qualifier, endsLikeKey := name.before(ownOfKey)
	isPlain := func(w words) bool { return len(w) == 1 && plainWords.has(w[0]) }
	isPrimary, isOwnKey := slices.Equal(r.key, r.parent.PrimaryKey), slices.Equal(r.columns, r.child.PrimaryKey)
	if r.nounLength = spelledNoun(qualifier, nouns); r.nounLength == 0 && (isPrimary || !saysKey) {
		r.nounLength = spelledNoun(stem, nouns)
	}
	hasNoun := slices.ContainsFunc(nouns, func(noun words) bool { return len(noun) == 1 && name.has(noun[0]) })
	isEnd := endWords.has(stem.last())
	switch keyName := r.parent.columns[r.key[0]]; {
	case r.nounLength > 0:
		r.evidence = byName
	case isPrimary && !isOwnKey && (!isPlain(keyName) && name.endsWith(keyName) || !isPlain(ownOfKey) && endsLikeKey):
		r.evidence = byName
	case isPrimary && (r.hasRole(stem) || hasNoun && (isEnd || len(stem.last()) == 1)):
		r.evidence = byRole
	case isPrimary && (isEnd || saysKey && !isOwnKey && !r.child.hasTypeOf(stem)), endsLikeKey && !isPlain(ownOfKey) && !isOwnKey:
		r.evidence = byValues
	}
}

// hasTypeOf reports whether a column tells, row by row, which table another one references.
func (n *named) hasTypeOf(stem words) bool {
	for _, name := range n.columns {
		if start, is := name.before(words{"type"}); is && slices.Equal(start, stem) {
			return true
		}
	}
	return false
}

// judgeColumns is given the column for the last of the key's, and finds the others: with the same prefix, or with none.
func (r *reference) judgeColumns(nouns []words) {
	last := r.key[len(r.key)-1]
	prefix, endsLikeKey := r.child.columns[r.columns[0]].before(r.parent.own[last])
	if !endsLikeKey {
		return
	}
	for at, part := range r.key[:len(r.key)-1] {
		column := r.child.columnNamed(slices.Concat(prefix, r.parent.own[part]))
		if column == nil {
			column = r.child.columnNamed(r.parent.columns[part])
		}
		if column == nil || slices.Contains(r.columns, column.ID) || !fits(column, r.parent.Column(part)) {
			return
		}
		r.columns = slices.Insert(r.columns, at, column.ID)
	}
	switch r.nounLength = spelledNoun(prefix, nouns); {
	case r.nounLength > 0:
		r.evidence = byName
	case r.hasRole(prefix), !keyWords.has(strings.Join(r.parent.own[last], "")) && !slices.Equal(r.columns, r.child.PrimaryKey):
		r.evidence = byRole
	}
}

func (n *named) columnNamed(name words) *catalog.Column {
	for _, column := range n.Columns {
		if slices.Equal(n.columns[column.ID], name) {
			return column
		}
	}
	return nil
}

// longestIndex is in bytes. A foreign key needs an index.
const longestIndex = 3072

// isPossible is false for a key that references itself or cannot be declared, and for columns that are a reference already.
func (r *reference) isPossible() bool {
	const fixedSize = 32
	size := 0
	for _, id := range r.columns {
		if t := r.child.Column(id).Type; t.IsString() {
			size += int(t.Length) * t.Collation.Charset().MaxBytes()
		} else {
			size += fixedSize
		}
	}
	return size <= longestIndex && (r.child != r.parent || !isSubset(r.columns, r.key)) &&
		!slices.ContainsFunc(r.child.Links(), func(link catalog.Link) bool { return isSubset(r.columns, link.Columns) })
}

// isLikely asks the more of the values, the less the names say.
func (r *reference) isLikely() bool {
	// Any dense key has a few small numbers.
	const fewestTelling = 20
	if sampled, _ := count(r); sampled == 0 {
		return r.evidence > byValues
	}
	switch r.evidence {
	case byName:
		return r.share() >= 0.2
	case byRole:
		return r.share() >= 0.3
	}
	stem, _ := r.child.columns[r.columns[0]].stem()
	joins := !r.child.IsVertex() || slices.Contains(r.child.PrimaryKey, r.columns[0]) || endWords.has(stem.last())
	return r.share() >= 0.9 && (joins || r.distinct >= fewestTelling)
}

package table

import (
	"bytes"
	"slices"
	"strings"

	"matchdb/graphcodec"
	"matchdb/sql/collation"
	"matchdb/sql/types"
	"matchdb/storage/kv"
)

// cut is how an index shortens a column's values. Stored keys depend on it.
type cut uint8

const (
	uncut cut = iota
	// cutText keeps the first characters. That keeps the order if each character has one weight.
	cutText
	// cutSortKey keeps the first bytes of the sort key, which keeps the order of any collation.
	cutSortKey
	// cutOutOfOrder is cutText where equal strings can differ in their first characters, as 'ßa' and 'ssa' do.
	// A unique index has no choice, since those characters are what must be unique.
	cutOutOfOrder
)

const (
	// sortKeyBytes is how much of a sort key is kept for each character of a prefix.
	sortKeyBytes = 3
	// maxSoughtPrefixes bounds the ranges of one look-up in an index that is cut out of order.
	maxSoughtPrefixes = 512
)

func (p *AccessPath) cutAt(position int) cut {
	if p.PrefixLengths[position] == 0 {
		return uncut
	}
	switch id := p.table.typeOf(p.Ordinals[position]).Collation; {
	case id.IsOfFormat1(), id.IsBin(), strings.HasSuffix(id.Name(), "_general_ci"):
		return cutText
	case p.Unique:
		return cutOutOfOrder
	}
	return cutSortKey
}

// appendValue appends a value of the path's column at the given position.
func (p *AccessPath) appendValue(dst []byte, position int, v types.Value) ([]byte, error) {
	t, length := p.table.typeOf(p.Ordinals[position]), p.PrefixLengths[position]
	if p.cutAt(position) == cutSortKey && !v.IsNull() {
		sortKey := t.Collation.AppendSortKey(nil, v.Text())
		return graphcodec.AppendSortKey(dst, sortKey[:min(len(sortKey), sortKeyBytes*length)]), nil
	}
	return graphcodec.AppendKeyValue(dst, t, leading(t, v, length))
}

// leading cuts text after some characters, and a binary string after as many bytes. A count of 0 cuts nothing.
func leading(t types.Type, v types.Value, count int) types.Value {
	if count == 0 || len(v.Text()) <= count {
		return v
	}
	if t.Collation == collation.Binary {
		return types.StringValue(v.Text()[:count])
	}
	for at := range v.Text() {
		if count--; count < 0 {
			return types.StringValue(v.Text()[:at])
		}
	}
	return v
}

// withPrefixes returns a row in which the path's columns are cut to their prefixes.
func (p *AccessPath) withPrefixes(row types.Row) types.Row {
	row = slices.Clone(row)
	for position, ordinal := range p.Ordinals {
		row[ordinal] = leading(p.table.typeOf(ordinal), row[ordinal], p.PrefixLengths[position])
	}
	return row
}

// disorderedRanges returns the keys of at least the rows between two bounds, both included, of a column that is cut out of order.
// key holds the columns before it.
func (p *AccessPath) disorderedRanges(key []byte, position int, low, high *Bound) (ranges []kv.Range) {
	start := slices.Clip(slices.Concat(p.prefix, key))
	keys, id := kv.PrefixRange(start), p.table.typeOf(p.Ordinals[position]).Collation
	// In this collation a row's key is a beginning of its whole sort key. So it is no higher, and if it is below
	// the low bound's then it is a beginning of that. Of the others nothing is known.
	if id.Name() != "utf8mb4_0900_ai_ci" {
		return []kv.Range{keys}
	}
	if high != nil && !high.Value.IsNull() {
		keys.End = kv.AppendPrefixEnd(nil, graphcodec.AppendSortKey(start, id.AppendSortKey(nil, high.Value.Text())))
	}
	if low != nil && !low.Value.IsNull() {
		lowest := id.AppendSortKey(nil, low.Value.Text())
		lowest = lowest[:min(len(lowest), maxSoughtPrefixes)]
		for length := range lowest {
			ranges = append(ranges, kv.PrefixRange(graphcodec.AppendSortKey(start, lowest[:length])))
		}
		keys.Start = graphcodec.AppendSortKey(start, lowest)
	}
	if bytes.Compare(keys.Start, keys.End) >= 0 {
		return nil
	}
	return append(ranges, keys)
}

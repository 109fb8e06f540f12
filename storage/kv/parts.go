package kv

import "iter"

// writeSet is a transaction's writes once it makes no more. Its lanes are sorted when they are first read.
type writeSet struct {
	older *buffer
	lanes []*lane
	// count is the number of pairs in the lanes, by which places in them are given.
	count int
}

// fill gives a commit the writes of the buffer and the backlog, merged.
func (t *Txn) fill(commit *Commit) {
	if commit.Writes = t.buffer.all; t.buffer == nil {
		return
	}
	commit.WriteCount, commit.WriteBytes = t.buffer.tree.Len(), t.buffer.bytes+t.backlog.bytes
	if len(t.backlog.lanes) == 0 {
		return
	}
	set := &writeSet{older: t.buffer, lanes: t.backlog.lanes}
	for _, l := range set.lanes {
		set.count += l.count
	}
	commit.WriteCount += set.count
	commit.Writes, commit.Part = set.part(0, 1), set.part
}

// inLanes yields the pairs between two places.
func (s *writeSet) inLanes(from, to int) iter.Seq2[[]byte, []byte] {
	return func(yield func(key, value []byte) bool) {
		passed := 0
		for _, l := range s.lanes {
			first, end := max(from-passed, 0), min(to-passed, l.count)
			if passed += l.count; first < end && !l.sorted(first, end, yield) {
				return
			}
		}
	}
}

// keyFrom returns the first key at or after a place, or "" if there is none.
func (s *writeSet) keyFrom(place int) string {
	for key := range s.inLanes(place, s.count) {
		return asString(key)
	}
	return ""
}

// part is Commit.Part. The buffer's keys go with the lanes' that they follow.
func (s *writeSet) part(number, parts int) iter.Seq2[[]byte, []byte] {
	from, to := s.count*number/parts, s.count*(number+1)/parts
	return func(yield func(key, value []byte) bool) {
		var start string
		if number > 0 {
			start = s.keyFrom(from)
		}
		rest := s.older.tree.Iter()
		more := rest.Seek(start)
		for key, value := range s.inLanes(from, to) {
			for ; more && rest.Key() <= asString(key); more = rest.Next() {
				if rest.Key() != asString(key) && !yield(asBytes(rest.Key()), asBytes(rest.Value())) {
					return
				}
			}
			if !yield(key, value) {
				return
			}
		}
		if !more {
			return
		}
		for end := s.keyFrom(to); more && (end == "" || rest.Key() < end) && yield(asBytes(rest.Key()), asBytes(rest.Value())); {
			more = rest.Next()
		}
	}
}

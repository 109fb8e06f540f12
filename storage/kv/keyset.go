package kv

import (
	"iter"
	"slices"
)

// KeySet is many keys, in a few sorted runs. It never changes, and the zero KeySet is empty.
type KeySet struct{ runs [][]string }

// Len counts a key once for each run that has it.
func (s KeySet) Len() (count int) {
	for _, run := range s.runs {
		count += len(run)
	}
	return count
}

// Has reports whether the key is in the set.
func (s KeySet) Has(key string) bool {
	for _, run := range s.runs {
		if run[0] <= key && key <= run[len(run)-1] {
			if _, found := slices.BinarySearch(run, key); found {
				return true
			}
		}
	}
	return false
}

// Spans yields the bounds of each run.
func (s KeySet) Spans() iter.Seq2[string, string] {
	return func(yield func(start, end string) bool) {
		for _, run := range s.runs {
			if !yield(run[0], run[len(run)-1]+"\x00") {
				return
			}
		}
	}
}

// Between yields the keys from start up to, and not including, end. They come in no order, and may repeat.
func (s KeySet) Between(start, end string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for _, run := range s.runs {
			first, _ := slices.BinarySearch(run, start)
			for _, key := range run[first:] {
				if key >= end {
					break
				}
				if !yield(key) {
					return
				}
			}
		}
	}
}

// All yields the keys as Between does.
func (s KeySet) All() iter.Seq[string] { return s.Between("", "\xff") }

// Meets reports whether two sets have a key in common.
func (s KeySet) Meets(other KeySet) bool {
	if s.Len() > other.Len() {
		s, other = other, s
	}
	for start, end := range other.Spans() {
		for key := range s.Between(start, end) {
			if other.Has(key) {
				return true
			}
		}
	}
	return false
}

// with adds a run. Each is kept over twice as long as the next, so that there are few.
func (s KeySet) with(run []string) KeySet {
	if len(run) == 0 {
		return s
	}
	kept := len(s.runs)
	for ; kept > 0 && len(s.runs[kept-1]) <= 2*len(run); kept-- {
		run = union(s.runs[kept-1], run)
	}
	return KeySet{append(s.runs[:kept:kept], run)}
}

func union(a, b []string) []string {
	both := make([]string, 0, len(a)+len(b))
	for len(a) > 0 && len(b) > 0 {
		switch {
		case a[0] < b[0]:
			both, a = append(both, a[0]), a[1:]
		case a[0] == b[0]:
			a = a[1:]
		default:
			both, b = append(both, b[0]), b[1:]
		}
	}
	return append(append(both, a...), b...)
}

package graphcache

import (
	"slices"
	"sort"
)

// changeLog has the keys that commits have changed of one subject.
type changeLog struct {
	// commits has, in order, all after the timestamp start and up to end that changed any. Its elements never change.
	commits    []commit
	start, end uint64
	// total counts the keys ever logged, and totalBytes the length of their values.
	total, totalBytes int
}

// commit is one, or on a cluster all of a stretch of time. The snapshot at after has none of it, that at timestamp all, and
// one between them any part.
type commit struct {
	after, timestamp uint64
	written
	// before and bytesBefore are the log's totals without it.
	before, bytesBefore int
}

// written is what one commit did to one feed.
type written struct {
	// values are those of the last of the keys, which are in ascending order, with nil for a delete.
	keys, values [][]byte
	// valueBytes is about their length.
	valueBytes int
}

// changes are consecutive commits.
type changes []commit

func (c changes) count() int {
	if len(c) == 0 {
		return 0
	}
	last := c[len(c)-1]
	return last.before + len(last.keys) - c[0].before
}

// keysWith returns the keys, and some more, in a new slice.
func (c changes) keysWith(more [][]byte) [][]byte {
	keys := make([][]byte, 0, c.count()+len(more))
	for _, commit := range c {
		keys = append(keys, commit.keys...)
	}
	return append(keys, more...)
}

func (l *changeLog) add(after, timestamp uint64, w written) {
	l.commits = append(l.commits, commit{after, timestamp, w, l.total, l.totalBytes})
	l.total, l.totalBytes = l.total+len(w.keys), l.totalBytes+w.valueBytes
}

func (l *changeLog) size() int64 {
	if len(l.commits) == 0 {
		return 0
	}
	return int64(changes(l.commits).count()*bytesPerChange + l.totalBytes - l.commits[0].bytesBefore)
}

func (l *changeLog) firstAfter(timestamp uint64) int {
	if n := len(l.commits); n == 0 || l.commits[n-1].timestamp <= timestamp {
		return n
	}
	return sort.Search(len(l.commits), func(i int) bool { return l.commits[i].timestamp > timestamp })
}

func (l *changeLog) after(timestamp uint64) changes { return l.commits[l.firstAfter(timestamp):] }

// between returns the changes that may lie between two timestamps, in either order, unless some are forgotten or not known yet.
func (l *changeLog) between(a, b uint64) (_ changes, ok bool) {
	if a == b {
		return nil, true
	}
	a, b = min(a, b), max(a, b)
	end := l.firstAfter(b)
	for end < len(l.commits) && l.commits[end].after < b {
		end++
	}
	return l.commits[l.firstAfter(a):end], l.start <= a && b <= l.end
}

// unchangedAround returns the first and the last timestamp that are known to see the same as the given one.
func (l *changeLog) unchangedAround(timestamp uint64) (first, last uint64) {
	next := l.firstAfter(timestamp)
	if timestamp < l.start || timestamp > l.end || next < len(l.commits) && l.commits[next].after < timestamp {
		return timestamp, timestamp
	}
	first, last = l.start, timestamp
	if next > 0 {
		first = l.commits[next-1].timestamp
	}
	if next < len(l.commits) {
		last = l.commits[next].after
	}
	return first, last
}

// forgetUpTo drops the commits up to a timestamp, once they are half of the keys.
func (l *changeLog) forgetUpTo(timestamp uint64) {
	if cut := l.firstAfter(timestamp); cut > 0 && 2*changes(l.commits[:cut]).count() >= changes(l.commits).count() {
		l.start, l.commits = l.commits[cut-1].timestamp, slices.Clone(l.commits[cut:])
	}
}

// bytesPerChange is about what a logged key takes.
const bytesPerChange = 96

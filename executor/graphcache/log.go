package graphcache

import (
	"slices"
	"sort"

	"matchdb/graphcodec"
)

// changeLog has the keys that commits have changed of one subject.
type changeLog struct {
	// commits has, in order, all after the timestamp start that changed any. Its elements never change.
	commits []commit
	start   uint64
	// total counts the keys ever logged.
	total int
}

type commit struct {
	timestamp uint64
	written
	// before counts the keys logged earlier.
	before int
}

// written is what one commit did to one feed.
type written struct {
	// keys are in ascending order. values are those of the last of them, with nil for a delete.
	keys, values [][]byte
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

func (l *changeLog) add(timestamp uint64, w written) {
	l.commits = append(l.commits, commit{timestamp, w, l.total})
	l.total += len(w.keys)
}

func (l *changeLog) firstAfter(timestamp uint64) int {
	if n := len(l.commits); n == 0 || l.commits[n-1].timestamp <= timestamp {
		return n
	}
	return sort.Search(len(l.commits), func(i int) bool { return l.commits[i].timestamp > timestamp })
}

func (l *changeLog) after(timestamp uint64) changes { return l.commits[l.firstAfter(timestamp):] }

// between returns the changes between two timestamps, in either order, unless some are forgotten.
func (l *changeLog) between(a, b uint64) (_ changes, ok bool) {
	return l.commits[l.firstAfter(min(a, b)):l.firstAfter(max(a, b))], a == b || min(a, b) >= l.start
}

// unchangedAround returns the first and the last timestamp that are known to see the same as the given one.
func (l *changeLog) unchangedAround(timestamp uint64) (first, last uint64) {
	if timestamp < l.start {
		return timestamp, timestamp
	}
	first, last = l.start, timestamp
	next := l.firstAfter(timestamp)
	if next > 0 {
		first = l.commits[next-1].timestamp
	}
	if next < len(l.commits) {
		last = l.commits[next].timestamp - 1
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

// feed is the keys of one kind that entries follow: a table's rows, or an edge table's outbound keys.
type feed struct {
	isEdges bool
	id      int64
}

// feedOf returns the zero feed for a key that no entry could follow.
func feedOf(key []byte) feed {
	if !graphcodec.IsEdgeKey(key) {
		if id, ok := graphcodec.RecordKeyTable(key); ok {
			return feed{id: id}
		}
	} else if parsed, err := graphcodec.ParseEdgeKey(key); err == nil && parsed.Direction == graphcodec.Outbound {
		return feed{isEdges: true, id: parsed.EdgeID}
	}
	return feed{}
}

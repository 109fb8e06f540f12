package coprocessor

import (
	"encoding/binary"

	"matchdb/graphcodec"
)

type aggregate struct {
	Stream
	scanner  *scanner
	outputs  []int
	groups   map[string]int
	group    []byte
	pending  []Entry
	out      entryBuffer
	borrowed *scratch
}

func newAggregate(input Stream, s *scanner) *aggregate {
	a := &aggregate{Stream: input, scanner: s, groups: map[string]int{}}
	for position, column := range s.plan.Scan.Columns {
		if column.GetOutput() {
			a.outputs = append(a.outputs, position)
		}
	}
	a.borrowed = a.out.borrow()
	return a
}

func (a *aggregate) Close() {
	if a.Stream.Close(); a.borrowed != nil {
		a.out.giveBack(a.borrowed)
		a.borrowed = nil
	}
}

func (a *aggregate) Next(limit int) ([]Entry, error) {
	a.out.reset()
	for {
		if len(a.pending) == 0 {
			var err error
			if a.pending, err = a.Stream.Next(drainBatch); len(a.pending) == 0 || err != nil {
				return a.out.entries, err
			}
		}
		entry := &a.pending[0]
		at, err := a.find(entry)
		switch {
		case err != nil:
			return nil, err
		case at < len(a.out.entries):
			a.out.entries[at].Count += entry.Count
		case at == limit || a.out.isHeavy():
			return a.out.entries, nil
		default:
			a.out.adopt(*entry)
		}
		a.pending = a.pending[1:]
	}
}

// find returns the position of the entry's group in the output, or the next free one.
func (a *aggregate) find(entry *Entry) (int, error) {
	n := len(a.out.entries)
	sameRange := n > 0 && a.out.entries[n-1].Input == entry.Input
	if len(a.outputs) == 0 {
		if sameRange {
			return n - 1, nil
		}
		return n, nil
	}
	if !sameRange {
		clear(a.groups)
	}
	a.group = a.group[:0]
	for _, position := range a.outputs {
		start := len(a.group)
		a.group = append(a.group, 0, 0, 0, 0)
		if value := entry.Value(position); !value.IsNull() {
			var err error
			if a.group, err = graphcodec.AppendRowValue(a.group, a.scanner.columns[position].Type, value); err != nil {
				return 0, err
			}
			binary.BigEndian.PutUint32(a.group[start:], uint32(len(a.group)-start))
		}
	}
	at, found := a.groups[string(a.group)]
	if !found {
		at = n
		a.groups[string(a.group)] = at
	}
	return at, nil
}

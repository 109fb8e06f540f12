package coprocessor

type limited struct {
	Stream
	count, taken uint64
}

func (l *limited) Next(limit int) ([]Entry, error) {
	if l.taken >= l.count {
		return nil, nil
	}
	entries, err := l.Stream.Next(int(min(uint64(limit), l.count-l.taken)))
	l.taken += uint64(len(entries))
	return entries, err
}

type limitedPerRange struct {
	cursor
	count, taken uint64
	// step is how many entries to read at a time. At 1 none is read in vain, and each may cost a round trip.
	step         int
	currentRange int
	kept         entryBuffer
}

func (l *limitedPerRange) Next(limit int) ([]Entry, error) {
	l.kept.reset()
	for len(l.kept.entries) <= limit/2 && !l.kept.isHeavy() {
		entries, err := l.cursor.Next(min(l.step, limit-len(l.kept.entries)))
		if len(entries) == 0 || err != nil {
			return l.kept.entries, err
		}
		for _, entry := range entries {
			if entry.Input != l.currentRange {
				l.currentRange, l.taken = entry.Input, 0
			}
			if l.taken++; l.taken <= l.count {
				l.kept.adopt(entry)
			}
		}
		if l.taken >= l.count {
			l.skipRange(l.currentRange)
		}
	}
	return l.kept.entries, nil
}

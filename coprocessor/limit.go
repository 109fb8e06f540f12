package coprocessor

type limited struct {
	cursor
	count, taken uint64
	perRange     bool
	currentRange int
	kept         entryBuffer
}

func (l *limited) Next(limit int) ([]Entry, error) {
	if !l.perRange {
		if l.taken >= l.count {
			return nil, nil
		}
		entries, err := l.cursor.Next(int(min(uint64(limit), l.count-l.taken)))
		l.taken += uint64(len(entries))
		return entries, err
	}
	l.kept.reset()
	for len(l.kept.entries) < limit {
		// One at a time, so that the scan is still in the entry's range when it is told to leave.
		entries, err := l.cursor.Next(1)
		if len(entries) == 0 || err != nil {
			return l.kept.entries, err
		}
		entry := entries[0]
		if entry.Input != l.currentRange {
			l.currentRange, l.taken = entry.Input, 0
		}
		entry.Key, entry.EdgeKey = l.kept.keep(entry.Key), l.kept.keep(entry.EdgeKey)
		l.kept.entries = append(l.kept.entries, entry)
		if l.taken++; l.taken >= l.count {
			l.skipRange()
		}
	}
	return l.kept.entries, nil
}

package coprocessor

// fillAllowance is how many keys a call may always read in order to fill its batch.
const fillAllowance = 16 << 10

// filled joins the few entries that a selection or a region gives at a time, since each batch costs
// the operators above it round trips. In case the caller wants no more, it at most doubles the keys read.
type filled struct {
	Stream
	out entryBuffer
}

func (f *filled) Next(limit int) ([]Entry, error) {
	f.out.reset()
	enough := 2*f.KeysRead() + fillAllowance
	for len(f.out.entries) < limit && (len(f.out.entries) == 0 || f.KeysRead() < enough && !f.out.isHeavy()) {
		entries, err := f.Stream.Next(limit - len(f.out.entries))
		if len(entries) == limit || err != nil {
			return entries, err
		}
		if len(entries) == 0 {
			break
		}
		for _, entry := range entries {
			f.out.adopt(entry)
		}
	}
	return f.out.entries, nil
}

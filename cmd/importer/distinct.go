package importer

import (
	"hash/maphash"

	"matchdb/cmd/importer/rows"
)

// maxRemembered bounds the memory. A repeat that goes unseen for that is refused by the server, as a bad row.
const maxRemembered = 400_000

// distinctness looks for a value that repeats.
type distinctness struct {
	seed   maphash.Seed
	seen   map[uint64]struct{}
	repeat example
}

func newDistinctness() *distinctness {
	return &distinctness{seed: maphash.MakeSeed(), seen: map[uint64]struct{}{}}
}

func (d *distinctness) add(line int, field rows.Field) {
	if d.repeat.line != 0 {
		return
	}
	hash := maphash.String(d.seed, field.Text)
	if _, ok := d.seen[hash]; ok {
		d.repeat.keepFirst(line, field)
		d.seen = nil
	} else if len(d.seen) < maxRemembered {
		d.seen[hash] = struct{}{}
	}
}

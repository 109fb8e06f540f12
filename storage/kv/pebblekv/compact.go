package pebblekv

import (
	"context"

	"github.com/cockroachdb/pebble/v2"

	"matchdb/storage/kv"
)

// compactShare is the least share of a range that must lie above the bottom level to repay rewriting it all.
const compactShare = 0.2

var _ kv.CompactingBackend = (*backend)(nil)

func (b *backend) Compact(ctx context.Context, keys kv.Range) error {
	levels, err := b.db.SSTables(pebble.WithKeyRangeFilter(keys.Start, keys.End))
	if err != nil {
		return err
	}
	var above, all float64
	for _, tables := range levels {
		above = all
		for _, table := range tables {
			all += float64(table.Size)
		}
	}
	if above <= compactShare*all {
		return nil
	}
	return b.halt.await(func() error { return b.db.Compact(ctx, keys.Start, keys.End, false) })
}

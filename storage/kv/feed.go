package kv

import (
	"context"

	"matchdb/graphcodec"
)

// Feed is keys whose changes can be followed: a table's rows, or an edge table's outbound keys.
type Feed struct {
	IsEdges bool  `json:"edges,omitempty"`
	ID      int64 `json:"id"`
}

// FeedOf returns the zero feed for a key that belongs to none.
func FeedOf(key []byte) Feed {
	if !graphcodec.IsEdgeKey(key) {
		if id, ok := graphcodec.RecordKeyTable(key); ok {
			return Feed{ID: id}
		}
	} else if parsed, err := graphcodec.ParseEdgeKey(key); err == nil && parsed.Direction == graphcodec.Outbound {
		return Feed{IsEdges: true, ID: parsed.EdgeID}
	}
	return Feed{}
}

// Changes is what all processes have committed in a stretch of time: what the snapshot at UpTo holds, and that at After does not.
// It does not say when within the stretch, so a snapshot between the two may have any part of it.
type Changes struct {
	After, UpTo uint64
	// Feeds has, for each feed of which that is known, all the keys that were written, once each and in ascending order.
	// In a feed that it lacks, anything may have changed. The hearer may keep it.
	Feeds map[Feed][]Written
}

// Written is a key that was set or deleted.
type Written struct {
	Key []byte
	// Value, if IsKnown, is the key's at the end of the stretch, and nil if it has none.
	Value   []byte
	IsKnown bool
}

// Subscription tells one hearer of Changes, one call at a time, each with the UpTo of the last as its After. Whatever
// goes wrong, and whenever its methods are called, it errs only by leaving feeds out. It is safe for concurrent use.
type Subscription interface {
	// Follow sets the feeds that are wanted, and returns once the next Changes can be expected to have them. That takes
	// seconds if one is new, and otherwise no time. Only the feeds that some process wants cost writers anything.
	Follow(ctx context.Context, feeds []Feed) error
	// CatchUp returns once the hearer has been told of all up to the timestamp of an open snapshot. It takes one round
	// trip, or more if it meets a commit that is under way, and none if the hearer has been told already.
	CatchUp(ctx context.Context, timestamp uint64) error
	// Close is called once, after the other calls have returned.
	Close()
}

// RegionalSnapshot is a Snapshot whose keys lie on many machines.
type RegionalSnapshot interface {
	// CutByRegion returns, in order, the parts of a range that are best read side by side.
	CutByRegion(ctx context.Context, keys Range) ([]Range, error)
}

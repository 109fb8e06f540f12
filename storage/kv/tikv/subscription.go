package tikv

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"log/slog"
	"maps"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/pingcap/kvproto/pkg/kvrpcpb"
	"github.com/tikv/client-go/v2/oracle"
	"golang.org/x/sync/errgroup"

	"matchdb/storage/kv"
)

const (
	// entriesPerRequest is many, since a second request costs a statement a round trip.
	entriesPerRequest = 4096
	// bulkyEntry is the size from which going round an entry is cheaper than reading it again.
	bulkyEntry = 16 << 10
)

// subscription reads the change log. changelog.go says why it misses nothing.
type subscription struct {
	*backend
	hear func(kv.Changes)
	// key is that of its announcement, which announcing is held to write.
	key        []byte
	announcing chan struct{}
	// mayBeStored says that there may be an announcement to withdraw.
	mayBeStored bool

	stopRenewing context.CancelFunc
	renewing     sync.WaitGroup

	mu     sync.Mutex
	wanted []kv.Feed
	// All commits to a feed are logged after its timestamp in since, and up to until.
	since map[kv.Feed]uint64
	until uint64
	// told is how far the hearer knows. seen has the sizes of the entries that it knows of, whose deadlines are later.
	told uint64
	seen map[string]int
	// scanning is the last to begin of the scans that are under way.
	scanning *logScan
}

type logScan struct {
	timestamp uint64
	done      chan struct{}
}

func (b *backend) Subscribe(hear func(kv.Changes)) kv.Subscription {
	s := &subscription{
		backend: b, hear: hear, key: []byte(announcementStart + rand.Text()), announcing: make(chan struct{}, 1),
		since: map[kv.Feed]uint64{}, seen: map[string]int{},
	}
	var ctx context.Context
	ctx, s.stopRenewing = context.WithCancel(context.Background())
	s.renewing.Go(func() { repeat(ctx, renewalInterval, "renewing the announcement of cached tables", s.renew) })
	return s
}

func (s *subscription) Close() {
	s.stopRenewing()
	s.renewing.Wait()
	ctx, cancel := context.WithTimeout(context.Background(), releaseTimeout)
	defer cancel()
	s.wanted = nil
	if err := s.announce(ctx); err != nil {
		slog.Warn("the announcement of cached tables is left to expire", "error", err)
	}
}

func (s *subscription) Follow(ctx context.Context, feeds []kv.Feed) error {
	s.mu.Lock()
	s.wanted = slices.Clone(feeds)
	s.mu.Unlock()
	for {
		switch isAnnounced, wait := s.standing(); {
		case !isAnnounced:
			if err := s.announce(ctx); err != nil {
				return err
			}
		case wait == 0:
			return nil
		default:
			select {
			case <-time.After(wait):
			case <-ctx.Done():
				return context.Cause(ctx)
			}
		}
		if err := s.catchUpToNow(ctx); err != nil {
			return err
		}
	}
}

// standing tells how much later than the last Changes all writers log the feeds that are wanted.
func (s *subscription) standing() (isAnnounced bool, wait time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, feed := range s.wanted {
		since, ok := s.since[feed]
		if !ok || s.told > s.until {
			return false, 0
		} else if since > s.told {
			wait = max(wait, oracle.GetTimeFromTS(since).Sub(oracle.GetTimeFromTS(s.told))+time.Millisecond)
		}
	}
	return true, wait
}

// renew also reads the log, so that a hearer who is busy for long does not fall behind the trimming.
func (s *subscription) renew(ctx context.Context) error {
	if err := s.announce(ctx); err != nil {
		return err
	}
	s.mu.Lock()
	isFollowing := len(s.since) > 0
	s.mu.Unlock()
	if !isFollowing {
		return nil
	}
	return s.catchUpToNow(ctx)
}

// announce stores the feeds that are wanted. It stops relying on the others first, and relies on more only after a certain commit.
func (s *subscription) announce(ctx context.Context) error {
	select {
	case s.announcing <- struct{}{}:
		defer func() { <-s.announcing }()
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	s.mu.Lock()
	a := announcement{Feeds: s.wanted}
	maps.DeleteFunc(s.since, func(feed kv.Feed, _ uint64) bool { return !slices.Contains(a.Feeds, feed) })
	s.mu.Unlock()
	if len(a.Feeds) == 0 && !s.mayBeStored {
		return nil
	}
	s.mayBeStored = true
	err := s.choreStore().Update(ctx, func(txn *kv.Txn) error {
		if len(a.Feeds) == 0 {
			return txn.Delete(s.key)
		}
		a.Until = later(txn.Timestamp(), announcementLifetime)
		record, err := json.Marshal(a)
		return cmp.Or(err, txn.Set(s.key, record))
	})
	if s.mayBeStored = err != nil || len(a.Feeds) > 0; err != nil {
		return err
	}
	committed, err := s.now(ctx)
	if err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	obeyed := later(committed, s.options.Notice)
	if obeyed > s.until {
		clear(s.since) // Some writer may have seen the last one expire.
	}
	for _, feed := range a.Feeds {
		s.since[feed] = cmp.Or(s.since[feed], obeyed)
	}
	s.until = a.Until
	return nil
}

func (s *subscription) catchUpToNow(ctx context.Context) error {
	now, err := s.now(ctx)
	if err != nil {
		return err
	}
	return s.CatchUp(ctx, now)
}

func (s *subscription) CatchUp(ctx context.Context, timestamp uint64) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for other := s.scanning; s.told < timestamp && other != nil && other.timestamp >= timestamp; other = s.scanning {
		s.mu.Unlock()
		select {
		case <-other.done:
		case <-ctx.Done():
		}
		if s.mu.Lock(); ctx.Err() != nil {
			return context.Cause(ctx)
		}
	}
	if s.told >= timestamp {
		return nil
	}
	own, from := &logScan{timestamp, make(chan struct{})}, s.told
	if later(from, retention) < timestamp {
		from = timestamp // Entries may be gone. Those that the next scan would take for new are still needed.
	}
	s.scanning = own
	defer func() {
		if close(own.done); s.scanning == own {
			s.scanning = nil
		}
	}()
	entries, err := s.scanUnlocked(ctx, s.unread(from), timestamp)
	if err == nil && s.told < timestamp {
		s.tell(entries, from, timestamp)
	}
	return err
}

// unread returns stored keys among which are all the entries with a deadline after a timestamp, except some that have been seen.
func (s *subscription) unread(after uint64) (ranges []kv.Range) {
	var bulky []kv.Range
	for key, size := range s.seen {
		if size >= bulkyEntry {
			bulky = append(bulky, kv.Range{Start: []byte(key), End: kv.Successor([]byte(key))})
		}
	}
	for shard := range byte(logShards) {
		for _, keys := range entriesBetween(shard, after+1, math.MaxUint64).Without(bulky) {
			ranges = append(ranges, s.changes.keys(keys))
		}
	}
	return ranges
}

// scanUnlocked lets go of mu while it reads.
func (s *subscription) scanUnlocked(ctx context.Context, ranges []kv.Range, timestamp uint64) ([]*kvrpcpb.KvPair, error) {
	s.mu.Unlock()
	defer s.mu.Lock()
	log, found := &reader{backend: s.backend, space: s.changes, timestamp: timestamp}, make([][]*kvrpcpb.KvPair, len(ranges))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelRequests)
	for i, keys := range ranges {
		group.Go(func() error {
			for !isEmpty(keys) {
				pairs, done, err := log.fetch(ctx, keys, kv.Ascending, entriesPerRequest)
				if err != nil {
					return err
				}
				found[i], keys = append(found[i], pairs...), after(keys, done, kv.Ascending)
			}
			return nil
		})
	}
	err := group.Wait()
	return slices.Concat(found...), err
}

// tell takes what a scan at a timestamp has found with a deadline after from. Other scans may have told of some meanwhile.
func (s *subscription) tell(pairs []*kvrpcpb.KvPair, from, timestamp uint64) {
	changes := kv.Changes{After: s.told, UpTo: timestamp, Feeds: make(map[kv.Feed][]kv.Written, len(s.since))}
	for feed, since := range s.since {
		if max(since, from) <= s.told && timestamp <= s.until {
			changes.Feeds[feed] = nil
		}
	}
	var entries []logEntry
	for _, pair := range pairs {
		key := pair.Key[len(s.changes):]
		if _, isSeen := s.seen[string(key)]; isSeen || deadlineOf(key) <= s.told {
			continue
		}
		entry, err := decodeEntry(pair.Value)
		if err != nil {
			slog.Error("the adjacency cache is built again", "error", err)
			clear(changes.Feeds)
		}
		entries, s.seen[string(key)] = append(entries, entry), len(pair.Value)
	}
	maps.DeleteFunc(s.seen, func(key string, _ int) bool { return deadlineOf([]byte(key)) <= timestamp })
	mergeEntries(changes.Feeds, entries)
	s.told = timestamp
	s.hear(changes)
}

// mergeEntries gives those feeds that are there the last write of each key.
func mergeEntries(feeds map[kv.Feed][]kv.Written, entries []logEntry) {
	slices.SortFunc(entries, func(a, b logEntry) int { return cmp.Compare(b.rank, a.rank) })
	for _, entry := range entries {
		for _, feed := range entry.unlisted {
			delete(feeds, feed)
		}
		for _, w := range entry.writes {
			feed := kv.FeedOf(w.Key)
			if writes, isFollowed := feeds[feed]; isFollowed {
				feeds[feed] = append(writes, w)
			}
		}
	}
	for feed, writes := range feeds {
		slices.SortStableFunc(writes, func(a, b kv.Written) int { return bytes.Compare(a.Key, b.Key) })
		feeds[feed] = slices.CompactFunc(writes, func(a, b kv.Written) bool { return bytes.Equal(a.Key, b.Key) })
	}
}

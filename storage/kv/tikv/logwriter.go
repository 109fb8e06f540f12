package tikv

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"sync/atomic"
	"time"

	"github.com/pingcap/kvproto/pkg/kvrpcpb"
	client "github.com/tikv/client-go/v2/tikv"
	"github.com/tikv/client-go/v2/tikvrpc"

	"matchdb/internal/sqlerr"
	"matchdb/storage/kv"
)

const (
	// maxListedBytes bounds the keys that an entry lists. The feeds with the most are only named.
	maxListedBytes = 1 << 20
	// Rows of up to maxLoggedRow bytes are logged too, up to maxLoggedBytes of them, so that subscribers need not read them.
	maxLoggedRow, maxLoggedBytes = 512, 64 << 10

	// Subscribers read an entry again and again until its deadline, and a commit that misses it takes two more round trips.
	// leastMargin covers the steps of PD's clock. The other two are for prewriting a large commit.
	leastMargin   = 100 * time.Millisecond
	marginPerKey  = 50 * time.Microsecond
	marginPerByte = 50 * time.Nanosecond
	// maxEntries is how many a transaction writes, each with twice the margin of the last, before it gives up.
	maxEntries = 10
)

// errLate has the client ask for a new commit timestamp. The user sees it only if that fails.
var errLate = sqlerr.New(sqlerr.StoreUnavailable, "The TiKV cluster could not serve the request: PD gave no timestamp")

// logWriter sees to it that a commit is in the change log. A nil one is for a commit that writes to no feed.
type logWriter struct {
	base   *snapshot
	commit *kv.Commit
	rank   uint64
	// sizes has the length of the keys in each feed that the commit writes to.
	sizes   map[kv.Feed]int
	reading *reading
	began   time.Time

	// logged and deadline are those of the last of the entries.
	logged   []kv.Feed
	deadline uint64
	entries  int
	// prewrite is one of the client's requests.
	prewrite atomic.Pointer[kvrpcpb.PrewriteRequest]
}

// stageLog adds an entry to the base's transaction, if one seems needed.
func stageLog(base *snapshot, commit *kv.Commit) (*logWriter, error) {
	if base.space != base.backend.data {
		return nil, nil
	}
	// A write conflicts with any commit since its transaction began, or since it was locked.
	w := &logWriter{base: base, commit: commit, rank: base.timestamp, sizes: map[kv.Feed]int{}, began: time.Now()}
	if l, ok := commit.Locker.(*locker); ok {
		w.rank = l.latest.Load()
	}
	for key := range commit.Writes {
		if feed := kv.FeedOf(key); feed != (kv.Feed{}) {
			w.sizes[feed] += len(key)
		}
	}
	if len(w.sizes) == 0 {
		return nil, nil
	}
	w.reading = base.backend.board.latest.Load()
	if feeds := w.announced(); len(feeds) > 0 {
		work := time.Duration(commit.WriteCount)*marginPerKey + time.Duration(commit.WriteBytes)*marginPerByte
		return w, base.txn.Set(w.newEntry(feeds, w.rank, work))
	}
	return w, nil
}

// announced returns the feeds that must be logged.
func (w *logWriter) announced() []kv.Feed {
	return slices.DeleteFunc(slices.Collect(maps.Keys(w.sizes)), func(feed kv.Feed) bool { return !w.reading.feeds[feed] })
}

// newEntry returns a stored pair. Its deadline leaves time for some work, counted from a past timestamp at the earliest.
func (w *logWriter) newEntry(feeds []kv.Feed, past uint64, work time.Duration) (key, value []byte) {
	b := w.base.backend
	margin := (leastMargin + 3*time.Duration(b.board.pace.Load())) << w.entries
	w.logged, w.deadline = feeds, max(later(max(w.reading.now(), past), margin+work), w.deadline+1)
	w.entries++
	return b.changes.key(entryKey(w.deadline, w.base.timestamp)), w.describe(feeds).encode()
}

func (w *logWriter) describe(feeds []kv.Feed) logEntry {
	e, isListed, listed, logged := logEntry{rank: w.rank}, map[kv.Feed]bool{}, 0, 0
	slices.SortFunc(feeds, func(a, b kv.Feed) int { return cmp.Compare(w.sizes[a], w.sizes[b]) })
	for _, feed := range feeds {
		if listed += w.sizes[feed]; listed <= maxListedBytes {
			isListed[feed] = true
		} else {
			e.unlisted = append(e.unlisted, feed)
		}
	}
	for key, value := range w.commit.Writes {
		feed := kv.FeedOf(key)
		if !isListed[feed] {
			continue
		}
		written := kv.Written{Key: key}
		if !feed.IsEdges && len(value) <= maxLoggedRow && logged+len(value) <= maxLoggedBytes {
			written.Value, written.IsKnown, logged = value, true, logged+len(value)
		}
		e.writes = append(e.writes, written)
	}
	return e
}

func (w *logWriter) notePrewrite(request *kvrpcpb.PrewriteRequest) {
	if w != nil {
		w.prewrite.Store(request)
	}
}

// admit returns nil only if the log is right for a commit at the timestamp, which it seldom needs a request to tell. After errLate
// the transaction has another entry. It must then not use that timestamp, which was issued before all its keys were locked.
func (w *logWriter) admit(ctx context.Context, timestamp uint64) (err error) {
	if w == nil {
		return nil
	}
	b := w.base.backend
	if w.commit.WriteCount < bulkWrites && !w.began.IsZero() {
		b.board.notePace(time.Since(w.began))
		w.began = time.Time{}
	}
	if !w.reading.serves(timestamp) {
		w.reading = b.board.latest.Load()
	}
	if !w.reading.serves(timestamp) {
		if w.reading, err = b.readAnnouncements(ctx, timestamp, time.Now()); err != nil {
			return err
		}
	}
	feeds := w.announced()
	isMissing := func(feed kv.Feed) bool { return timestamp > w.deadline || !slices.Contains(w.logged, feed) }
	if !slices.ContainsFunc(feeds, isMissing) {
		return nil
	} else if w.entries == maxEntries {
		return readError(ctx, errors.New("it is too slow to log the commit"))
	}
	key, value := w.newEntry(feeds, timestamp, 0)
	return cmp.Or(w.prewriteLate(ctx, key, value), error(errLate))
}

// prewriteLate adds a key that the client does not know of. Whoever meets its lock settles it by the primary.
func (w *logWriter) prewriteLate(ctx context.Context, key, value []byte) error {
	model := w.prewrite.Load()
	refusal, err := w.base.backend.prewrite(ctx, &kvrpcpb.PrewriteRequest{
		Mutations:   []*kvrpcpb.Mutation{{Op: kvrpcpb.Op_Put, Key: key, Value: value}},
		PrimaryLock: model.PrimaryLock, StartVersion: model.StartVersion, ForUpdateTs: model.ForUpdateTs,
		LockTtl: model.LockTtl, MinCommitTs: model.MinCommitTs, TxnSize: 1,
		PessimisticActions: []kvrpcpb.PrewriteRequest_PessimisticAction{kvrpcpb.PrewriteRequest_SKIP_PESSIMISTIC_CHECK},
	})
	if refusal != nil {
		return kv.ErrConflict
	}
	return err
}

// prewrite sends a request with one key.
func (b *backend) prewrite(ctx context.Context, request *kvrpcpb.PrewriteRequest) (refusal *kvrpcpb.KeyError, _ error) {
	err := b.inBatches(ctx, [][]byte{request.Mutations[0].Key}, func(backoff *client.Backoffer, part batch) ([][]byte, error) {
		reply, err := send[kvrpcpb.PrewriteResponse](b, backoff, part.region, tikvrpc.CmdPrewrite, request)
		if reply == nil {
			return part.keys, err
		}
		if len(reply.Errors) > 0 {
			refusal = reply.Errors[0]
		}
		return nil, nil
	})
	return refusal, err
}

// outdated is how TiKV would have the client take a later timestamp.
func (w *logWriter) outdated(request *kvrpcpb.CommitRequest) *kvrpcpb.KeyError {
	return &kvrpcpb.KeyError{CommitTsExpired: &kvrpcpb.CommitTsExpired{
		Key: w.prewrite.Load().PrimaryLock, StartTs: request.StartVersion,
		AttemptedCommitTs: request.CommitVersion, MinCommitTs: request.CommitVersion + 1,
	}}
}

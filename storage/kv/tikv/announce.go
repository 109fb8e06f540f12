package tikv

import (
	"context"
	"encoding/json"
	"sync/atomic"
	"time"

	"matchdb/storage/kv"
)

const (
	// defaultNotice is for how long a reading of the announcements serves, and so how long a new one takes to be obeyed.
	defaultNotice = 2 * time.Second
	// noticeInterval is how often they are read, so that a commit need not.
	noticeInterval = defaultNotice / 4
	// An announcement is renewed every renewalInterval. That of a dead process ends after announcementLifetime.
	renewalInterval, announcementLifetime = 10 * time.Second, 30 * time.Second
)

// announcementStart begins the keys, among the chores, of one announcement for each subscription.
const announcementStart = "following/"

// announcement has writers log some feeds, in their commits up to a timestamp.
type announcement struct {
	Until uint64    `json:"until"`
	Feeds []kv.Feed `json:"feeds"`
}

func eachAnnouncement(ctx context.Context, chores kv.Reader, visit func(key []byte, a announcement) error) error {
	records := chores.Scan(ctx, []kv.Range{kv.PrefixRange([]byte(announcementStart))}, kv.Ascending)
	defer records.Close()
	for records.Next() {
		var a announcement
		if err := json.Unmarshal(records.Value(), &a); err != nil {
			return err
		}
		if err := visit(records.Key(), a); err != nil {
			return err
		}
	}
	return records.Err()
}

func (b *backend) dropExpiredAnnouncements(ctx context.Context) error {
	return b.choreStore().Update(ctx, func(txn *kv.Txn) error {
		return eachAnnouncement(ctx, txn, func(key []byte, a announcement) error {
			if a.Until >= txn.Timestamp() {
				return nil
			}
			return txn.Delete(key)
		})
	})
}

// reading is the feeds that were announced at a timestamp. It never changes.
type reading struct {
	feeds map[kv.Feed]bool
	// It serves the commits from first to last.
	first, last uint64
	// began is about when first was issued, by this process's clock.
	began time.Time
}

func (r *reading) serves(timestamp uint64) bool { return r.first <= timestamp && timestamp <= r.last }

// now guesses PD's present timestamp.
func (r *reading) now() uint64 { return later(r.first, time.Since(r.began)) }

// noticeboard is what a process's writers go by.
type noticeboard struct {
	latest atomic.Pointer[reading]
	// pace is about the longest that two round trips have lately taken.
	pace atomic.Int64
}

// slowestPace keeps one stall from putting off the deadlines of all that follow.
const slowestPace = time.Second

func (n *noticeboard) notePace(took time.Duration) {
	n.pace.Store(max(int64(min(took, slowestPace)), n.pace.Load()/8*7))
}

func (b *backend) refreshAnnouncements(ctx context.Context) error {
	began := time.Now()
	now, err := b.now(ctx)
	if err == nil {
		_, err = b.readAnnouncements(ctx, now, began)
		b.board.notePace(time.Since(began))
	}
	return err
}

func (b *backend) readAnnouncements(ctx context.Context, timestamp uint64, began time.Time) (*reading, error) {
	r := &reading{feeds: map[kv.Feed]bool{}, first: timestamp, last: later(timestamp, b.options.Notice), began: began}
	err := eachAnnouncement(ctx, &reader{backend: b, space: b.chores, timestamp: timestamp}, func(_ []byte, a announcement) error {
		for _, feed := range a.Feeds {
			if a.Until >= timestamp {
				r.feeds[feed] = true
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if old := b.board.latest.Load(); old == nil || old.first < timestamp {
		b.board.latest.CompareAndSwap(old, r)
	}
	return r, nil
}

package tikv

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tikv/pd/client/opt"

	"matchdb/storage/kv"
)

const (
	// scratchPrefix starts the prefix of an examination, which ends in a random word.
	scratchPrefix = "matchdb-doctor-"
	// checkPatience bounds one check. The slowest waits some seconds for a lock to expire.
	checkPatience = time.Minute
)

// Finding is the outcome of one check.
type Finding struct {
	// Subject is what MatchDB assumes, and Err why the cluster does not bear that out.
	Subject string
	Err     error
	// Remark may add what was seen.
	Remark string
}

// examination is one run of the checks.
type examination struct {
	*backend
	user *kv.Store
	// remark is for the present check's finding.
	remark string
}

var checks = []struct {
	subject string
	run     func(*examination, context.Context) error
}{
	{"Every store runs TiKV 8.0 or later", (*examination).listStores},
	{"Timestamps rise", (*examination).timestampsRise},
	{"A snapshot does not change", (*examination).snapshotsStay},
	{"Scans are whole and in order, both ways", (*examination).scansAreWhole},
	{"The largest key and row fit", (*examination).largestPairsFit},
	{"Writes and locking reads conflict", (*examination).commitsConflict},
	{"A reader pushes an unfinished commit past its snapshot", (*examination).readersPush},
	{"A dead writer's commit is completed or undone", (*examination).deadWritersAreSettled},
	{"A read without a timestamp finds the latest commit, and holds up none", (*examination).latestIsRead},
	{"A lock excludes others, is listed, and tells of changes", (*examination).locksExclude},
	{"A deadlock is found", (*examination).deadlocksAreFound},
	{"The change log has every commit, also a late one", (*examination).commitsAreLogged},
	{"PD holds the safe point for a snapshot", (*examination).safePointIsHeld},
}

// Examine checks what MatchDB assumes of a cluster, and reports each finding as it is made. It writes only under a prefix
// of its own, which it erases, and never moves the safe point. It fails only if it cannot begin, or is cancelled.
func Examine(ctx context.Context, options Options, report func(Finding)) error {
	options.Prefix, options.LeaveGC = scratchPrefix+rand.Text()[:10], true
	options.GCLifetime, options.Notice = time.Second, time.Millisecond
	cluster, err := Open(ctx, options)
	if err != nil {
		return err
	}
	e := &examination{backend: cluster.(*backend), user: kv.NewStore(cluster)}
	run := func(ctx context.Context, subject string, check func(*examination, context.Context) error) {
		ctx, cancel := context.WithTimeoutCause(ctx, checkPatience, errors.New("the cluster did not answer in time"))
		defer cancel()
		e.remark = ""
		err := check(e, ctx)
		report(Finding{Subject: subject, Err: err, Remark: e.remark})
	}
	for _, check := range checks {
		if ctx.Err() == nil {
			run(ctx, check.subject, check.run)
		}
	}
	run(context.WithoutCancel(ctx), "A range can be erased", (*examination).erase)
	return errors.Join(context.Cause(ctx), e.user.Close())
}

func (e *examination) listStores(ctx context.Context) error {
	stores, err := e.store.GetPDClient().GetAllStores(ctx, opt.WithExcludeTombstone())
	var versions []string
	for _, store := range stores {
		if store.Version != "" {
			versions = append(versions, store.Version)
		}
	}
	if e.remark = fmt.Sprint(len(stores), " stores"); len(versions) < len(stores) {
		e.remark += ", not all of which tell their version"
	} else {
		e.remark += " of " + strings.Join(slices.Compact(slices.Sorted(slices.Values(versions))), ", ")
	}
	return errors.Join(err, e.checkVersions(ctx))
}

func (e *examination) timestampsRise(ctx context.Context) error {
	var last uint64
	times := make([]time.Duration, 21)
	for i := range times {
		began := time.Now()
		now, err := e.now(ctx)
		if err != nil {
			return err
		} else if now <= last {
			return fmt.Errorf("%d came after %d", now, last)
		}
		last, times[i] = now, time.Since(began)
	}
	slices.Sort(times)
	e.remark = fmt.Sprint("one takes ", times[len(times)/2].Round(10*time.Microsecond))
	return nil
}

func (e *examination) safePointIsHeld(ctx context.Context) error {
	now, err := e.now(ctx)
	if err != nil {
		return err
	}
	for _, r := range e.realms {
		if lowest, err := r.hold(ctx, e.service, int64(holdLifetime.Seconds()), now); err != nil {
			return err
		} else if lowest > now {
			return fmt.Errorf("the lowest hold is %d, above the one just placed at %d", lowest, now)
		}
	}
	own, exists := e.ownRealm()
	if !exists {
		e.remark = "the keyspace has no safe point of its own, so the cluster's collector must run"
		return nil
	}
	subject := "the cluster"
	if own.keyspace != nil {
		subject = "the keyspace"
	}
	isShared, err := e.sharesWithTiDB(own)
	if e.remark = "no TiDB uses " + subject; isShared {
		e.remark = "a TiDB uses " + subject + ", and collects its garbage"
	}
	return errors.Join(err, own.checkApart(ctx, e.service))
}

func (e *examination) erase(ctx context.Context) error {
	for _, keys := range []space{e.data, e.guards, e.chores, e.gates, e.names, e.lockers, e.changes} {
		if _, err := e.store.DeleteRange(ctx, []byte(keys), keys.end(), deleteConcurrency); err != nil {
			return fmt.Errorf("keys are left under the prefix %s: %w", e.options.Prefix, err)
		}
	}
	return e.user.Read(ctx, func(r kv.Reader) error {
		left, err := keysIn(ctx, r, kv.Everything(), kv.Ascending)
		if len(left) > 0 {
			return fmt.Errorf("%d keys are left under the prefix %s", len(left), e.options.Prefix)
		}
		return err
	})
}

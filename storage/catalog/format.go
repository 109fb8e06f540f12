package catalog

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"matchdb/graphcodec"
	"matchdb/storage/kv"
)

// FormatVersion is the version of the storage format that this build reads and writes.
const FormatVersion = 2

// CheckFormat stamps a new or older store with FormatVersion, which keeps older builds from opening it. It refuses a
// store of a newer format or with an unfinished restore, and writes nothing to it.
func CheckFormat(ctx context.Context, store *kv.Store) error {
	var isStamped bool
	err := store.Update(ctx, func(txn *kv.Txn) error {
		defer func() { isStamped = txn.HasWrites() }()
		stored, err := txn.Get(ctx, formatSpace.Key())
		switch {
		case err != nil:
			return err
		case stored == nil:
			return StampFormat(txn, FormatVersion)
		case strings.HasPrefix(string(stored), claimPrefix):
			return errors.New("a restore into the store has not finished: wait for it, or run matchdb restore again")
		}
		version, err := strconv.Atoi(string(stored))
		if err != nil {
			return fmt.Errorf("%w: bad format version %q", graphcodec.ErrCorrupt, stored)
		}
		if err := CheckFormatVersion("store", version); err != nil || version == FormatVersion {
			return err
		}
		return raiseFormat1(ctx, txn)
	})
	if err != nil || !isStamped {
		return err
	}
	return store.Checkpoint()
}

// Upgrade is how far the generated columns that format 1 computed have been computed again. It is stored until all are.
type Upgrade struct {
	// TableID is that of the table in hand, and After the last record key that is done.
	TableID int64  `json:"table_id"`
	After   []byte `json:"after,omitempty"`
}

// raiseFormat1 also stops the nodes of that format, and the commits of their open transactions.
func raiseFormat1(ctx context.Context, txn *kv.Txn) error {
	var version struct {
		Version int64 `json:"version"`
		LastID  int64 `json:"last_id"`
	}
	if _, err := ReadRecord(ctx, txn, versionSpace.Key(), &version); err != nil {
		return err
	}
	revisions := txn.View().Scan(ctx, []kv.Range{revisionSpace.Range()}, kv.Ascending)
	defer revisions.Close()
	for revisions.Next() {
		if err := txn.Set(slices.Clone(revisions.Key()), graphcodec.AppendID(nil, -version.Version)); err != nil {
			return err
		}
	}
	return errors.Join(revisions.Err(), WriteRecord(txn, versionSpace.Key(), versionRecord(version)),
		WriteRecord(txn, UpgradeSpace.Key(), Upgrade{}), StampFormat(txn, FormatVersion))
}

// CheckFormatVersion refuses a store or a backup that this build cannot read.
func CheckFormatVersion(what string, version int) error {
	switch {
	case version < 1:
		return fmt.Errorf("%w: bad format version %d", graphcodec.ErrCorrupt, version)
	case version > FormatVersion:
		return fmt.Errorf("the %s has format version %d, and this MatchDB reads only up to %d: use a newer MatchDB", what, version, FormatVersion)
	}
	return nil
}

// StampFormat records the store's format version, which ends a restore's claim.
func StampFormat(txn *kv.Txn, version int) error {
	return txn.Set(formatSpace.Key(), []byte(strconv.Itoa(version)))
}

// StoreOwnRanges returns the keys that describe a store and its nodes, and not the data. A backup leaves them out.
func StoreOwnRanges() []kv.Range {
	return append(TemporaryRanges(0, TemporaryBlocks), BlockSpace.Range(), formatSpace.Range(), leaseSpace.Range())
}

// RestoreClaim stands in place of the format version while a restore runs, and keeps servers out.
type RestoreClaim string

const claimPrefix = "restoring "

// NewRestoreClaim returns a claim that differs from all others.
func NewRestoreClaim() RestoreClaim { return RestoreClaim(claimPrefix + rand.Text()) }

// HasRestoreClaim reports whether a restore has begun and not finished.
func HasRestoreClaim(ctx context.Context, r kv.Reader) (bool, error) {
	stored, err := r.Get(ctx, formatSpace.Key())
	return strings.HasPrefix(string(stored), claimPrefix), err
}

// Take replaces any other claim.
func (c RestoreClaim) Take(txn *kv.Txn) error { return txn.Set(formatSpace.Key(), []byte(c)) }

// Keep lets the transaction commit only while the claim holds.
func (c RestoreClaim) Keep(ctx context.Context, txn *kv.Txn) error {
	txn.Lock(formatSpace.Key())
	stored, err := txn.Get(ctx, formatSpace.Key())
	if err == nil && RestoreClaim(stored) != c {
		return errors.New("another restore has taken the store over")
	}
	return err
}

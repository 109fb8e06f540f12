package tikv

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/tikv/client-go/v2/oracle"
)

const (
	// A node renews its holds every holdInterval. PD forgets the snapshots of a dead node after holdLifetime.
	holdInterval   = 10 * time.Second
	holdLifetime   = 5 * time.Minute
	releaseTimeout = 2 * time.Second
)

// holdSafePoint keeps any collector, ours or TiDB's, from passing this process's transactions or its GCLifetime.
func (b *backend) holdSafePoint(ctx context.Context) error {
	now, err := b.now(ctx)
	if err != nil {
		return err
	}
	// This hold outlasts the process, until all that it has overwritten is older than the lifetime.
	// Its name has the lifetime, so that a node with a shorter one cannot move it.
	lifetime := b.options.GCLifetime
	keeper := fmt.Sprintf("matchdb-%s-keeps-%v", strings.TrimPrefix(b.options.Keyspace+"."+b.options.Prefix, "."), lifetime)
	oldest := b.snapshots.advance(now)
	for _, r := range b.realms {
		err = errors.Join(err,
			r.holdFrom(ctx, b.service, oldest, holdLifetime.Seconds()),
			r.holdFrom(ctx, keeper, earlier(now, lifetime), lifetime.Seconds()+holdLifetime.Seconds()))
	}
	return err
}

func (r realm) holdFrom(ctx context.Context, service string, wanted uint64, seconds float64) error {
	// PD ignores a hold below the lowest that it has. What is lost already must not leave the rest unprotected.
	for {
		lowest, err := r.hold(ctx, service, int64(seconds), wanted)
		if err != nil || lowest <= wanted {
			return err
		}
		wanted = lowest
	}
}

// releaseSnapshots ends the hold for this process's transactions.
func (b *backend) releaseSnapshots() {
	ctx, cancel := context.WithTimeout(context.Background(), releaseTimeout)
	defer cancel()
	for _, r := range b.realms {
		if _, err := r.hold(ctx, b.service, -1, 0); err != nil {
			slog.Warn("the safe point is left to expire", "error", err)
		}
	}
}

// earlier stops at 1970, before which a timestamp would wrap around into the future.
func earlier(timestamp uint64, by time.Duration) uint64 {
	return oracle.ComposeTS(max(0, oracle.ExtractPhysical(timestamp)-by.Milliseconds()), 0)
}

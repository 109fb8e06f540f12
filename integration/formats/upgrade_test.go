package formats

import (
	"context"
	"encoding/json"
	"errors"
	"log"
	"os"
	"strings"
	"sync/atomic"
	"testing"

	"matchdb/engine"
	"matchdb/engine/enginetest"
	"matchdb/integration/harness"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/kv/pebblekv"
)

const meanings fixture = "format1-meanings"

// failingBackend lets one commit of an upgrade through.
type failingBackend struct {
	kv.Backend
	hasFailed, hasCommitted atomic.Bool
}

func (b *failingBackend) Commit(ctx context.Context, commit *kv.Commit) error {
	for key := range commit.Writes {
		if catalog.UpgradeSpace.Range().Contains(key) && b.hasCommitted.Swap(true) {
			b.hasFailed.Store(true)
			return errors.New("stopped")
		}
	}
	return b.Backend.Commit(ctx, commit)
}

func TestAnUpgradeResumesAfterEachOfItsCommits(t *testing.T) {
	var logged strings.Builder
	log.SetOutput(&logged)
	defer log.SetOutput(os.Stderr)
	directory, starts := t.TempDir(), 0
	meanings.unpack(t, directory)
	for isDone := false; !isDone; starts++ {
		backend := &failingBackend{Backend: harness.Must(pebblekv.Open(directory, pebblekv.Options{}))}
		store := kv.NewStore(backend)
		e, err := engine.Open(t.Context(), store)
		if isDone = err == nil; isDone {
			kvtest.Must(t, e.Close())
		} else if !backend.hasFailed.Load() || starts > 100 {
			t.Fatalf("start %d: %v", starts, err)
		}
		kvtest.Must(t, store.Close())
	}
	// One table takes three commits, and five more take one each.
	if starts < 8 {
		t.Errorf("it took only %d starts", starts)
	}
	for _, row := range []string{"test.keyed (3)", "test.bounded (2)", "test.single (2)", "test.mixed (all rows)"} {
		if count := strings.Count(logged.String(), row); count != 1 {
			t.Errorf("the log names %s %d times:\n%s", row, count, &logged)
		}
	}
	enginetest.OpenOn(t, enginetest.Store{Dir: directory}).RunScript(t, meanings.file("check.txt"))
}

// A node of format 1 reads the schema's version for each statement, and watches the revision of each table that it writes.
func TestNodesOfFormat1AreFencedOff(t *testing.T) {
	directory := t.TempDir()
	meanings.unpack(t, directory)
	store := kv.NewStore(harness.Must(pebblekv.Open(directory, pebblekv.Options{})))
	defer func() { kvtest.Must(t, store.Close()) }()
	readVersion := func() error {
		var record struct {
			Version int64 `json:"version"`
		}
		return store.Read(t.Context(), func(r kv.Reader) error {
			return json.Unmarshal(harness.Must(r.Get(t.Context(), []byte("mV"))), &record)
		})
	}
	kvtest.Must(t, readVersion())
	var open []*kv.Txn
	for _, key := range kvtest.Keys(t, store, catalog.Space("mW").Range()) {
		txn := harness.Must(store.Begin(t.Context()))
		txn.Watch([]byte(key))
		kvtest.Must(t, txn.Set([]byte("t"+key), []byte("a row")))
		open = append(open, txn)
	}
	kvtest.Must(t, catalog.CheckFormat(t.Context(), store))
	if readVersion() == nil {
		t.Error("an older node can still read the schema")
	}
	for _, txn := range open {
		if err := txn.Commit(t.Context()); !errors.Is(err, kv.ErrConflict) {
			t.Errorf("an open transaction's commit gave %v", err)
		}
	}
	if len(open) == 0 {
		t.Error("the fixture has no revisions")
	}
}

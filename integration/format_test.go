package integration

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"net/netip"
	"os"
	"strings"
	"sync/atomic"
	"testing"

	"matchdb/account"
	"matchdb/backup"
	"matchdb/catalog"
	"matchdb/engine"
	"matchdb/engine/enginetest"
	"matchdb/kv"
	"matchdb/kv/kvtest"
	"matchdb/kv/pebblekv"
	"matchdb/kv/tikv/tikvtest"
)

var makeFixtures = flag.Bool("make-fixtures", false, "make the store and the backup of a new format version from its make.sql")

func fixture(version int, name string) string {
	return fmt.Sprintf("testdata/format%d/%s", version, name)
}

// Every format that was ever released stays readable, so these files are never changed.
func TestFormatFixtures(t *testing.T) {
	if *makeFixtures {
		writeFixtures(t)
	}
	for version := 1; version <= catalog.FormatVersion; version++ {
		restore := func(t *testing.T, backend kv.Backend) {
			store := kv.NewStore(backend)
			_, err := backup.Restore(t.Context(), bytes.NewReader(must(os.ReadFile(fixture(version, "backup")))), store)
			kvtest.Must(t, errors.Join(err, store.Close()))
		}
		for name, prepare := range map[string]func(*testing.T, *enginetest.Store){
			"store": func(t *testing.T, where *enginetest.Store) {
				files := must(zip.OpenReader(fixture(version, "store.zip")))
				kvtest.Must(t, errors.Join(os.CopyFS(where.Dir, files), files.Close()))
			},
			"backup": func(t *testing.T, where *enginetest.Store) {
				restore(t, must(pebblekv.Open(where.Dir, pebblekv.Options{})))
			},
			"backup on tikv": func(t *testing.T, where *enginetest.Store) {
				where.Cluster = tikvtest.Empty(t)
				restore(t, tikvtest.Open(t, where.Cluster))
			},
		} {
			t.Run(fmt.Sprint(version, "/", name), func(t *testing.T) {
				where := enginetest.Store{Dir: t.TempDir()}
				prepare(t, &where)
				// A schema change waits for the one that was left halfway, as OpenOn's does.
				db := enginetest.OpenOn(t, where)
				db.RunScript(t, fixture(version, "check.txt"))
				if keeper, err := db.AccountFor(t.Context(), "keeper", netip.MustParseAddr("10.0.0.1")); err != nil || !keeper.Matches("key") || keeper.Matches("other") {
					t.Errorf("keeper's password has changed: %v", err)
				}
			})
		}
	}
}

// stoppingBackend refuses all commits once a schema change has committed its first batch.
type stoppingBackend struct {
	kv.Backend
	armed     atomic.Bool
	jobWrites atomic.Int64
}

func (b *stoppingBackend) Commit(ctx context.Context, commit *kv.Commit) error {
	if b.jobWrites.Load() >= 2 {
		return errors.New("stopped")
	}
	for key := range commit.Writes {
		if b.armed.Load() && catalog.JobSpace.Range().Contains(key) {
			b.jobWrites.Add(1)
			break
		}
	}
	return b.Backend.Commit(ctx, commit)
}

// writeFixtures restarts before the last few statements, so that the store has both sorted files and a log.
func writeFixtures(t *testing.T) {
	directory, script := t.TempDir(), must(os.ReadFile(fixture(catalog.FormatVersion, "make.sql")))
	statements := strings.Split(strings.TrimSuffix(string(script), ";\n"), ";\n")
	last := len(statements) - 1
	for part, statements := range [][]string{statements[:last-3], append([]string{"USE test"}, statements[last-3:]...)} {
		backend := &stoppingBackend{Backend: must(pebblekv.Open(directory, pebblekv.Options{}))}
		s := must(serveInProcess(t, backend))
		session := s.engine.NewSession(engine.Client{Account: account.Root})
		for i, statement := range statements {
			backend.armed.Store(part == 1 && i == len(statements)-1)
			if _, err := session.Execute(t.Context(), statement, nil); (err != nil) != backend.armed.Load() {
				t.Fatalf("%s gave %v", statement, err)
			}
		}
		if session.Close(); part == 1 {
			file := createFixture(t, "backup")
			kvtest.Must(t, errors.Join(backup.Write(t.Context(), s.store, file), file.Close()))
		}
		_ = s.close() // In the end it cannot save its counters.
	}
	file := createFixture(t, "store.zip")
	archive := zip.NewWriter(file)
	kvtest.Must(t, errors.Join(archive.AddFS(os.DirFS(directory)), archive.Close(), file.Close()))
}

func createFixture(t *testing.T, name string) *os.File {
	file, err := os.OpenFile(fixture(catalog.FormatVersion, name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	kvtest.Must(t, err)
	return file
}

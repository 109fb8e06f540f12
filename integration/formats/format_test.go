package formats

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"matchdb/engine"
	"matchdb/engine/enginetest"
	"matchdb/integration/harness"
	"matchdb/storage/account"
	"matchdb/storage/backup"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/kv/pebblekv"
	"matchdb/storage/kv/tikv/tikvtest"
)

var makeFixture = flag.String("make-fixture", "", "make the store and the backup of this new directory of testdata from its make.sql")

// fixture is a directory of testdata.
type fixture string

func (f fixture) file(name string) string { return filepath.Join("testdata", string(f), name) }

func (f fixture) unpack(t *testing.T, directory string) {
	files := harness.Must(zip.OpenReader(f.file("store.zip")))
	kvtest.Must(t, errors.Join(os.CopyFS(directory, files), files.Close()))
}

// Every format that was ever released stays readable, so these files are never changed.
func TestFormatFixtures(t *testing.T) {
	if *makeFixture != "" {
		fixture(*makeFixture).write(t)
	}
	for version := 1; version <= catalog.FormatVersion; version++ {
		if _, err := os.Stat(fmt.Sprint("testdata/format", version)); err != nil {
			t.Error(err)
		}
	}
	for _, directory := range harness.Must(filepath.Glob("testdata/format*")) {
		f := fixture(filepath.Base(directory))
		restore := func(t *testing.T, backend kv.Backend) {
			store := kv.NewStore(backend)
			_, err := backup.Restore(t.Context(), bytes.NewReader(harness.Must(os.ReadFile(f.file("backup")))), store)
			kvtest.Must(t, errors.Join(err, store.Close()))
		}
		for name, prepare := range map[string]func(*testing.T, *enginetest.Store){
			"store": func(t *testing.T, where *enginetest.Store) {
				f.unpack(t, where.Dir)
			},
			"backup": func(t *testing.T, where *enginetest.Store) {
				restore(t, harness.Must(pebblekv.Open(where.Dir, pebblekv.Options{})))
			},
			"backup on tikv": func(t *testing.T, where *enginetest.Store) {
				where.Cluster = tikvtest.Empty(t)
				restore(t, tikvtest.Open(t, where.Cluster))
			},
		} {
			t.Run(string(f)+"/"+name, func(t *testing.T) {
				where := enginetest.Store{Dir: t.TempDir()}
				prepare(t, &where)
				// A schema change waits for the one that was left halfway, as OpenOn's does.
				db := enginetest.OpenOn(t, where)
				db.RunScript(t, f.file("check.txt"))
				if f != "format1" {
					return
				}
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

// write restarts before the last few statements, so that the store has both sorted files and a log.
func (f fixture) write(t *testing.T) {
	directory, script := t.TempDir(), harness.Must(os.ReadFile(f.file("make.sql")))
	statements := strings.Split(strings.TrimSuffix(string(script), ";\n"), ";\n")
	last := len(statements) - 1
	for part, statements := range [][]string{statements[:last-3], append([]string{"USE test"}, statements[last-3:]...)} {
		backend := &stoppingBackend{Backend: harness.Must(pebblekv.Open(directory, pebblekv.Options{}))}
		s := harness.Must(harness.ServeInProcess(t, backend))
		session := s.Engine.NewSession(engine.Client{Account: account.Root})
		for i, statement := range statements {
			backend.armed.Store(part == 1 && i == len(statements)-1)
			if _, err := session.Execute(t.Context(), statement, nil); (err != nil) != backend.armed.Load() {
				t.Fatalf("%s gave %v", statement, err)
			}
		}
		if session.Close(); part == 1 {
			file := f.create(t, "backup")
			kvtest.Must(t, errors.Join(backup.Write(t.Context(), s.Store, file), file.Close()))
		}
		_ = s.Close() // In the end it cannot save its counters.
	}
	file := f.create(t, "store.zip")
	archive := zip.NewWriter(file)
	kvtest.Must(t, errors.Join(archive.AddFS(os.DirFS(directory)), archive.Close(), file.Close()))
}

func (f fixture) create(t *testing.T, name string) *os.File {
	file, err := os.OpenFile(f.file(name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	kvtest.Must(t, err)
	return file
}

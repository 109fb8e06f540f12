package pebblekv_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/kv/pebblekv"
)

func inStore(t *testing.T, dir string, use func(*kv.Store)) {
	backend, err := pebblekv.Open(dir, pebblekv.Options{})
	kvtest.Must(t, err)
	use(kv.NewStore(backend))
	kvtest.Must(t, backend.Close())
}

func TestAnIncompleteDirectoryIsRefusedAndLeftAlone(t *testing.T) {
	for _, lost := range []string{"marker.manifest.*", "marker.*", "*.log", "commits-*", "MANIFEST-*", "*.sst"} {
		dir, aside := t.TempDir(), t.TempDir()
		want := []string{"flushed", "logged"}
		for _, key := range want {
			inStore(t, dir, func(store *kv.Store) { kvtest.Must(t, set(t, store, key)) })
		}
		move := func(from, to string) {
			paths, err := filepath.Glob(filepath.Join(from, lost))
			kvtest.Must(t, err)
			for _, path := range paths {
				kvtest.Must(t, os.Rename(path, filepath.Join(to, filepath.Base(path))))
			}
		}
		move(dir, aside)
		if backend, err := pebblekv.Open(dir, pebblekv.Options{}); err == nil {
			t.Errorf("the store opened without %s", lost)
			kvtest.Must(t, backend.Close())
			continue
		}
		move(aside, dir)
		inStore(t, dir, func(store *kv.Store) {
			if got := kvtest.Keys(t, store, everything); !slices.Equal(got, want) {
				t.Errorf("with %s back, the store has %q", lost, got)
			}
		})
	}
}

func TestOtherFilesInTheDirectoryAreKept(t *testing.T) {
	for _, name := range []string{"staged-monday.backup", "20240101.log"} {
		path := filepath.Join(t.TempDir(), name)
		kvtest.Must(t, os.WriteFile(path, []byte("precious"), 0o600))
		if backend, err := pebblekv.Open(filepath.Dir(path), pebblekv.Options{}); err == nil {
			kvtest.Must(t, backend.Close())
		} else if !strings.Contains(err.Error(), name) {
			t.Error(err)
		}
		if kept, err := os.ReadFile(path); string(kept) != "precious" {
			t.Errorf("%s holds %q, %v", name, kept, err)
		}
	}
}

package pebblekv_test

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/kv/pebblekv"
)

// openDirectory returns a directory made beforehand, and leaves the umask no part in what follows.
func openDirectory(t *testing.T, mode fs.FileMode) string {
	dir, umask := t.TempDir(), syscall.Umask(0)
	t.Cleanup(func() { syscall.Umask(umask) })
	kvtest.Must(t, os.Chmod(dir, mode))
	return dir
}

func filesIn(t *testing.T, dir string) []string {
	paths, err := filepath.Glob(filepath.Join(dir, "*"))
	kvtest.Must(t, err)
	return paths
}

func expectMode(t *testing.T, want fs.FileMode, paths ...string) {
	t.Helper()
	for _, path := range paths {
		// Pebble may have removed a file since it was listed.
		if info, err := os.Stat(path); err == nil && info.Mode().Perm() != want {
			t.Errorf("%s has the mode %v; want %v", path, info.Mode(), want)
		}
	}
}

// oldStore returns a store that everyone can read.
func oldStore(t *testing.T) string {
	dir := openDirectory(t, 0o755)
	for _, key := range []string{"flushed", "logged"} {
		inStore(t, dir, func(store *kv.Store) { kvtest.Must(t, set(t, store, key)) })
	}
	for _, path := range filesIn(t, dir) {
		kvtest.Must(t, os.Chmod(path, 0o644))
	}
	kvtest.Must(t, os.Chmod(dir, 0o755))
	return dir
}

func TestANewStoreIsPrivate(t *testing.T) {
	dir := openDirectory(t, 0o777)
	inStore(t, dir, func(store *kv.Store) {
		// So large a commit is written to tables of its own.
		kvtest.Must(t, store.Update(t.Context(), func(txn *kv.Txn) (err error) {
			for i := 0; i < 9 && err == nil; i++ {
				err = txn.Set(fmt.Append(nil, i), make([]byte, 1<<20))
			}
			return err
		}))
		expectMode(t, 0o700, dir)
		expectMode(t, 0o600, filesIn(t, dir)...)
	})
}

func TestAnExistingStoreIsMadePrivate(t *testing.T) {
	dir := oldStore(t)
	inStore(t, dir, func(*kv.Store) {
		expectMode(t, 0o700, dir)
		expectMode(t, 0o600, filesIn(t, dir)...)
	})
}

func TestOnlyTheStoreIsMadePrivateInADirectoryWithOtherUses(t *testing.T) {
	sticky, parent := openDirectory(t, 0o777|fs.ModeSticky), openDirectory(t, 0o777)
	kvtest.Must(t, os.Mkdir(filepath.Join(parent, "other"), 0o600))
	for _, dir := range []string{sticky, parent} {
		notes := filepath.Join(dir, "notes")
		kvtest.Must(t, os.WriteFile(notes, nil, 0o644))
		inStore(t, dir, func(store *kv.Store) { kvtest.Must(t, set(t, store, "k")) })
		expectMode(t, 0o777, dir)
		expectMode(t, 0o644, notes)
		kvtest.Must(t, os.Remove(notes))
		expectMode(t, 0o600, filesIn(t, dir)...)
	}
}

func TestAStoreIsRefusedOnlyIfNothingKeepsOthersOut(t *testing.T) {
	refusing := func(refuseDirectory bool) func(string, fs.FileMode) error {
		return func(path string, mode fs.FileMode) error {
			if mode.IsDir() == refuseDirectory {
				return fs.ErrPermission
			}
			return os.Chmod(path, mode)
		}
	}
	dir := oldStore(t)
	kvtest.Must(t, pebblekv.MakePrivate(dir, refusing(true)))
	expectMode(t, 0o600, filesIn(t, dir)...)

	dir = oldStore(t)
	kvtest.Must(t, pebblekv.MakePrivate(dir, refusing(false)))
	expectMode(t, 0o700, dir)

	for _, answer := range []error{fs.ErrPermission, nil} {
		err := pebblekv.MakePrivate(oldStore(t), func(string, fs.FileMode) error { return answer })
		if err == nil || !strings.Contains(err.Error(), "could read it") {
			t.Errorf("where chmod does nothing and answers %v: got %v", answer, err)
		}
	}
}

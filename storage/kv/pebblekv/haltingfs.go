package pebblekv

import (
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
)

const (
	compactionCategory vfs.DiskWriteCategory = "pebble-compaction"
	compactionPause                          = time.Second
)

// haltingFS keeps failed writes from Pebble, which would end the process over its manifest, and retry a flush
// without pause while commits wait. It halts the store, and parks each goroutine that would write from then on.
// Pebble writes without the lock that readers need, so they go on. To the next start it all looks like a crash.
type haltingFS struct {
	vfs.FS
	halt *halt
}

// write does not return once the store has halted, or if it halts the store.
func (fs haltingFS) write(category vfs.DiskWriteCategory, operation func() error) error {
	if fs.halt.err() == nil {
		switch err := operation(); {
		case err == nil:
			return nil
		case category == compactionCategory:
			// It needs more room than commits do, and is safe to try again.
			time.Sleep(compactionPause)
			return err
		default:
			fs.halt.set(err)
		}
	}
	select {}
}

func (fs haltingFS) open(category vfs.DiskWriteCategory, open func() (vfs.File, error)) (vfs.File, error) {
	f := &haltingFile{fs: fs, category: category}
	if err := fs.write(category, func() (err error) { f.File, err = open(); return err }); err != nil {
		return nil, err
	}
	return f, nil
}

func (fs haltingFS) Create(name string, category vfs.DiskWriteCategory) (vfs.File, error) {
	return fs.open(category, func() (vfs.File, error) { return fs.FS.Create(name, category) })
}

func (fs haltingFS) OpenDir(name string) (vfs.File, error) {
	return fs.open(vfs.WriteCategoryUnspecified, func() (vfs.File, error) { return fs.FS.OpenDir(name) })
}

func (fs haltingFS) Rename(old, name string) error {
	return fs.write(vfs.WriteCategoryUnspecified, func() error { return fs.FS.Rename(old, name) })
}

// List is the last step of Pebble's Open that can fail. Its error would free caches under goroutines that are running by then.
func (fs haltingFS) List(dir string) (names []string, err error) {
	err = fs.write(vfs.WriteCategoryUnspecified, func() error { names, err = fs.FS.List(dir); return err })
	return names, err
}

type haltingFile struct {
	vfs.File
	fs       haltingFS
	category vfs.DiskWriteCategory
}

func (f *haltingFile) Write(data []byte) (n int, err error) {
	err = f.fs.write(f.category, func() error { n, err = f.File.Write(data); return err })
	return n, err
}

func (f *haltingFile) SyncTo(length int64) (full bool, err error) {
	err = f.fs.write(f.category, func() error { full, err = f.File.SyncTo(length); return err })
	return full, err
}

func (f *haltingFile) Sync() error     { return f.fs.write(f.category, f.File.Sync) }
func (f *haltingFile) SyncData() error { return f.fs.write(f.category, f.File.SyncData) }
func (f *haltingFile) Close() error    { return f.fs.write(f.category, f.File.Close) }

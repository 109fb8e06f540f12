package pebblekv

import (
	"strings"

	"github.com/cockroachdb/pebble/v2/vfs"
)

// markingFS syncs the directory before a marker comes or goes. Pebble creates a manifest, creates its marker and removes
// the old marker with no sync between, so a power cut could leave a marker without its manifest, or no marker.
type markingFS struct{ vfs.FS }

func (fs markingFS) Create(name string, category vfs.DiskWriteCategory) (vfs.File, error) {
	if err := fs.beforeChanging(name); err != nil {
		return nil, err
	}
	return fs.FS.Create(name, category)
}

func (fs markingFS) Remove(name string) error {
	if err := fs.beforeChanging(name); err != nil {
		return err
	}
	return fs.FS.Remove(name)
}

func (fs markingFS) beforeChanging(name string) error {
	if !strings.HasPrefix(fs.PathBase(name), "marker.") {
		return nil
	}
	return syncDirectory(fs.FS, fs.PathDir(name))
}

package pebblekv

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"regexp"
	"slices"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
)

// The names of Pebble's files. It writes the manifest's marker first, then a log, and then the options.
var (
	markerName  = regexp.MustCompile(`^marker\.manifest\.`)
	logName     = regexp.MustCompile(`^\d+\.log$`)
	optionsName = regexp.MustCompile(`^OPTIONS-\d+$`)
	dataName    = regexp.MustCompile(`^\d+\.(sst|log|blob)$`)
)

// checkComplete refuses what Pebble would open without a word. With no marker it starts a new store and
// deletes the data files that it finds. With no log it forgets the commits that were not yet flushed.
func checkComplete(files vfs.FS, dir string, names []string) error {
	has := func(name *regexp.Regexp) bool { return slices.ContainsFunc(names, name.MatchString) }
	switch data := slices.IndexFunc(names, dataName.MatchString); {
	case data >= 0 && !has(markerName):
		return fmt.Errorf("it holds %s but no marker.manifest file, so it is an incomplete copy of a store, or in use for something else", names[data])
	case has(optionsName) && !has(logName):
		return errNoLog
	case has(commitLogName):
		return nil
	}
	// Only a store of an older release has no log but Pebble's.
	for _, name := range names {
		if optionsName.MatchString(name) {
			if options, err := readSynced(files, files.PathJoin(dir, name)); err != nil || bytes.Contains(options, []byte("disable_wal=true")) {
				return cmp.Or(err, errNoLog)
			}
		}
	}
	return nil
}

var errNoLog = errors.New("its .log files, which hold the latest commits, are missing: put them back, or restore a backup")

func lockDirectory(files vfs.FS, dir string) (*pebble.Lock, error) {
	if err := makeDirectory(files, dir); err != nil {
		return nil, err
	}
	lock, err := pebble.LockDirectory(dir, files)
	// Failing to create the lock file gives a PathError. Failing to lock it does not.
	var pathError *fs.PathError
	if err != nil && !errors.As(err, &pathError) {
		return nil, fmt.Errorf("%w (%w)", ErrInUse, err)
	}
	return lock, err
}

// makeDirectory creates dir and its missing parents so that they survive a power cut.
func makeDirectory(files vfs.FS, dir string) error {
	parent := files.PathDir(dir)
	if _, err := files.Stat(dir); !errors.Is(err, fs.ErrNotExist) || parent == dir {
		return err
	}
	if err := makeDirectory(files, parent); err != nil {
		return err
	}
	if err := files.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	return syncDirectory(files, parent)
}

func syncDirectory(files vfs.FS, dir string) error {
	handle, err := files.OpenDir(dir)
	if err != nil {
		return err
	}
	return errors.Join(handle.Sync(), handle.Close())
}

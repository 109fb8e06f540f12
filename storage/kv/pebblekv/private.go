package pebblekv

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/cockroachdb/pebble/v2/vfs"
)

const (
	ownerOnly      fs.FileMode = 0o600
	groupAndOthers fs.FileMode = 0o077
)

// privateFS is the operating system's file system, with new files that only their owner can open.
// Pebble would leave that to the umask. A chmod afterwards would be too late for a file that another user has opened.
type privateFS struct{ vfs.FS }

func (p privateFS) Create(name string, category vfs.DiskWriteCategory) (vfs.File, error) {
	// As in Pebble, a file is replaced and not truncated, since it may have another link.
	if err := os.Remove(name); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	if err := createPrivate(name); err != nil {
		return nil, err
	}
	return p.OpenReadWrite(name, category)
}

func (p privateFS) Lock(name string) (io.Closer, error) {
	if err := createPrivate(name); err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, err
	}
	return p.FS.Lock(name)
}

func createPrivate(name string) error {
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, ownerOnly)
	if err != nil {
		return err
	}
	return file.Close()
}

// otherName matches the files of a store that have no pattern of their own.
var otherName = regexp.MustCompile(`^(LOCK|MANIFEST-\d+|marker\..+|temporary\.\d+\.dbtmp)$`)

func isStoreFile(entry fs.DirEntry) bool {
	matches := func(pattern *regexp.Regexp) bool { return pattern.MatchString(entry.Name()) }
	return entry.Type().IsRegular() &&
		slices.ContainsFunc([]*regexp.Regexp{dataName, commitLogName, optionsName, stagedName, otherName}, matches)
}

type chmodFunc func(path string, mode fs.FileMode) error

// makePrivate takes a store's directory and files from the group and others. Either keeps the data from them,
// so it fails only if neither can be done.
func makePrivate(dir string, chmod chmodFunc) error {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	var fileErr error
	for _, entry := range entries {
		if isStoreFile(entry) {
			if err := restrict(filepath.Join(dir, entry.Name()), chmod); err != nil {
				fileErr = err
			}
		}
	}
	dirErr := restrictDirectory(dir, entries, chmod)
	switch {
	case dirErr != nil && fileErr != nil:
		return fmt.Errorf("other users of this host could read it (%w; %w): "+
			"give it to the user that runs MatchDB, on a file system that keeps permissions", dirErr, fileErr)
	case dirErr != nil:
		slog.Warn("the store's files are private, but their directory is not", "directory", dir, "cause", dirErr)
	}
	return nil
}

// restrictDirectory spares one that others need, such as /tmp or /var/lib.
func restrictDirectory(dir string, entries []fs.DirEntry, chmod chmodFunc) error {
	info, err := os.Stat(dir)
	if err != nil || info.Mode()&groupAndOthers == 0 {
		return err
	}
	isForeign := func(entry fs.DirEntry) bool { return entry.IsDir() && entry.Name() != "lost+found" }
	if info.Mode()&fs.ModeSticky != 0 || slices.ContainsFunc(entries, isForeign) {
		return errors.New("the directory has other uses")
	}
	return restrict(dir, chmod)
}

func restrict(path string, chmod chmodFunc) error {
	info, err := os.Stat(path)
	if err != nil || info.Mode()&groupAndOthers == 0 {
		return err
	}
	if err := chmod(path, info.Mode()&^groupAndOthers); err != nil {
		return err
	}
	// Some file systems accept any mode, and keep none.
	if info, err = os.Stat(path); err == nil && info.Mode()&groupAndOthers != 0 {
		return fmt.Errorf("%s keeps the mode %v", path, info.Mode())
	}
	return err
}

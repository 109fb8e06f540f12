package pebblekv

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"iter"
	"log/slog"
	"regexp"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2/objstorage/objstorageprovider"
	"github.com/cockroachdb/pebble/v2/sstable"
	"github.com/cockroachdb/pebble/v2/vfs"

	"matchdb/graphcodec"
	"matchdb/internal/bug"
	"matchdb/storage/kv"
)

const (
	// ingestFrom is the size from which a commit is written straight to tables, and not to the log and the memtable.
	ingestFrom = 8 << 20
	// tableBytes bounds a table's keys and values before compression.
	tableBytes = 64 << 20
	// A table also ends where the first splitWidth bytes change, unless it is small. Then it spans no
	// other table's keys, and can go to the bottom level.
	splitWidth, minSplitBytes = 9, 256 << 10
	partsPerCore              = 3
	stagedPrefix              = "staged-"
)

// stager writes the tables of large commits. They are no part of the store until they are ingested.
type stager struct {
	files   vfs.FS
	dir     string
	options sstable.WriterOptions
	number  atomic.Uint64
}

var stagedName = regexp.MustCompile(`^` + stagedPrefix + `\d+$`)

// removeLeftovers deletes what a crash left among the directory's files.
func (s *stager) removeLeftovers(names []string) (err error) {
	for _, name := range names {
		if stagedName.MatchString(name) {
			err = errors.Join(err, s.files.Remove(s.files.PathJoin(s.dir, name)))
		}
	}
	return err
}

// stageAll stages the parts of a commit at once. There are more of them than cores, since some may wait for a sort.
func (s *stager) stageAll(commit *kv.Commit) (paths []string, seen survey, err error) {
	count, part := min(int(commit.WriteBytes/ingestFrom), partsPerCore*runtime.GOMAXPROCS(0)), commit.Part
	if part == nil {
		count, part = 1, func(int, int) iter.Seq2[[]byte, []byte] { return commit.Writes }
	}
	staged, surveys, failures := make([][]string, count), make([]survey, count), make([]error, count)
	var staging sync.WaitGroup
	for at := range count {
		staging.Go(func() {
			own := survey{hashes: make([]uint64, 0, commit.WriteCount/count+commit.WriteCount/64)}
			failures[at] = bug.Contain("a large commit", func() (err error) {
				staged[at], err = s.stage(part(at, count), &own)
				return err
			})
			surveys[at] = own
		})
	}
	staging.Wait()
	if paths, err = slices.Concat(staged...), cmp.Or(failures...); err != nil {
		s.discard(paths)
		return nil, seen, err
	}
	seen.hashes = make([]uint64, 0, commit.WriteCount+len(commit.Intents))
	for at := range surveys {
		seen.join(&surveys[at])
	}
	return paths, seen, nil
}

// stage returns the paths of synced tables that hold the writes. After an error there are none.
func (s *stager) stage(writes iter.Seq2[[]byte, []byte], seen *survey) (paths []string, err error) {
	var table *sstable.Writer
	var prefix []byte
	size, hasEdges := 0, false
	for key, value := range writes {
		seen.add(key)
		start := key[:min(len(key), splitWidth)]
		isEdge := graphcodec.IsEdgeKey(key)
		if table != nil && (size > tableBytes || isEdge != hasEdges || size > minSplitBytes && !bytes.Equal(start, prefix)) {
			err, table = table.Close(), nil
		}
		if table == nil && err == nil {
			paths, size = append(paths, s.files.PathJoin(s.dir, fmt.Sprint(stagedPrefix, s.number.Add(1)))), 0
			table, err = s.create(paths[len(paths)-1], isEdge)
			hasEdges = isEdge
		}
		if err != nil {
			break
		}
		if prefix, size = start, size+len(key)+len(value); len(value) == 0 {
			err = table.Delete(key)
		} else {
			err = table.Set(key, value)
		}
		if err != nil {
			break
		}
	}
	if table != nil {
		err = errors.Join(err, table.Close())
	}
	if err != nil {
		s.discard(paths)
		return nil, fmt.Errorf("cannot write a large commit: %w", err)
	}
	return paths, nil
}

// create gives edges no Bloom filter, since they are scanned and not looked up.
func (s *stager) create(path string, isForEdges bool) (*sstable.Writer, error) {
	file, err := s.files.Create(path, vfs.WriteCategoryUnspecified)
	if err != nil {
		return nil, err
	}
	options := s.options
	if isForEdges {
		options.FilterPolicy = nil
	}
	return sstable.NewWriter(objstorageprovider.NewFileWritable(file), options), nil
}

func (s *stager) discard(paths []string) {
	for _, path := range paths {
		if err := s.files.Remove(path); err != nil {
			slog.Warn("removing a table that was not committed", "error", err)
		}
	}
}

package exporter

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"matchdb/cmd/importer/graphfile"
)

// checkTarget lets --overwrite replace only a regular file, or a folder with nothing but an earlier export.
func (j *job) checkTarget() error {
	if j.Path == "-" {
		return nil
	}
	if j.Path = filepath.Clean(j.Path); j.Path == "." {
		return errors.New("the present folder cannot be replaced; name a new one")
	}
	info, err := os.Lstat(j.Path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return err
	case j.isFolder() && info.IsDir():
		return j.checkFolder()
	case j.isFolder() || !info.Mode().IsRegular():
		return fmt.Errorf("%s exists, and is not what this export writes; name another, or - for standard output", j.Path)
	case !j.Overwrite:
		return j.exists()
	}
	return nil
}

func (j *job) exists() error { return fmt.Errorf("%s exists; --overwrite replaces it", j.Path) }

func (j *job) checkFolder() error {
	entries, err := os.ReadDir(j.Path)
	if err != nil || len(entries) == 0 {
		return err
	}
	var exported []string
	if text, err := os.ReadFile(filepath.Join(j.Path, graphfile.SchemaFile)); err == nil {
		if schema, err := graphfile.ReadSchema(bytes.NewReader(text)); err == nil {
			exported = []string{graphfile.SchemaFile}
			for _, t := range schema.Tables {
				exported = append(exported, t.File)
			}
		}
	}
	for _, entry := range entries {
		if !slices.Contains(exported, entry.Name()) {
			return fmt.Errorf("%s holds %s, which no export wrote; name a new or empty folder", j.Path, entry.Name())
		}
	}
	if !j.Overwrite {
		return j.exists()
	}
	return nil
}

// beside returns a new name in the target's folder, from which a rename is atomic.
func (j *job) beside() string {
	return filepath.Join(filepath.Dir(j.Path), ".matchdb-export-"+rand.Text()[:10])
}

func buffered(out io.Writer, write func(io.Writer) error) error {
	buffer := bufio.NewWriterSize(out, 256<<10)
	if err := write(buffer); err != nil {
		return err
	}
	return buffer.Flush()
}

func create(path string, write func(io.Writer) error) (err error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	if err := buffered(file, write); err != nil {
		return err
	}
	return file.Sync()
}

func gzipped(write func(io.Writer) error) func(io.Writer) error {
	return func(out io.Writer) error {
		packed := gzip.NewWriter(out)
		if err := buffered(packed, write); err != nil {
			return err
		}
		return packed.Close()
	}
}

func (j *job) toFile(write func(io.Writer) error) error {
	if j.Path == "-" {
		return buffered(j.Stdout, write)
	}
	if strings.HasSuffix(j.Path, ".gz") {
		write = gzipped(write)
	}
	partial := j.beside()
	defer func() { _ = os.Remove(partial) }() // After a rename it is gone.
	if err := create(partial, write); err != nil {
		return fmt.Errorf("%s was not written: %w", j.Path, err)
	}
	// A link fails if a file has come meanwhile. Some file systems have none.
	if !j.Overwrite {
		if err := os.Link(partial, j.Path); err == nil {
			return nil
		}
	}
	if err := j.checkTarget(); err != nil {
		return err
	}
	if replaced, err := os.Stat(j.Path); err == nil {
		if err := os.Chmod(partial, replaced.Mode().Perm()); err != nil {
			return err
		}
	}
	return os.Rename(partial, j.Path)
}

func (j *job) toFolder(write func(folder string) error) error {
	partial := j.beside()
	if err := os.Mkdir(partial, 0o777); err != nil {
		return fmt.Errorf("%s was not written: %w", j.Path, err)
	}
	defer func() { _ = os.RemoveAll(partial) }() // After a rename it is gone.
	if err := write(partial); err != nil {
		return fmt.Errorf("%s was not written: %w", j.Path, err)
	}
	replaced, err := os.Stat(j.Path)
	if err != nil {
		return os.Rename(partial, j.Path)
	}
	if err := j.checkTarget(); err != nil {
		return err
	}
	earlier := j.beside()
	if err := os.Chmod(partial, replaced.Mode().Perm()); err != nil {
		return err
	}
	if err := os.Rename(j.Path, earlier); err != nil {
		return err
	}
	if err := os.Rename(partial, j.Path); err != nil {
		return errors.Join(err, os.Rename(earlier, j.Path))
	}
	return os.RemoveAll(earlier)
}

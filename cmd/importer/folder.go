package importer

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"matchdb/cmd/importer/graphfile"
)

// dataFile is a file of a graph.
type dataFile struct {
	// name is for messages. stem is what the path says of the rows: Person, or Person_knows_Person.
	path, name, stem string
	size             int64
	// mayBeOther is set for a text in a folder, which is read only if it is a list of edges.
	mayBeOther bool
	// table is set for a file of an export.
	table *graphfile.Table
}

var (
	packedName    = regexp.MustCompile(`(?i)\.(gz|zst|xz|bz2|zip)$`)
	dataName      = regexp.MustCompile(`(?i)(\.(snappy|zstd|gz))?\.(csv|tsv|psv|json|jsonl|ndjson|parquet|graphml|edges|edgelist|el)$`)
	textName      = regexp.MustCompile(`(?i)\.(txt|xml)$`)
	jsonLinesName = regexp.MustCompile(`(?i)\.(jsonl|ndjson)$`)
	edgeListName  = regexp.MustCompile(`(?i)^out\.|\.(edges|edgelist|el)$`)
	// partName ends the name of one of several files for the same table, and ldbcPart is LDBC's way to.
	partName = regexp.MustCompile(`(?i)(_\d+_\d+|[-_.]part[-_]?\d+)$`)
	ldbcPart = regexp.MustCompile(`_\d+_\d+\.csv$`)
	// headerName is Neo4j's habit for a header in a file of its own.
	headerName = regexp.MustCompile(`(?i)[-_.]headers?$`)
)

func (f *dataFile) base() string { return packedName.ReplaceAllString(filepath.Base(f.path), "") }

func newDataFile(path, name string, size int64) *dataFile {
	f := &dataFile{path: path, name: strings.Map(printable, name), size: size}
	switch base := f.base(); {
	case path == "-":
		f.name, f.stem = "standard input", "edge"
	// Spark writes a folder for each table.
	case strings.HasPrefix(base, "part-"):
		absolute, _ := filepath.Abs(path) // Without one, the table gets a default name.
		f.stem = filepath.Base(filepath.Dir(absolute))
	default:
		f.stem = textName.ReplaceAllString(dataName.ReplaceAllString(base, ""), "")
		f.stem = partName.ReplaceAllString(strings.TrimPrefix(f.stem, "out."), "")
	}
	return f
}

// listing is what the arguments hold.
type listing struct {
	files   []*dataFile
	leftOut []string
	// schema is set if they are one folder that export wrote.
	schema *graphfile.Schema
}

func listFiles(paths []string) (*listing, error) {
	l := &listing{}
	for _, path := range paths {
		if path == "-" {
			l.files = append(l.files, newDataFile(path, path, 0))
			continue
		}
		info, err := os.Stat(path)
		if err != nil {
			return nil, err
		}
		if !info.IsDir() {
			l.files = append(l.files, newDataFile(path, path, info.Size()))
		} else if _, missing := os.Stat(filepath.Join(path, graphfile.SchemaFile)); missing == nil && len(paths) == 1 {
			err = l.addExport(path)
		} else {
			err = l.addFolder(path)
		}
		if err != nil {
			return nil, err
		}
	}
	return l, nil
}

func (l *listing) addFolder(folder string) error {
	return fs.WalkDir(os.DirFS(folder), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || name == "." {
			return err
		}
		path, base := filepath.Join(folder, name), entry.Name()
		if entry.IsDir() {
			if isHidden(base) {
				return fs.SkipDir
			}
			// LDBC keeps later changes beside the graph.
			if _, missing := os.Stat(filepath.Join(path, "..", "initial_snapshot")); missing == nil && base != "initial_snapshot" {
				l.leftOut = append(l.leftOut, name+"/")
				return fs.SkipDir
			}
			return nil
		}
		if isHidden(base) || base == "_SUCCESS" {
			return nil
		}
		if base == graphfile.SchemaFile {
			return fmt.Errorf("%s is an export; import that folder by itself", filepath.Dir(path))
		}
		info, err := os.Stat(path)
		if err != nil {
			return err
		}
		f := newDataFile(path, name, info.Size())
		f.mayBeOther = textName.MatchString(f.base())
		isData := dataName.MatchString(f.base()) || edgeListName.MatchString(f.base()) || f.mayBeOther
		if isData && info.Mode().IsRegular() && !strings.HasPrefix(base, "updateStream") {
			l.files = append(l.files, f)
		} else {
			l.leftOut = append(l.leftOut, f.name)
		}
		return nil
	})
}

func isHidden(name string) bool { return strings.HasPrefix(name, ".") || name == "__MACOSX" }

func (l *listing) addExport(folder string) (err error) {
	file, err := os.Open(filepath.Join(folder, graphfile.SchemaFile))
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	if l.schema, err = graphfile.ReadSchema(file); err != nil {
		return fmt.Errorf("%s: %w", graphfile.SchemaFile, err)
	}
	listed := map[string]bool{graphfile.SchemaFile: true}
	for i, t := range l.schema.Tables {
		path := filepath.Join(folder, t.File)
		info, err := os.Stat(path)
		if err != nil {
			return err
		}
		f := newDataFile(path, t.File, info.Size())
		f.table, listed[t.File] = &l.schema.Tables[i], true
		l.files = append(l.files, f)
	}
	entries, err := os.ReadDir(folder)
	for _, entry := range entries {
		if !listed[entry.Name()] && !isHidden(entry.Name()) {
			l.leftOut = append(l.leftOut, entry.Name())
		}
	}
	return err
}

func (l *listing) size() (size int64) {
	for _, f := range l.files {
		size += f.size
	}
	return size
}

// someOf lists the first few names.
func someOf(names []string) string {
	const shown = 8
	if len(names) <= shown {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
}

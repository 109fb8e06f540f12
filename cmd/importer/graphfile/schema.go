package graphfile

import (
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"strings"

	"matchdb/cmd/importer/rows"
)

const (
	// SchemaFile is the name of the Schema in a folder that export wrote.
	SchemaFile    = "matchdb-schema.json"
	SchemaVersion = 1
)

// Schema is what an export of a graph says of its tables, so that an import makes the same ones.
type Schema struct {
	Version int     `json:"version"`
	Tables  []Table `json:"tables"`
}

type Table struct {
	Name string `json:"name"`
	// File is in the same folder, and empty in GraphML.
	File    string   `json:"file,omitempty"`
	Columns []string `json:"columns"`
	// References has the tables that its edge keys and foreign keys lead to.
	References []string `json:"references,omitempty"`
	Rows       *int     `json:"rows,omitempty"`
	// Create is what SHOW CREATE TABLE gave.
	Create string `json:"create"`
}

// ReadSchema refuses a statement that would do more than make its table, empty.
func ReadSchema(text io.Reader) (*Schema, error) {
	var s Schema
	if err := json.NewDecoder(&rationed{Reader: text}).Decode(&s); err != nil {
		return nil, fmt.Errorf("the schema is not valid JSON: %w", err)
	}
	if s.Version != SchemaVersion {
		return nil, fmt.Errorf("the schema has version %d, and this release reads version %d", s.Version, SchemaVersion)
	}
	for _, t := range s.Tables {
		if t.File != "" && (t.File != filepath.Base(t.File) || !filepath.IsLocal(t.File)) {
			return nil, fmt.Errorf("the schema names the file %s, which is not in its folder", rows.Excerpt(t.File))
		}
		if !onlyCreates(t.Create, t.Name) || len(t.Columns) == 0 || len(t.Columns) > rows.MaxColumns {
			return nil, fmt.Errorf("the schema's entry for %s is not a plain CREATE TABLE", rows.Excerpt(t.Name))
		}
	}
	return &s, nil
}

var (
	quotedText = regexp.MustCompile("(?s)`[^`]*`|'(?:[^'\\\\]|\\\\.)*'")
	// unquotedRisk could hide the rest of a line from this check, or start another statement.
	unquotedRisk = regexp.MustCompile("[#;\"'`\\\\]|--|/\\*([^!]|![^59]|!5[^0]|!9[^9])")
	// tableOptions has no place for a query.
	tableOptions = regexp.MustCompile(`^( +(DEFAULT )?\w+=(\w+|@))*( /\*!99999 LABELS \([@, ]*\) \*/)?$`)
	versionMark  = regexp.MustCompile(`/\*!800\d\d`)
)

func onlyCreates(statement, name string) bool {
	rest, ok := strings.CutPrefix(statement, "CREATE TABLE `"+strings.ReplaceAll(name, "`", "``")+"` (")
	bare := versionMark.ReplaceAllString(quotedText.ReplaceAllString(rest, "@"), "")
	for strings.Contains(bare, "@@") {
		bare = strings.ReplaceAll(bare, "@@", "@")
	}
	if !ok || !strings.HasPrefix(strings.TrimSpace(bare), "@") || unquotedRisk.MatchString(bare) {
		return false
	}
	depth := 1
	for i, c := range bare {
		switch c {
		case '(':
			depth++
		case ')':
			if depth--; depth == 0 {
				return tableOptions.MatchString(bare[i+1:])
			}
		}
	}
	return false
}

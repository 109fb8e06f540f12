package table

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

// DuplicateError says that a row's primary key or unique key is taken. It wraps error 1062.
type DuplicateError struct {
	// Primary tells the primary key from a unique index.
	Primary bool
	// RecordKey and Existing are the row that has the key.
	RecordKey []byte
	Existing  types.Row
	cause     error
}

func (e *DuplicateError) Error() string { return e.cause.Error() }
func (e *DuplicateError) Unwrap() error { return e.cause }

// duplicate returns the error for a row whose entry's key already has the value holder.
func (w *Writer) duplicate(ctx context.Context, e *entry, holder []byte, row types.Row) (err error) {
	p, t := e.path, e.path.table
	recordKey, value := e.Key, holder
	if p.Kind != Primary {
		var parsed parsedEntry
		if _, err := p.parseEntry(e.Key, holder, &parsed); err != nil {
			return err
		}
		recordKey = parsed.recordKey
		if value, err = w.txn.Get(ctx, recordKey); err != nil {
			return err
		}
	}
	w.txn.Consult(recordKey, kv.Mode{}) // It may be about to go.
	existing, err := t.decodeRow(recordKey, value)
	if err != nil {
		return err
	}
	shown := slices.DeleteFunc(slices.Clone(p.Ordinals), func(ordinal int) bool {
		return slices.ContainsFunc(p.Ordinals, func(other int) bool { return t.Def.Columns[ordinal].IsDigestOf(t.Def.Columns[other]) })
	})
	return &DuplicateError{
		Primary: p.Kind == Primary, RecordKey: bytes.Clone(recordKey), Existing: existing,
		cause: sqlerr.New(sqlerr.DuplicateKey, "Duplicate entry '%s' for key '%s.%s'",
			t.formatValues(shown, p.withPrefixes(row), "-"), t.Def.Name, p.Name),
	}
}

// cascadeError keeps a duplicate in a child from being taken for one of the caller's own row.
func cascadeError(o orphaning, err error) error {
	var duplicate *DuplicateError
	if !errors.As(err, &duplicate) {
		return err
	}
	return sqlerr.New(sqlerr.CascadeDuplicate,
		"Foreign key constraint for table '%s' would lead to a duplicate entry in table '%s': %s",
		o.link.Parent.Name, o.link.Child.Name, duplicate)
}

func nullError(column *catalog.Column) error {
	return sqlerr.New(sqlerr.NullNotAllowed, "Column '%s' cannot be null", column.Name)
}

// beingAltered is a conflict, so an autocommit statement waits by being retried.
func beingAltered(def *catalog.Table) error {
	return sqlerr.New(sqlerr.Conflict, "Table '%s' is being altered; try restarting transaction", def)
}

func (l *link) missingParent() error {
	return sqlerr.New(sqlerr.NoReferencedRow, "Cannot add or update a child row: a foreign key constraint fails (%s)", l)
}

func (l *link) stillReferenced() error {
	return sqlerr.New(sqlerr.RowIsReferenced, "Cannot delete or update a parent row: a foreign key constraint fails (%s)", l)
}

// String describes the link as MySQL's integrity errors do.
func (l *link) String() string {
	var b strings.Builder
	b.WriteString(quote(".", l.Child.Database, l.Child.Name) + ", ")
	if !l.IsEdgeKey() {
		b.WriteString("CONSTRAINT " + quote("", l.Name) + " ")
	}
	parent := []string{l.Parent.Database, l.Parent.Name}
	if strings.EqualFold(l.Parent.Database, l.Child.Database) {
		parent = parent[1:]
	}
	fmt.Fprintf(&b, "%s (%s) REFERENCES %s", l.Kind, quote(", ", l.Child.ColumnNames(l.Columns)...), quote(".", parent...))
	if len(l.ParentColumns) > 0 {
		b.WriteString(" (" + quote(", ", l.ParentColumns...) + ")")
	}
	if l.OnDelete != catalog.Unspecified {
		b.WriteString(" ON DELETE " + string(l.OnDelete))
	}
	if l.OnUpdate != catalog.Unspecified {
		b.WriteString(" ON UPDATE " + string(l.OnUpdate))
	}
	return b.String()
}

func quote(separator string, names ...string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = "`" + strings.ReplaceAll(name, "`", "``") + "`"
	}
	return strings.Join(quoted, separator)
}

// maxShownLength bounds a value in a message.
const maxShownLength = 192

// maxNamingColumns bounds how much of a row without a key is shown.
const maxNamingColumns = 4

// NameRow returns words by which a user can find a row: its primary key, or else its endpoints or its
// first columns.
func (t *Table) NameRow(row types.Row) string {
	ordinals := t.primary.Ordinals
	if len(ordinals) == 0 {
		if ordinals = t.all[:min(len(t.all), maxNamingColumns)]; t.Def.Edge != nil {
			ordinals = append(t.Def.Ordinals(t.Def.Edge.Source.Columns), t.Def.Ordinals(t.Def.Edge.Destination.Columns)...)
		}
	}
	return "the row with " + t.equation(ordinals, row)
}

// equation spells out some of a row's columns and their values.
func (t *Table) equation(ordinals []int, row types.Row) string {
	names := make([]string, len(ordinals))
	for i, ordinal := range ordinals {
		names[i] = t.Def.Columns[ordinal].Name
	}
	return fmt.Sprintf("(%s) = (%s)", strings.Join(names, ", "), t.formatValues(ordinals, row, ", "))
}

func (t *Table) formatValues(ordinals []int, row types.Row, separator string) string {
	texts := make([]string, len(ordinals))
	for i, ordinal := range ordinals {
		texts[i] = fmt.Sprintf("%.*s", maxShownLength, formatValue(t.typeOf(ordinal), row[ordinal]))
	}
	return strings.Join(texts, separator)
}

func formatValue(t types.Type, v types.Value) string {
	if v.IsNull() {
		return "NULL"
	}
	text := types.AppendText(nil, t, v)
	if t.Collation != collation.Binary {
		return strings.ToValidUTF8(string(text), "?")
	}
	var shown []byte
	for _, b := range text[:min(len(text), maxShownLength)] {
		if ' ' <= b && b <= '~' {
			shown = append(shown, b)
		} else {
			shown = fmt.Appendf(shown, `\x%02X`, b)
		}
	}
	return string(shown)
}

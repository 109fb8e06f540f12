// Package catalog describes databases, tables and edges, and keeps the description in the store.
// Names ignore letter case. A published definition is never changed: a schema change edits a copy.
package catalog

import (
	"maps"
	"slices"
	"strings"
	"sync"

	"matchdb/sql/collation"
	"matchdb/storage/account"
)

// TableName is a table's database and name.
type TableName struct {
	Database string `json:"database"`
	Name     string `json:"name"`
}

// Object returns the table as privileges name it.
func (n TableName) Object() account.Object { return account.Object{Database: n.Database, Name: n.Name} }

// Equal compares two names as SQL does.
func (n TableName) Equal(other TableName) bool {
	return strings.EqualFold(n.Database, other.Database) && strings.EqualFold(n.Name, other.Name)
}

func (n TableName) folded() string { return joinNames(n.Database, n.Name) }

func (n TableName) String() string { return n.Database + "." + n.Name }

// Table is the definition of a table.
type Table struct {
	TableName
	// ID names the table for as long as it exists, through renames and rewrites.
	ID int64 `json:"id"`
	// StorageID is the table id in record and index keys. TRUNCATE and a rewrite allocate a new one.
	StorageID int64 `json:"storage_id"`

	Columns []*Column `json:"columns"`
	// PrimaryKey lists column ids. A table without one has a hidden row id as its handle.
	PrimaryKey  []int64        `json:"primary_key,omitempty"`
	Indexes     []*Index       `json:"indexes,omitempty"`
	ForeignKeys []*ForeignKey  `json:"foreign_keys,omitempty"`
	Checks      []*Check       `json:"checks,omitempty"`
	Primary     KeyDeclaration `json:"primary,omitzero"`
	Edge        *Edge          `json:"edge,omitempty"`
	Labels      []string       `json:"labels,omitempty"`
	Policies    []Policy       `json:"policies,omitempty"`

	// Collation is the default for new columns.
	Collation collation.ID `json:"collation"`
	Comment   string       `json:"comment,omitempty"`
	// Options are those of KeptOptions that were given. They have no effect.
	Options map[string]string `json:"options,omitempty"`
	// Created is a Unix time, or 0 if it is not known.
	Created int64 `json:"created,omitempty"`
	// LastColumnID and LastIndexID only grow, so that no id is used twice.
	LastColumnID int64 `json:"last_column_id"`
	LastIndexID  int64 `json:"last_index_id"`

	AutoIncrement Counter `json:"auto_increment"`
	// Frozen holds writers off while a schema change copies or checks rows.
	Frozen bool `json:"frozen,omitempty"`

	// Via is set if the definition stands for a foreign key or a link table.
	Via *KeyEdge `json:"-"`

	derived *derived
}

// KeptOptions are the options of a storage engine that a definition repeats, in the order in which MySQL prints them.
var KeptOptions = strings.Fields(`MIN_ROWS MAX_ROWS AVG_ROW_LENGTH PACK_KEYS STATS_PERSISTENT STATS_AUTO_RECALC STATS_SAMPLE_PAGES CHECKSUM
	DELAY_KEY_WRITE ROW_FORMAT KEY_BLOCK_SIZE`)

// Counter names the durable counter behind a table's AUTO_INCREMENT column.
type Counter struct {
	// ID is new whenever the counter starts afresh.
	ID int64 `json:"id"`
	// Start is the lowest value that it gives, if above 1.
	Start uint64 `json:"start,omitempty"`
}

// State is how far a schema change has brought an index, a foreign key or an edge.
type State string

const (
	// Public is complete: reads use it.
	Public State = ""
	// WriteOnly is kept up and enforced by every write while its backfill runs. Reads ignore it.
	WriteOnly State = "write-only"
)

// Index is a secondary index.
type Index struct {
	ID      int64         `json:"id"`
	Name    string        `json:"name"`
	Columns []IndexColumn `json:"columns"`
	Unique  bool          `json:"unique,omitempty"`
	// Fulltext marks an index of the words in the columns.
	Fulltext bool `json:"fulltext,omitempty"`
	// IgnoresCase has such an index ignore letter case and accents, whatever the collation of its columns.
	IgnoresCase bool `json:"ignores_case,omitempty"`
	// Spatial marks an index that is only declared, and has no keys.
	Spatial bool `json:"spatial,omitempty"`
	// Invisible keeps SQL's planner from choosing the index.
	Invisible bool `json:"invisible,omitempty"`
	// NamesAlgorithm records a USING BTREE.
	NamesAlgorithm bool `json:"names_algorithm,omitempty"`
	// ForForeignKey marks an index that was made because a foreign key needed one.
	ForForeignKey bool   `json:"for_foreign_key,omitempty"`
	Comment       string `json:"comment,omitempty"`
	State         State  `json:"state,omitempty"`
}

// IndexColumn is a column of an index, or its first PrefixLength characters if that is not 0.
type IndexColumn struct {
	ID           int64 `json:"id"`
	PrefixLength int   `json:"prefix_length,omitempty"`
	// Descending is only declared. Keys ascend either way.
	Descending bool `json:"descending,omitempty"`
}

// Action is what happens to a row when the row that it references is deleted or re-keyed.
type Action string

// The referential actions, as SQL spells them.
const (
	Unspecified Action = ""
	Restrict    Action = "RESTRICT"
	NoAction    Action = "NO ACTION"
	Cascade     Action = "CASCADE"
	SetNull     Action = "SET NULL"
)

// Reference is what foreign keys and edge keys share. It goes by name, because with
// foreign_key_checks = 0 the parent may not exist yet.
type Reference struct {
	Columns []int64   `json:"columns"`
	Parent  TableName `json:"parent"`
	// ParentColumns may be empty, for the whole primary key.
	ParentColumns []string `json:"parent_columns,omitempty"`
	OnDelete      Action   `json:"on_delete,omitempty"`
	OnUpdate      Action   `json:"on_update,omitempty"`
	// NotEnforced lets the parent be missing. Such a reference has no actions.
	NotEnforced bool `json:"not_enforced,omitempty"`
	// Include is for edge keys only.
	Include []Included `json:"include,omitempty"`
}

// ForeignKey is a foreign key constraint.
type ForeignKey struct {
	Name string `json:"name"`
	Reference
	State State `json:"state,omitempty"`
}

// Check is a CHECK constraint.
type Check struct {
	Name       string `json:"name"`
	Expression string `json:"expression"`
	Enforced   bool   `json:"enforced"`
}

// Edge makes a table's rows the edges of a graph.
type Edge struct {
	// ID is the edge id in g keys. It is new whenever those keys are built anew.
	ID          int64    `json:"id"`
	Source      Endpoint `json:"source"`
	Destination Endpoint `json:"destination"`
	State       State    `json:"state,omitempty"`
}

// Endpoint is a source key or a destination key. Its columns are in the order of the key that it references.
type Endpoint struct {
	Reference
	// VertexTableID is the table id in g keys: the parent's ID when the key was defined, or one reserved
	// for a parent that did not exist. It stays when the parent is dropped and created again.
	VertexTableID int64 `json:"vertex_table_id"`
}

// Ordinal returns the position of the column with the given id, or -1.
func (t *Table) Ordinal(id int64) int {
	return slices.IndexFunc(t.Columns, func(c *Column) bool { return c.ID == id })
}

// Ordinals returns the positions of the columns with the given ids.
func (t *Table) Ordinals(ids []int64) []int {
	ordinals := make([]int, len(ids))
	for i, id := range ids {
		ordinals[i] = t.Ordinal(id)
	}
	return ordinals
}

// OrdinalOf returns the position of the named column, or -1.
func (t *Table) OrdinalOf(name string) int {
	return slices.IndexFunc(t.Columns, func(c *Column) bool { return strings.EqualFold(c.Name, name) })
}

// IsVertex reports whether the table's rows can be vertices.
func (t *Table) IsVertex() bool { return len(t.PrimaryKey) > 0 }

// IsEdge reports whether patterns can follow the table's rows.
func (t *Table) IsEdge() bool { return t.Edge != nil && t.Edge.State == Public }

// HasLabel reports whether the table carries the label.
func (t *Table) HasLabel(label string) bool {
	return slices.ContainsFunc(t.Labels, func(l string) bool { return strings.EqualFold(l, label) })
}

// AutoIncrementOrdinal returns the position of the AUTO_INCREMENT column, or -1.
func (t *Table) AutoIncrementOrdinal() int {
	return slices.IndexFunc(t.Columns, func(c *Column) bool { return c.AutoIncrement })
}

// Column returns the column with the given id, or nil.
func (t *Table) Column(id int64) *Column {
	if ordinal := t.Ordinal(id); ordinal >= 0 {
		return t.Columns[ordinal]
	}
	return nil
}

// ColumnNames returns the names of the columns with the given ids.
func (t *Table) ColumnNames(ids []int64) []string {
	names := make([]string, len(ids))
	for i, id := range ids {
		names[i] = t.Column(id).Name
	}
	return names
}

// Index returns the index with the given id, or nil.
func (t *Table) Index(id int64) *Index {
	for _, index := range t.Indexes {
		if index.ID == id {
			return index
		}
	}
	return nil
}

// NewColumnID allocates an id for a column that is being added to this copy.
func (t *Table) NewColumnID() int64 {
	t.LastColumnID++
	return t.LastColumnID
}

// NewIndexID allocates an id for an index that is being added to this copy.
func (t *Table) NewIndexID() int64 {
	t.LastIndexID++
	return t.LastIndexID
}

// Clone returns a deep copy that can be edited.
func (t *Table) Clone() *Table {
	c := *t
	c.derived = nil
	c.PrimaryKey, c.Labels = slices.Clone(t.PrimaryKey), slices.Clone(t.Labels)
	c.Policies, c.Options = slices.Clone(t.Policies), maps.Clone(t.Options)
	c.Columns, c.Indexes = cloneEach(t.Columns), cloneEach(t.Indexes)
	c.ForeignKeys, c.Checks = cloneEach(t.ForeignKeys), cloneEach(t.Checks)
	for _, index := range c.Indexes {
		index.Columns = slices.Clone(index.Columns)
	}
	if t.Edge != nil {
		c.Edge = new(*t.Edge)
	}
	for _, link := range c.Links() {
		link.Columns, link.ParentColumns = slices.Clone(link.Columns), slices.Clone(link.ParentColumns)
		link.Include = slices.Clone(link.Include)
	}
	return &c
}

func cloneEach[T any](items []*T) []*T {
	clones := slices.Clone(items)
	for i, item := range items {
		clones[i] = new(*item)
	}
	return clones
}

// derived holds what the layer above compiles from a published definition.
type derived struct {
	owner  *Table
	values sync.Map
	// keys are its foreign keys as edge tables, and link is itself as one, if it has the shape of a link table.
	edgesOnce sync.Once
	keys      []*Table
	link      *Table
}

// Derive returns compile(t), and remembers it by its type for as long as t lives if t belongs to a schema.
func Derive[T any](t *Table, compile func(*Table) *T) *T {
	if t.derived == nil || t.derived.owner != t {
		return compile(t)
	}
	value, isKnown := t.derived.values.Load((*T)(nil))
	if !isKnown {
		value, _ = t.derived.values.LoadOrStore((*T)(nil), compile(t))
	}
	return value.(*T)
}

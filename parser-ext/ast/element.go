package ast

// TableClause is an element of a table's definition, or a clause of ALTER TABLE: a pointer to a type that embeds isClause.
type TableClause interface {
	Node
	tableClause()
}

type isClause struct{}

func (*isClause) node()        {}
func (*isClause) tableClause() {}

// Written is an expression that a definition keeps.
type Written struct {
	Expr Expr
	// Text is as typed, without the parentheses that the clause itself asks for.
	Text string
}

// ColumnDefinition defines a column. SERIAL is BIGINT UNSIGNED NOT NULL AUTO_INCREMENT UNIQUE.
type ColumnDefinition struct {
	isClause
	Name string
	// Type has the column's COLLATE, wherever that stood.
	Type Type
	// At most one of Null and NotNull is set: the last that was written. AUTO_INCREMENT counts as a NOT NULL.
	Null, NotNull bool
	Default       *ColumnDefault
	// OnUpdate is a call of "now", with its digits as an Integer *Literal if they were given.
	OnUpdate      *Call
	AutoIncrement bool
	AutoRandom    *AutoRandom
	Generated     *Written
	// Stored tells a STORED generated column from a VIRTUAL one.
	Stored    bool
	Invisible bool
	Comment   string
	SRID      *uint32
	// CollationVersion is 1 for the collation as format 1 had it, 2 for MySQL's, or 0 if it was not given.
	CollationVersion int
	// First and After place the column in an ALTER TABLE.
	First bool
	After string
}

// ColumnDefault is a DEFAULT clause.
type ColumnDefault struct {
	Written
	// IsExpression is set for DEFAULT (...), and for a call or a column without parentheses, as MariaDB writes them.
	// Otherwise Expr is a *Literal, the "neg" of one, or a call of "now" for CURRENT_TIMESTAMP and its synonyms.
	IsExpression bool
}

// AutoRandom is TiDB's AUTO_RANDOM(ShardBits, RangeBits), with 5 and 64 for numbers that were left out.
type AutoRandom struct{ ShardBits, RangeBits int64 }

// IndexKind is the word before KEY.
type IndexKind uint8

// The kinds of index.
const (
	PlainIndex IndexKind = iota
	PrimaryKey
	UniqueIndex
	FulltextIndex
	SpatialIndex
)

// Index defines an index or the primary key.
type Index struct {
	isClause
	Kind IndexKind
	// Name is the index's own, or else that of its CONSTRAINT. A primary key has none.
	Name        string
	IfNotExists bool
	Parts       []KeyPart
	// Using is "btree", "hash" or "rtree", if it was given.
	Using     string
	Comment   string
	Invisible bool
	// IgnoresCase is for a FULLTEXT index.
	IgnoresCase bool
}

// KeyPart is a column, a prefix of one, or an expression.
type KeyPart struct {
	Column string
	// Length is 0 for the whole column.
	Length                int64
	Expr                  *Written
	Ascending, Descending bool
}

// KeyRole tells a foreign key from the two keys of an edge.
type KeyRole string

// The roles, as SQL spells them.
const (
	Foreign     KeyRole = "FOREIGN KEY"
	Source      KeyRole = "SOURCE KEY"
	Destination KeyRole = "DESTINATION KEY"
)

// ForeignKey is a FOREIGN KEY, a SOURCE KEY or a DESTINATION KEY.
type ForeignKey struct {
	isClause
	Role KeyRole
	// Name follows CONSTRAINT, and IndexName follows FOREIGN KEY.
	Name, IndexName string
	Columns         []string
	// OnColumn is set for a column's attribute, and Restates for one in MODIFY or CHANGE, which may replace an edge key.
	OnColumn, Restates bool
	Parent             TableName
	// ParentColumns is nil if it was left out.
	ParentColumns []string
	Include       []string
	// OnDelete and OnUpdate are "RESTRICT", "NO ACTION", "CASCADE" or "SET NULL", if they were given.
	OnDelete, OnUpdate string
	NotEnforced        bool
}

// Check is a CHECK constraint.
type Check struct {
	isClause
	Name        string
	Condition   Written
	NotEnforced bool
	// Column is the one whose attribute it is, if any.
	Column string
}

// Policy is a row policy. Its condition has no variable, placeholder or MATCH.
type Policy struct {
	isClause
	Name                   string
	Using                  Written
	OrReplace, IfNotExists bool
}

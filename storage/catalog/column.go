package catalog

import (
	"encoding/json"
	"strings"

	"matchdb/sql/collation"
	"matchdb/sql/types"
)

// Column is the definition of a column. Expressions are kept as SQL text.
type Column struct {
	ID   int64  `json:"id"`
	Name string `json:"name"`
	// Type is as Type.AsColumn returns it, and so never nullable.
	Type types.Type `json:"-"`
	// SRID limits a geometry column, if HasSRID.
	SRID    uint32 `json:"-"`
	HasSRID bool   `json:"-"`

	Nullable      bool `json:"nullable,omitempty"`
	AutoIncrement bool `json:"auto_increment,omitempty"`
	// Random is set only together with AutoIncrement.
	Random AutoRandom `json:"random,omitzero"`
	// Default is in UTC if it is the literal of a TIMESTAMP. An expression goes by the session's zone.
	Default   string `json:"default,omitempty"`
	OnUpdate  string `json:"on_update,omitempty"`
	Generated string `json:"generated,omitempty"`
	// Virtual records how a generated column was declared. Its values are stored either way.
	Virtual bool `json:"virtual,omitempty"`
	// NamesCollation records that its character set or its collation was declared, and not the table's.
	NamesCollation bool `json:"names_collation,omitempty"`
	// Invisible leaves the column out of * and of an INSERT that names no columns.
	Invisible bool   `json:"invisible,omitempty"`
	Comment   string `json:"comment,omitempty"`
}

// HiddenPrefix starts the name of a hidden column.
const HiddenPrefix = "!hidden!"

// Hidden reports whether the column holds the values of an index's expression. No statement can name it.
func (c *Column) Hidden() bool {
	return len(c.Name) >= len(HiddenPrefix) && strings.EqualFold(c.Name[:len(HiddenPrefix)], HiddenPrefix)
}

// ValueType returns the type with the column's nullability.
func (c *Column) ValueType() types.Type { return c.Type.WithNullable(c.Nullable) }

// ImplicitDefault returns what MySQL stores in a NOT NULL column for want of a value. It is NULL for geometry, which has none.
func (c *Column) ImplicitDefault() types.Value {
	switch t := c.Type; {
	case t.Code == types.Geometry:
		return types.Value{}
	case t.Code == types.Enum:
		return types.IntValue(1)
	case t.Code == types.JSON:
		return types.DocumentValue(types.Document{})
	case t.Code == types.Decimal:
		return types.DecimalValue(types.NewExact(0, int(t.Scale)))
	case t.Code == types.Vector, t.Code == types.Char && t.Collation == collation.Binary:
		return types.StringValue(string(make([]byte, t.Length)))
	case t.IsString():
		return types.StringValue("")
	case t.Class() == types.Floats:
		return types.FloatValue(0)
	}
	return types.IntValue(0)
}

// plainColumn is Column without its JSON methods.
type plainColumn Column

type storedColumn struct {
	*plainColumn
	Type string `json:"type"`
	// TypeFormat is absent if the text means what it did in format 1, whose collations and TIME are not MySQL's.
	TypeFormat int `json:"type_format,omitempty"`
}

// MarshalJSON stores the type as text.
func (c *Column) MarshalJSON() ([]byte, error) {
	stored := storedColumn{plainColumn: (*plainColumn)(c), Type: c.TypeText()}
	if ofFormat1(c.Type) != c.Type.WithNullable(false) {
		stored.TypeFormat = 2
	}
	return json.Marshal(stored)
}

// UnmarshalJSON reads what MarshalJSON wrote.
func (c *Column) UnmarshalJSON(data []byte) error {
	stored := storedColumn{plainColumn: (*plainColumn)(c)}
	if err := json.Unmarshal(data, &stored); err != nil {
		return err
	}
	err := c.SetTypeText(stored.Type)
	if stored.TypeFormat == 0 {
		c.Type = ofFormat1(c.Type)
	}
	return err
}

// ofFormat1 returns what format 1 meant by a type's text.
func ofFormat1(t types.Type) types.Type {
	if t.Code == types.Time {
		return types.TimeOfFormat1
	}
	if t.HasCollation() {
		t.Collation = t.Collation.OfFormat1()
	}
	return t.WithNullable(false)
}

// IsDigestOf reports whether a column is the hidden one by which a unique index takes in all of another's long text.
func (c *Column) IsDigestOf(other *Column) bool {
	return c.Hidden() && strings.Contains(strings.ToLower(c.Generated), "unhex(sha2("+strings.ToLower(other.quoted()))
}

func (c *Column) quoted() string { return "`" + strings.ReplaceAll(c.Name, "`", "``") + "`" }

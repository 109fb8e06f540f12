package graph

import (
	"errors"
	"slices"

	"matchdb/cypher/fault"
	"matchdb/cypher/value"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
)

// Need is one of NodeNeed, RelationshipNeed and ColumnNeed.
type Need interface{ isNeed() }

// NodeNeed is for a table of nodes with just these labels.
type NodeNeed struct{ Labels []string }

// RelationshipNeed is for a table of relationships of a type, between two tables.
type RelationshipNeed struct {
	Type                string
	Source, Destination catalog.TableName
}

// ColumnNeed is for a column that holds the values of one type.
type ColumnNeed struct {
	Table catalog.TableName
	Name  string
	Types value.Types
}

func (NodeNeed) isNeed()         {}
func (RelationshipNeed) isNeed() {}
func (ColumnNeed) isNeed()       {}

// Lack is the refusal of a write that a change of the schema would allow.
type Lack struct {
	Refusal error
	// Needs may be empty, if only the statement's rows can tell them.
	Needs []Need
}

func (l *Lack) Error() string { return l.Refusal.Error() }
func (l *Lack) Unwrap() error { return l.Refusal }

// IsLack reports whether an error is one.
func IsLack(err error) bool { return errors.As(err, new(*Lack)) }

func lack(refusal error, needs ...Need) error { return &Lack{refusal, needs} }

// Trial is a run on a draft of the schema, to learn all that a statement lacks.
type Trial struct {
	// Guesses are the columns that its text names and the draft lacks.
	Guesses []Need
}

// HasAutoSchema reports whether the database has that option.
func (g *Graph) HasAutoSchema() bool { return g.database != nil && g.database.AutoSchema }

// Grows reports whether a statement may go ahead without its columns, since the schema will follow its values.
func (g *Graph) Grows() bool { return g.Trial != nil || g.HasAutoSchema() }

// The comments that keep a JSON column to one type.
const (
	listComment = "List"
	mapComment  = "Map"
)

// columnTypes has the column that is made for each type of value.
var columnTypes = map[value.Types]string{
	value.Booleans: "BOOLEAN", value.Integers: "BIGINT", value.Floats: "DOUBLE", value.Strings: "LONGTEXT COLLATE utf8mb4_0900_bin",
	value.Bytes: "LONGBLOB", value.Dates: "DATE", value.LocalDateTimes: "DATETIME(6)", value.DateTimes: "TIMESTAMP(6) NULL",
	value.LocalTimes: "TIME(6)", value.Lists: "JSON COMMENT '" + listComment + "'", value.Maps: "JSON COMMENT '" + mapComment + "'",
}

// ColumnType returns the SQL that follows the name of a new column.
func ColumnType(of value.Types) string { return columnTypes[of] }

// PropertyTypes is TypesOf that also knows the JSON columns which were made for lists or for maps.
func PropertyTypes(column *catalog.Column) value.Types {
	switch isJSON := column.Type.Code == types.JSON; {
	case isJSON && column.Comment == listComment:
		return value.Lists
	case isJSON && column.Comment == mapComment:
		return value.Maps
	}
	return TypesOf(column.Type)
}

// CanWiden reports whether a column is one of integers that could become one of floats, and lose nothing of its definition.
func CanWiden(def *catalog.Table, column *catalog.Column) bool {
	hasColumn := func(link catalog.Link) bool { return slices.Contains(link.Columns, column.ID) }
	return column.Type.IsInteger() && TypesOf(column.Type) == value.Integers && !def.IsUntyped(column) &&
		!column.AutoIncrement && column.Generated == "" && column.Default == "" && column.Comment == "" && !column.Invisible &&
		!slices.Contains(def.PrimaryKey, column.ID) && !slices.ContainsFunc(def.Links(), hasColumn)
}

// IsExactFloat reports whether an integer keeps all its digits as a float.
func IsExactFloat(n int64) bool {
	whole, isWhole := value.Integral(float64(n))
	return isWhole && whole == n
}

func noColumn(def *catalog.Table, key string) error {
	return refusal("Table %s has no column for the property %s", Quote(def.Name), Quote(key))
}

// checkColumns fails with a Lack if a table has no place for some properties, and could get one.
func (g *Graph) checkColumns(def *catalog.Table, properties map[string]any, keys []string) error {
	var missing, narrow Lack
	ordinals := make([]int, 0, 16)
	for _, key := range keys {
		v, ordinal := properties[key], def.OrdinalOf(key)
		if twin := slices.Index(ordinals, ordinal); twin >= 0 && ordinal >= 0 && value.Order(properties[keys[twin]], v) != 0 {
			return refusal("%s and %s are one property, since names ignore letter case, and it cannot take both values",
				Quote(keys[twin]), Quote(key))
		}
		ordinals = append(ordinals, ordinal)
		if v == nil || def.IsForeignKey() {
			continue
		}
		switch fraction, isFloat := v.(float64); {
		case ordinal < 0 || def.IsUntyped(def.Columns[ordinal]):
			if err := checkStorable(key, v); err != nil {
				return err
			}
			if missing.Refusal == nil {
				missing.Refusal = noColumn(def, key)
			}
			missing.Needs = append(missing.Needs, ColumnNeed{def.TableName, key, value.TypeOf(v)})
		case isFloat && g.Grows() && CanWiden(def, def.Columns[ordinal]) && checkJSON(v) == nil:
			if _, isWhole := value.Integral(fraction); !isWhole {
				narrow.Refusal = cannotHold(def, def.Columns[ordinal], v)
				narrow.Needs = append(narrow.Needs, ColumnNeed{def.TableName, key, value.Floats})
			}
		}
	}
	// Widening comes apart from the rest, since only it waits for other transactions.
	if missing.Needs != nil {
		return lack(missing.Refusal, missing.Needs...)
	} else if narrow.Needs != nil {
		return lack(narrow.Refusal, narrow.Needs...)
	}
	return nil
}

// checkStorable keeps a column from being made for a value that it would refuse.
func checkStorable(key string, v any) error {
	switch given := value.TypeOf(v); {
	case given&(value.Entities|value.Paths|value.Lists|value.Maps|value.Floats) != 0:
		return checkJSON(v)
	case columnTypes[given] == "":
		return fault.Refuse("making a column for the property %s, since no type gives back every %v as it was", Quote(key), given)
	}
	return nil
}

// expect is told of a column that the statement's text names and the table lacks. Its values will tell the type better.
func (g *Graph) expect(def *catalog.Table, key string, given value.Types) error {
	if !g.Grows() {
		return lack(noColumn(def, key))
	}
	if columnTypes[given] == "" {
		given = value.Strings
	}
	if g.Trial != nil {
		g.Trial.Guesses = append(g.Trial.Guesses, ColumnNeed{def.TableName, key, given})
	}
	return nil
}

package define

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

	"matchdb/engine/setting"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/bind"
	"matchdb/sql/collation"
	"matchdb/sql/function/spatial"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
)

// MySQL's limits on columns.
const mostColumns, longestColumnComment, largestRow = 4096, 1024, 1<<16 - 1

var errTooManyColumns = sqlerr.New(sqlerr.TooManyColumns, "Too many columns; a table may have %d", mostColumns)

func columnOf(def *catalog.Table, name string) *catalog.Column {
	if ordinal := def.OrdinalOf(name); ordinal >= 0 && !def.Columns[ordinal].Hidden() {
		return def.Columns[ordinal]
	}
	return nil
}

// column returns the one that has a name by now, or nil.
func (e *edit) column(name string) *catalog.Column { return columnOf(e.def, name) }

func (e *edit) unknownColumn(name string) error {
	return sqlerr.New(sqlerr.UnknownColumn, "Unknown column '%s' in '%s'", name, e.def.Name)
}

// claim returns the column that had a name before the statement, unless another clause has had it.
func (e *edit) claim(name string) *catalog.Column {
	was := columnOf(e.original, name)
	if was == nil || e.claimed[was.ID] {
		return nil
	}
	e.claimed[was.ID] = true
	return e.def.Column(was.ID)
}

// dropColumn also takes it out of the indexes.
func (e *edit) dropColumn(name string) (found bool) {
	column := e.claim(name)
	if column == nil {
		return false
	}
	e.removeColumn(column)
	return true
}

func (e *edit) removeColumn(column *catalog.Column) {
	e.def.Columns = slices.DeleteFunc(e.def.Columns, func(other *catalog.Column) bool { return other == column })
}

func (e *edit) changeColumn(clause ast.TableClause) error {
	with := func(name string, do func(*catalog.Column) error) error {
		if column := e.claim(name); column != nil {
			return do(column)
		}
		return e.unknownColumn(name)
	}
	switch clause := clause.(type) {
	case *ast.ChangeColumn:
		return with(clause.Old, func(column *catalog.Column) error { return e.defineColumn(column, clause.Column) })
	case *ast.Rename:
		if clause.Kind == ast.ColumnPart {
			return with(clause.From, func(column *catalog.Column) error {
				column.Name = clause.To
				return checkColumnName(clause.To)
			})
		}
	case *ast.SetDefault:
		return with(clause.Column, func(column *catalog.Column) error {
			column.Default, e.defaults[column.ID] = "", clause.Default
			return nil
		})
	case *ast.SetVisibility:
		if clause.Kind == ast.ColumnPart {
			return with(clause.Name, func(column *catalog.Column) error {
				column.Invisible = clause.Invisible
				return nil
			})
		}
	}
	return nil
}

// placeColumn adds a column, or moves one that has been changed.
func (e *edit) placeColumn(clause ast.TableClause) error {
	var column *catalog.Column
	written, isAdded := clause.(*ast.ColumnDefinition)
	if isAdded {
		if len(e.def.Columns) >= mostColumns {
			return errTooManyColumns
		}
		column = &catalog.Column{ID: e.def.NewColumnID()}
		if err := e.defineColumn(column, written); err != nil {
			return err
		}
	} else if changed, changes := clause.(*ast.ChangeColumn); changes && (changed.Column.First || changed.Column.After != "") {
		column, written = e.def.Column(columnOf(e.original, changed.Old).ID), changed.Column
		e.removeColumn(column)
	} else {
		return nil
	}
	at := len(e.def.Columns)
	if written.First {
		at = 0
	} else if written.After != "" {
		if e.column(written.After) == nil {
			return e.unknownColumn(written.After)
		}
		at = e.def.OrdinalOf(written.After) + 1
	}
	e.def.Columns = slices.Insert(e.def.Columns, at, column)
	return nil
}

func isColumnName(name string) bool {
	return name != "" && !strings.HasSuffix(name, " ") && !strings.ContainsRune(name, 0) && utf8.ValidString(name) &&
		utf8.RuneCountInString(name) <= longestName && !(&catalog.Column{Name: name}).Hidden()
}

func checkColumnName(name string) error {
	if !isColumnName(name) {
		return cmp.Or(checkNameLength(name), wrongColumnName(name))
	}
	return nil
}

func wrongColumnName(name string) error {
	return sqlerr.New(sqlerr.WrongColumnName, "Incorrect column name '%.100s'", name)
}

// defineColumn replaces all of a column but its ID. Its expressions wait until the table's columns are known.
func (e *edit) defineColumn(column *catalog.Column, written *ast.ColumnDefinition) (err error) {
	was, t := *column, bind.ColumnType(e.c, written.Type, written.Name, e.def.Collation)
	if err := cmp.Or(checkColumnName(written.Name), e.c.Failure()); err != nil {
		return err
	}
	if t.HasCollation() && (written.CollationVersion == 1 || written.CollationVersion == 0 && was.Type.Collation == t.Collation.OfFormat1()) {
		if t.Collation = t.Collation.OfFormat1(); t.Collation.IsOfFormat1() && t.Collation.Weights() == nil {
			return sqlerr.New(sqlerr.UnknownCollation, "Collation '%s' has no version 1", t.Collation.Name())
		}
	}
	*column = catalog.Column{
		ID: was.ID, Name: written.Name, Type: t, Nullable: !written.NotNull, AutoIncrement: written.AutoIncrement, Invisible: written.Invisible,
		NamesCollation: t.HasCollation() && (written.Type.Charset != "" || written.Type.Collation != "" || written.Type.Binary),
	}
	if e.written[column.ID], e.defaults[column.ID] = written, written.Default; written.Generated != nil {
		column.Generated, column.Virtual = enclosed(written.Generated.Expr), !written.Stored
	}
	if t.Code == types.Timestamp && !written.Null && written.Generated == nil && !e.st.Settings.IsOn(setting.ExplicitTimestamps) {
		column.Nullable = false
	}
	if was.Name != "" && was.Virtual != column.Virtual {
		return notForGenerated("Changing the STORED status")
	}
	column.Comment, err = e.comment(written.Comment, longestColumnComment, sqlerr.ColumnCommentTooLong, "field", column.Name)
	return cmp.Or(err, setSRID(column, written), setAutomatic(column, written))
}

func notForGenerated(action string) error {
	return sqlerr.New(sqlerr.UnsupportedForGenerated, "'%s' is not supported for generated columns.", action)
}

func wrongUsage(one, other string) error {
	return sqlerr.New(sqlerr.WrongUsage, "Incorrect usage of %s and %s", one, other)
}

func setSRID(column *catalog.Column, written *ast.ColumnDefinition) error {
	if written.SRID == nil {
		return nil
	}
	if column.SRID, column.HasSRID = *written.SRID, true; column.Type.Code != types.Geometry {
		return wrongUsage("SRID", "non-geometry column")
	}
	if !spatial.HasSystem(column.SRID) {
		return sqlerr.New(sqlerr.UnknownSRID, "There's no spatial reference system with SRID %d.", column.SRID)
	}
	return nil
}

// setAutomatic deals with the attributes that give a column values of its own accord. The bounds of AUTO_RANDOM are TiDB's.
func setAutomatic(column *catalog.Column, written *ast.ColumnDefinition) error {
	const mostShardBits, leastRangeBits, mostRangeBits = 15, 32, 64
	switch random := written.AutoRandom; {
	case random == nil:
	case column.Type.Code != types.BigInt, written.Default != nil, written.Generated != nil:
		return sqlerr.New(sqlerr.InvalidAutoRandom, "Invalid auto random: '%s' must be a BIGINT without a default", column.Name)
	case random.ShardBits > mostShardBits || random.RangeBits < leastRangeBits || random.RangeBits > mostRangeBits:
		return sqlerr.New(sqlerr.InvalidAutoRandom, "Invalid auto random: it takes up to %d shard bits, and %d to %d range bits",
			mostShardBits, leastRangeBits, mostRangeBits)
	default:
		column.AutoIncrement, column.Nullable = true, false
		column.Random = catalog.AutoRandom{ShardBits: int(random.ShardBits), RangeBits: int(random.RangeBits)}
	}
	switch {
	case column.AutoIncrement && written.Generated != nil:
		return wrongUsage("AUTO_INCREMENT", "generated column")
	case column.AutoIncrement && !column.Type.IsInteger():
		return sqlerr.New(sqlerr.WrongColumnSpecifier, "Incorrect column specifier for column '%s'", column.Name)
	case written.OnUpdate == nil:
	case written.Generated != nil:
		return wrongUsage("ON UPDATE", "generated column")
	default:
		if column.OnUpdate = currentTimestamp(written.OnUpdate, column.Type); column.OnUpdate == "" {
			return sqlerr.New(sqlerr.InvalidOnUpdate, "Invalid ON UPDATE clause for '%s' column", column.Name)
		}
	}
	return nil
}

// convertColumns carries out CONVERT TO, which keeps the characters that each column has room for.
func (e *edit) convertColumns() error {
	to := e.conversion
	for _, column := range e.def.Columns {
		t := column.Type
		if to == 0 || !t.HasCollation() || t.Collation == collation.Binary || column.Hidden() {
			continue
		}
		written := ast.Type{Name: t.DataType(), Length: int64(t.Length), HasLength: true}
		switch width := int64(t.Collation.Charset().MaxBytes()); {
		case t.Members != nil:
			written = ast.Type{Name: written.Name, Members: *t.Members}
		case t.Code == types.Text && to != collation.Binary:
			written.Length = max(written.Length/width, (written.Length+1)/int64(to.Charset().MaxBytes())-1)
		case t.Code != types.Text && to == collation.Binary:
			written.Length *= width
		}
		if column.Type = bind.ColumnType(e.c, written, column.Name, to); column.Default != "" && column.Default[0] != '(' {
			if err := e.restateDefault(column); err != nil {
				return err
			}
		}
	}
	return e.c.Failure()
}

// isChanged reports whether a column is new, or holds its values in another way than it did.
func (e *edit) isChanged(column *catalog.Column) bool {
	was := e.original.Column(column.ID)
	return was == nil || e.written[column.ID] != nil || was.Type != column.Type
}

func (e *edit) checkColumns() error {
	names, counters, visible := map[string]bool{}, 0, 0
	for _, column := range e.def.Columns {
		if column.Hidden() {
			continue
		}
		if names[strings.ToLower(column.Name)] {
			return duplicateColumn(column.Name)
		}
		if names[strings.ToLower(column.Name)] = true; column.AutoIncrement {
			counters++
		}
		if !column.Invisible {
			visible++
		}
	}
	switch size := rowSize(e.def); {
	case len(names) == 0 && !e.isNew():
		return sqlerr.New(sqlerr.NoColumnsLeft, "You can't delete all columns with ALTER TABLE; use DROP TABLE instead")
	case len(e.def.Columns) > mostColumns:
		return errTooManyColumns
	case visible == 0:
		return sqlerr.New(sqlerr.NoVisibleColumn, "A table must have at least one visible column.")
	case counters > 1:
		return errWrongAutoKey
	case size > largestRow && size > rowSize(e.original):
		return sqlerr.New(sqlerr.RowSizeTooLarge, "Row size too large. The maximum row size for the used table type, not counting BLOBs, "+
			"is %d. This includes storage overhead, check the manual. You have to change some columns to TEXT or BLOBs", largestRow)
	}
	return nil
}

func duplicateColumn(name string) error {
	return sqlerr.New(sqlerr.DuplicateColumn, "Duplicate column name '%s'", name)
}

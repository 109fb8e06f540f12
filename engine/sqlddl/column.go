package sqlddl

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/sqltext"
	"matchdb/engine/sqlzone"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/syntax"
	"matchdb/storage/catalog"
)

// The values of the stock parser's ColumnKeyOption, which it does not export.
const (
	noKeyOption sqlparser.ColumnKeyOption = iota
	primaryKeyOption
	spatialKeyOption
	uniqueOption
	uniqueKeyOption
	bareKeyOption
	fulltextKeyOption
)

var kindOfKeyOption = map[sqlparser.ColumnKeyOption]string{
	primaryKeyOption: sqlparser.PrimaryStr, bareKeyOption: sqlparser.PrimaryStr,
	uniqueOption: sqlparser.UniqueStr, uniqueKeyOption: sqlparser.UniqueStr,
	spatialKeyOption: sqlparser.SpatialStr, fulltextKeyOption: sqlparser.FulltextStr,
}

// maxColumns is MySQL's limit.
const maxColumns = 4096

var errTooManyColumns = sqlerr.New(sqlerr.TooManyColumns, "Too many columns; a table may have %d", maxColumns)

func (e *tableEdit) column(name string) (*catalog.Column, error) {
	if ordinal := e.def.OrdinalOf(name); ordinal >= 0 && !e.def.Columns[ordinal].Hidden() {
		return e.def.Columns[ordinal], nil
	}
	return nil, e.unknownColumn(name)
}

func (e *tableEdit) unknownColumn(name string) error {
	return sqlerr.New(sqlerr.UnknownColumn, "Unknown column '%s' in '%s'", name, e.def.Name)
}

func (e *tableEdit) addColumn(definition *sqlparser.ColumnDefinition, place *sqlparser.ColumnOrder) error {
	if len(e.def.Columns) >= maxColumns {
		return errTooManyColumns
	}
	return e.placeColumn(e.def.NewColumnID(), len(e.def.Columns), definition, place)
}

func (e *tableEdit) modifyColumn(name string, definition *sqlparser.ColumnDefinition, place *sqlparser.ColumnOrder) error {
	column, err := e.column(name)
	if err != nil {
		return err
	}
	if err := e.renameColumn(name, definition.Name.String()); err != nil {
		return err
	}
	at := e.def.Ordinal(column.ID)
	e.def.Columns = slices.Delete(e.def.Columns, at, at+1)
	if err := e.placeColumn(column.ID, at, definition, place); err != nil {
		return err
	}
	if changed := e.def.Columns[e.def.Ordinal(column.ID)]; types.IsTimestampType(column.Type) != types.IsTimestampType(changed.Type) && sqlzone.Of(e.Context) != nil {
		return sqlerr.Unsupported("changing a column to or from TIMESTAMP unless time_zone is '+00:00'")
	}
	return nil
}

// placeColumn defines a column at a position, unless place gives another, and adds the keys that it declares.
func (e *tableEdit) placeColumn(id int64, at int, definition *sqlparser.ColumnDefinition, place *sqlparser.ColumnOrder) error {
	column, err := newColumn(e.Context, definition, e.def.Collation)
	if err == nil {
		err = e.applyAutoRandom(column)
	}
	if err != nil {
		return err
	}
	column.ID = id
	if err := e.checkColumnName(column.Name); err != nil {
		return err
	}
	if place != nil && place.First {
		at = 0
	} else if place != nil {
		before, err := e.column(place.AfterColumn.String())
		if err != nil {
			return err
		}
		at = e.def.Ordinal(before.ID) + 1
	}
	e.def.Columns = slices.Insert(e.def.Columns, at, column)

	declared := &definition.Type
	if _, null := declared.Default.(*sqlparser.NullVal); null && !column.AutoIncrement && kindOfKeyOption[declared.KeyOpt] == sqlparser.PrimaryStr {
		return invalidDefault(column)
	}
	if declared.Null {
		e.declaredNull = append(e.declaredNull, id)
	}
	if declared.KeyOpt != noKeyOption {
		if err := e.addIndex("", kindOfKeyOption[declared.KeyOpt], []*sqlparser.IndexField{{Column: definition.Name}}, nil); err != nil {
			return err
		}
	}
	if declared.ForeignKeyDef == nil {
		return nil
	}
	reference := *declared.ForeignKeyDef
	reference.Source = sqlparser.Columns{definition.Name}
	return e.addForeignKey("", &reference)
}

// checkColumnName refuses a name that is taken or reserved.
func (e *tableEdit) checkColumnName(name string) error {
	if sql.IsHiddenSystemColumn(name) {
		return sqlerr.New(sqlerr.WrongColumnName, "Incorrect column name '%s'", name)
	}
	if e.def.OrdinalOf(name) >= 0 {
		return sqlerr.New(sqlerr.DuplicateColumn, "Duplicate column name '%s'", name)
	}
	return nil
}

func newColumn(ctx *sql.Context, definition *sqlparser.ColumnDefinition, tableCollation sql.CollationID) (*catalog.Column, error) {
	declared := &definition.Type
	typ, err := columnType(*declared, tableCollation)
	if err != nil {
		return nil, err
	}
	column := &catalog.Column{
		Name:          definition.Name.String(),
		Type:          typ,
		Nullable:      !bool(declared.NotNull || declared.Autoincrement),
		AutoIncrement: bool(declared.Autoincrement),
	}
	if declared.Comment != nil {
		column.Comment = string(declared.Comment.Val)
	}
	if declared.OnUpdate != nil {
		column.OnUpdate = expressionText(declared.OnUpdate)
	}
	if declared.GeneratedExpr != nil {
		column.Generated, column.Virtual = sqltext.Enclosed(declared.GeneratedExpr), !bool(declared.Stored)
	}
	return column, setDefault(ctx, column, declared.Default)
}

func columnType(declared sqlparser.ColumnType, tableCollation sql.CollationID) (sql.Type, error) {
	if declared.Zerofill {
		return nil, sqlerr.Unsupported("ZEROFILL")
	}
	if declared.Charset == "" && declared.Collate == "" && !types.IsBinary(declared.SQLType()) {
		declared.Collate = tableCollation.Name()
		if declared.BinaryCollate {
			declared.Collate = tableCollation.CharacterSet().BinaryCollation().Name()
		}
	}
	if strings.EqualFold(declared.Type, "time") {
		declared.Length = nil // go-mysql-server has one TIME, which keeps microseconds.
	}
	typ, err := types.ColumnTypeToType(&declared)
	if err != nil || declared.SRID == nil {
		return typ, err
	}
	spatial, ok := typ.(sql.SpatialColumnType)
	srid, err := strconv.ParseUint(string(declared.SRID.Val), 10, 32)
	if !ok || err != nil {
		return nil, sqlerr.New(sqlerr.WrongUsage, "Incorrect usage of SRID and %s", typ)
	}
	return spatial.SetSRID(uint32(srid)), nil
}

func (e *tableEdit) renameColumn(from, to string) error {
	column, err := e.column(from)
	if err != nil || column.Name == to {
		return err
	}
	if !strings.EqualFold(from, to) {
		if err := cmp.Or(e.checkColumnName(to), e.checkNotIndexed(from)); err != nil {
			return err
		}
	}
	column.Name = to
	follow := func(text *string, spell func(sqlparser.Expr) string) {
		tree, found, _ := columnMentions(*text, from)
		for _, mention := range found {
			mention.Name = sqlparser.NewColIdent(to)
		}
		if len(found) > 0 {
			*text = spell(tree)
		}
	}
	for _, column := range e.def.Columns {
		follow(&column.Default, sqltext.Enclosed)
		follow(&column.Generated, sqltext.Enclosed)
	}
	for _, check := range e.def.Checks {
		follow(&check.Expression, sqltext.Expression)
	}
	return nil
}

// columnMentions finds where a stored expression names a column, and whether it names others.
func columnMentions(text, name string) (tree sqlparser.Expr, mentions []*sqlparser.ColName, others bool) {
	// An empty text does not parse, and any other that does not is refused when the table is validated.
	tree, _ = sqltext.ParseExpression(text)
	syntax.Inspect(tree, func(node any) bool {
		if column, ok := node.(*sqlparser.ColName); ok && column.Name.EqualString(name) {
			mentions = append(mentions, column)
		} else if ok {
			others = true
		}
		return true
	})
	return tree, mentions, others
}

// dropColumn also takes the column out of keys and indexes, and drops the checks on it alone.
func (e *tableEdit) dropColumn(name string) error {
	def := e.def
	at := def.OrdinalOf(name)
	if at < 0 || def.Columns[at].Hidden() {
		return cannotDrop(name)
	}
	if err := e.checkNotIndexed(name); err != nil {
		return err
	}
	id := def.Columns[at].ID
	def.Columns = slices.Delete(def.Columns, at, at+1)
	for _, column := range def.Columns {
		if mentions(column.Default, name) {
			return sqlerr.New(sqlerr.DefaultDependency, "Column '%s' of table '%s' has a default value expression dependency and cannot be dropped or renamed.", name, def.Name)
		}
		if !column.Hidden() && mentions(column.Generated, name) {
			return sqlerr.New(sqlerr.GeneratedDependency, "Column '%s' has a generated column dependency.", name)
		}
	}
	var checks []*catalog.Check
	for _, check := range def.Checks {
		switch _, found, others := columnMentions(check.Expression, name); {
		case len(found) == 0:
			checks = append(checks, check)
		case others:
			return sqlerr.New(sqlerr.CheckDependency, "Check constraint '%s' uses column '%s', hence column cannot be dropped.", check.Name, name)
		}
	}
	def.Checks = checks
	if slices.Contains(def.PrimaryKey, id) {
		def.PrimaryKey = slices.DeleteFunc(def.PrimaryKey, func(key int64) bool { return key == id })
	}
	for _, index := range def.Indexes {
		if part := slices.IndexFunc(index.Columns, func(c catalog.IndexColumn) bool { return c.ID == id }); part >= 0 {
			index.Columns, index.ID = slices.Delete(index.Columns, part, part+1), def.NewIndexID()
		}
	}
	def.Indexes = slices.DeleteFunc(def.Indexes, func(index *catalog.Index) bool { return len(index.Columns) == 0 })
	return nil
}

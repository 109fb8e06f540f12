package sqlshow

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/sqlddl"
	"matchdb/engine/sqltext"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// typeColumns are those that typeFacts fills.
const typeColumns = `DATA_TYPE #CHARACTER_MAXIMUM_LENGTH #CHARACTER_OCTET_LENGTH #NUMERIC_PRECISION #NUMERIC_SCALE #DATETIME_PRECISION
	CHARACTER_SET_NAME COLLATION_NAME`

var columns = source{
	columns: `TABLE_CATALOG TABLE_SCHEMA TABLE_NAME COLUMN_NAME #ORDINAL_POSITION +COLUMN_DEFAULT IS_NULLABLE ` + typeColumns + `
		+COLUMN_TYPE COLUMN_KEY EXTRA PRIVILEGES +COLUMN_COMMENT +GENERATION_EXPRESSION #SRS_ID`,
	read: func(v viewer, database *catalog.Database) ([]sql.Row, error) {
		rows, err := perTable(viewer.columnRows)(v, database)
		for _, view := range v.views(database) {
			// As in MySQL, a view that has lost a table has no columns here.
			if def, err := v.viewAsTable(catalog.TableName{Database: database.Name, Name: view.Name}); err == nil {
				rows = append(rows, v.columnRows(def)...)
			}
		}
		return rows, err
	},
	readSystem: func(v viewer, table sql.Table) []sql.Row {
		return v.columnRows(asTable(catalog.TableName{Database: sql.InformationSchemaDatabaseName, Name: table.Name()}, table.Schema(v.ctx)))
	},
}

// asTable makes a definition for what has only a schema.
func asTable(name catalog.TableName, schema sql.Schema) *catalog.Table {
	def := &catalog.Table{TableName: name}
	for _, column := range schema {
		def.Columns = append(def.Columns, &catalog.Column{Name: column.Name, Type: column.Type, Nullable: column.Nullable})
	}
	return def
}

func (v viewer) columnRows(def *catalog.Table) (rows []sql.Row) {
	var privileges []string
	for _, privilege := range []account.Privileges{account.Select, account.Insert, account.Update, account.References} {
		if v.rights.On(def.Object())&privilege != 0 {
			privileges = append(privileges, strings.ToLower(privilege.String()))
		}
	}
	keys := keysOf(def)
	for _, column := range def.Columns {
		if column.Hidden() && !v.extended {
			continue
		}
		initial, extra := defaultAndExtra(v.ctx, column)
		text, facts := typeFacts(column.Type)
		var srid any
		if spatial, ok := column.Type.(sql.SpatialColumnType); ok {
			number, defined := spatial.GetSpatialTypeSRID()
			srid = either(defined, int64(number), nil)
		}
		rows = append(rows, slices.Concat(
			sql.Row{catalogName, def.Database, def.Name, column.Name, int64(len(rows) + 1), initial, either(column.Nullable, "YES", "NO")}, facts,
			sql.Row{text, columnKey(def, keys, column), extra, strings.Join(privileges, ","), column.Comment, unenclosed(column.Generated), srid}))
	}
	return rows
}

// columnKey says how a column leads a key. Without a primary key, the first unique one that is never NULL counts as that.
func columnKey(def *catalog.Table, keys []*catalog.Index, column *catalog.Column) (kind string) {
	primary := slices.IndexFunc(keys, func(key *catalog.Index) bool {
		return key.Unique && !slices.ContainsFunc(key.Columns, func(part catalog.IndexColumn) bool { return def.Column(part.ID).Nullable || part.PrefixLength > 0 })
	})
	if primary >= 0 && slices.Contains(keys[primary].Columns, catalog.IndexColumn{ID: column.ID}) {
		return "PRI"
	}
	for _, key := range keys {
		if key.Columns[0].ID == column.ID && key.Unique && len(key.Columns) == 1 {
			return "UNI"
		} else if key.Columns[0].ID == column.ID {
			kind = "MUL"
		}
	}
	return kind
}

func defaultAndExtra(ctx *sql.Context, column *catalog.Column) (initial any, extra string) {
	var extras []string
	switch text := sqlddl.ShowDefault(ctx, column); {
	case text == "" || strings.EqualFold(text, "NULL"):
	case text[0] == '(':
		initial, extras = unenclosed(text), []string{"DEFAULT_GENERATED"}
	case strings.HasPrefix(text, "CURRENT_TIMESTAMP"):
		initial, extras = text, []string{"DEFAULT_GENERATED"}
	case text[0] == 'B':
		initial = "b" + text[1:]
	default:
		initial = text
		parsed, _ := sqltext.ParseExpression(text) // What is no string stays as it is.
		if literal, ok := parsed.(*sqlparser.SQLVal); ok && literal.Type == sqlparser.StrVal {
			initial = string(literal.Val)
		}
	}
	switch {
	case column.AutoIncrement:
		extras = append(extras, "auto_increment")
	case column.Virtual:
		extras = append(extras, "VIRTUAL GENERATED")
	case column.Generated != "":
		extras = append(extras, "STORED GENERATED")
	case column.OnUpdate != "":
		extras = append(extras, "on update "+column.OnUpdate)
	}
	return initial, strings.Join(extras, " ")
}

// unenclosed drops the parentheses in which an expression is stored.
func unenclosed(expression string) string {
	return strings.TrimSuffix(strings.TrimPrefix(expression, "("), ")")
}

// digits are the precisions of the types that declare none.
var digits = map[string]int64{"tinyint": 3, "smallint": 5, "mediumint": 7, "int": 10, "bigint": 19, "float": 12, "double": 22}

// typeFacts returns a type as it is declared, without its collation, and the values for typeColumns.
func typeFacts(typ sql.Type) (string, sql.Row) {
	if typ == types.Null {
		typ = types.MustCreateBinary(sqltypes.VarBinary, 0)
	}
	text := catalog.FormatType(typ)
	var characters, octets, precision, scale, fraction, charset, collation any
	if collated, ok := typ.(sql.TypeWithCollation); ok && !sqltypes.IsBinary(typ.Type()) {
		charset, collation = collated.Collation().CharacterSet().Name(), collated.Collation().Name()
		text = strings.TrimSuffix(text, " collate `"+collated.Collation().Name()+"`")
	} else if _, ok := typ.(sql.SpatialColumnType); ok {
		text = typ.String()
	}
	name := text[:strings.IndexAny(text+" ", "( ")]
	switch t := typ.(type) {
	case sql.StringType:
		characters, octets = either(types.IsTextBlob(t), t.MaxByteLength(), t.MaxCharacterLength()), t.MaxByteLength()
	case sql.EnumType:
		characters, octets = lengths(t.Values(), t.Collation(), false)
	case sql.SetType:
		characters, octets = lengths(t.Values(), t.Collation(), true)
	case sql.DecimalType:
		precision, scale = int64(t.Precision()), int64(t.Scale())
	case types.BitType:
		precision = int64(t.NumberOfBits())
	case sql.DatetimeType:
		fraction = either(name == "date", nil, int64(t.Precision()))
	case types.TimeType:
		fraction = int64(6) // Every TIME keeps microseconds.
	case sql.NumberType:
		precision, scale = either(typ.Type() == sqltypes.Uint64, int64(20), digits[name]), either(t.IsFloat(), nil, int64(0))
	}
	return text, sql.Row{name, characters, octets, precision, scale, fraction, charset, collation}
}

// lengths returns the longest value of an ENUM, or of a SET, which joins its members by commas.
func lengths(members []string, collation sql.CollationID, joined bool) (characters, octets int64) {
	if joined {
		members = []string{strings.Join(members, ",")}
	}
	for _, member := range members {
		characters = max(characters, int64(len([]rune(member))))
	}
	return characters, characters * collation.CharacterSet().MaxLength()
}

package sqlddl

import (
	"context"
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"

	"matchdb/engine/sqltext"
	"matchdb/engine/sqlvalue"
	"matchdb/engine/sqlzone"
	"matchdb/storage/catalog"
)

// ShowCreateTable returns the statement that recreates a table. The graph clauses are in comments that
// only MatchDB runs, and so are the commas before them.
func ShowCreateTable(ctx *sql.Context, def *catalog.Table, nextAutoIncrement uint64) string {
	shown := *def
	shown.AutoIncrement.Start = nextAutoIncrement
	if at := def.AutoIncrementOrdinal(); at >= 0 && types.IsInteger(def.Columns[at].Type) {
		// A counter that has run out stays at the column's highest value.
		if highest, inRange, _ := def.Columns[at].Type.Convert(context.Background(), nextAutoIncrement); inRange != sql.InRange {
			shown.AutoIncrement.Start, _ = strconv.ParseUint(fmt.Sprint(highest), 10, 64)
		}
	}
	elements := ownElements(ctx, def, true)
	var edgeKeys []string
	for _, link := range def.Links() {
		switch {
		case link.State != catalog.Public:
		case link.IsEdgeKey():
			edgeKeys = append(edgeKeys, reference(link))
		default:
			elements += ",\n  CONSTRAINT " + sqltext.Identifier(link.Name) + " " + reference(link)
		}
	}
	for _, key := range edgeKeys {
		elements += "\n  " + onlyForMatchDB(", "+key)
	}
	for _, p := range def.Policies {
		elements += "\n  " + policyElement(p)
	}
	statement := createStatement(&shown, sqltext.Identifier(def.Name), elements)
	if len(def.Labels) > 0 {
		statement += " " + onlyForMatchDB("LABELS ("+sqltext.Identifiers(def.Labels)+")")
	}
	return statement
}

func onlyForMatchDB(clause string) string { return "/*!99999 " + clause + " */" }

func qualifiedName(name catalog.TableName) string {
	return sqltext.Identifier(name.Database) + "." + sqltext.Identifier(name.Name)
}

func createStatement(def *catalog.Table, name, elements string) string {
	statement := "CREATE TABLE " + name + " (\n  " + elements + "\n) ENGINE=InnoDB"
	if def.AutoIncrement.Start > 1 && def.AutoIncrementOrdinal() >= 0 {
		statement += fmt.Sprintf(" AUTO_INCREMENT=%d", def.AutoIncrement.Start)
	}
	statement += " DEFAULT CHARSET=" + def.Collation.CharacterSet().Name() + " " + CollateOption(def.Collation)
	if def.Comment != "" {
		statement += " COMMENT=" + sqltext.String(def.Comment)
	}
	return statement
}

// inMariaDB has the nearest that MariaDB knows to MySQL 8's usual collations.
var inMariaDB = map[sql.CollationID]string{
	sql.Collation_utf8mb4_0900_bin:   "utf8mb4_nopad_bin",
	sql.Collation_utf8mb4_0900_ai_ci: "utf8mb4_uca1400_nopad_ai_ci",
	sql.Collation_utf8mb4_0900_as_ci: "utf8mb4_uca1400_nopad_as_ci",
	sql.Collation_utf8mb4_0900_as_cs: "utf8mb4_uca1400_nopad_as_cs",
}

// CollateOption names a table's or a database's collation so that MySQL, MariaDB and MatchDB each read one that they have.
func CollateOption(collation sql.CollationID) string {
	option := "COLLATE=" + collationName(collation)
	if nearest, ok := inMariaDB[collation]; ok {
		return "/*!80000 " + option + " */ /*M! COLLATE=" + nearest + " */"
	}
	return option
}

// collationName quotes the one name that is a keyword.
func collationName(collation sql.CollationID) string {
	if collation == sql.Collation_binary {
		return sqltext.Identifier(collation.Name())
	}
	return collation.Name()
}

// ownElements returns the columns, keys and checks: all that names no other table. Only our parser
// reads them withAdditions.
func ownElements(ctx *sql.Context, def *catalog.Table, withAdditions bool) string {
	var elements []string
	for _, column := range def.Columns {
		if column.Hidden() {
			continue
		}
		element := columnDefinition(ctx, column, def.Collation)
		if withAdditions && column.Random.ShardBits > 0 {
			element += " " + onlyForMatchDB(autoRandomClause(column.Random))
		}
		elements = append(elements, element)
	}
	if len(def.PrimaryKey) > 0 {
		elements = append(elements, "PRIMARY KEY ("+sqltext.Identifiers(def.ColumnNames(def.PrimaryKey))+")")
	}
	for _, index := range def.Indexes {
		// go-mysql-server would take an index on an expression for one on a column without a name.
		onExpression := slices.ContainsFunc(index.Columns, func(part catalog.IndexColumn) bool { return def.Column(part.ID).Hidden() })
		if index.State == catalog.Public && (withAdditions || !onExpression) {
			elements = append(elements, indexDefinition(def, index))
		}
	}
	for _, check := range def.Checks {
		element := "CONSTRAINT " + sqltext.Identifier(check.Name) + " CHECK (" + check.Expression + ")"
		if !check.Enforced {
			element += " /*!80016 NOT ENFORCED */"
		}
		elements = append(elements, element)
	}
	return strings.Join(elements, ",\n  ")
}

func columnDefinition(ctx *sql.Context, column *catalog.Column, tableCollation sql.CollationID) string {
	typ, srid := typeDefinition(column.Type, tableCollation), ""
	if column.Type.Type() == sqltypes.Geometry {
		typ, srid, _ = strings.Cut(typ, " srid ")
	}
	text := sqltext.Identifier(column.Name) + " " + typ
	if column.Generated != "" {
		storage := " STORED"
		if column.Virtual {
			storage = " VIRTUAL"
		}
		text += " GENERATED ALWAYS AS " + column.Generated + storage
	}
	if !column.Nullable {
		text += " NOT NULL"
	} else if types.IsTimestampType(column.Type) && column.Generated == "" {
		text += " NULL"
	}
	if srid != "" {
		text += " /*!80003 SRID " + srid + " */"
	}
	if column.Default != "" {
		text += " DEFAULT " + ShowDefault(ctx, column)
	} else if column.Nullable && column.Generated == "" && !types.IsTextBlob(column.Type) {
		text += " DEFAULT NULL"
	}
	if column.OnUpdate != "" {
		text += " ON UPDATE " + column.OnUpdate
	}
	if column.AutoIncrement {
		text += " AUTO_INCREMENT"
	}
	if column.Comment != "" {
		text += " COMMENT " + sqltext.String(column.Comment)
	}
	return text
}

// ShowDefault returns a column's default, a decimal one with all the digits of its type, as migration tools expect it.
// A TIMESTAMP's is in the session's zone.
func ShowDefault(ctx *sql.Context, column *catalog.Column) string {
	if zone := sqlzone.Of(ctx); zone != nil && types.IsTimestampType(column.Type) && strings.HasPrefix(column.Default, "'") {
		if moment, _, err := column.Type.Convert(ctx, strings.Trim(column.Default, "'")); err == nil {
			if printed, err := sqlvalue.AppendText(ctx, nil, column.Type, zone.Clock(moment)); err == nil {
				return sqltext.String(string(printed))
			}
		}
	}
	if decimal, ok := column.Type.(sql.DecimalType); ok {
		if value, isNumber := new(big.Rat).SetString(strings.Trim(column.Default, "'")); isNumber {
			return "'" + value.FloatString(int(decimal.Scale())) + "'"
		}
	}
	return column.Default
}

func typeDefinition(typ sql.Type, tableCollation sql.CollationID) string {
	text := catalog.FormatType(typ)
	collated, ok := typ.(sql.TypeWithCollation)
	if !ok {
		return text
	}
	collation := collated.Collation()
	text, named := strings.CutSuffix(text, " collate `"+collation.Name()+"`")
	if !named || collation == tableCollation {
		return text
	}
	return text + " CHARACTER SET " + collation.CharacterSet().Name() + " COLLATE " + collationName(collation)
}

func indexDefinition(def *catalog.Table, index *catalog.Index) string {
	parts := make([]string, len(index.Columns))
	for i, part := range index.Columns {
		column := def.Column(part.ID)
		if parts[i] = sqltext.Identifier(column.Name); column.Hidden() {
			parts[i] = column.Generated
		}
		if part.PrefixLength > 0 {
			parts[i] += fmt.Sprintf("(%d)", part.PrefixLength)
		}
	}
	text := "KEY " + sqltext.Identifier(index.Name) + " (" + strings.Join(parts, ",") + ")"
	if index.Unique {
		text = "UNIQUE " + text
	} else if index.Fulltext {
		text = "FULLTEXT " + text
	} else if index.Spatial {
		text = "SPATIAL " + text
	}
	if index.Comment != "" {
		text += " COMMENT " + sqltext.String(index.Comment)
	}
	if index.Invisible {
		text += " /*!80000 INVISIBLE */"
	}
	return text
}

func reference(link catalog.Link) string {
	parent := sqltext.Identifier(link.Parent.Name)
	if !strings.EqualFold(link.Parent.Database, link.Child.Database) {
		parent = qualifiedName(link.Parent)
	}
	text := string(link.Kind) + " (" + sqltext.Identifiers(link.Child.ColumnNames(link.Columns)) + ") REFERENCES " + parent
	if len(link.ParentColumns) > 0 {
		text += " (" + sqltext.Identifiers(link.ParentColumns) + ")"
	}
	if names := link.IncludedNames(); len(names) > 0 {
		text += " INCLUDE (" + sqltext.Identifiers(names) + ")"
	}
	if link.OnDelete != catalog.Unspecified {
		text += " ON DELETE " + string(link.OnDelete)
	}
	if link.OnUpdate != catalog.Unspecified {
		text += " ON UPDATE " + string(link.OnUpdate)
	}
	return text
}

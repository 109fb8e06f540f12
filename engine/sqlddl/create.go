package sqlddl

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/sqltext"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/syntax"
	"matchdb/storage/catalog"
)

func (c *Change) createTable(s *sqlparser.DDL) error {
	name, err := Qualify(c.Context, s.Table)
	if err != nil {
		return err
	}
	schema := c.Draft.Schema()
	database := schema.Database(name.Database)
	if database == nil {
		return sqlerr.New(sqlerr.UnknownDatabase, "Unknown database '%s'", name.Database)
	}
	if s.IfNotExists && (schema.Table(name) != nil || schema.View(name) != nil) {
		c.note(sqlerr.TableExists, "Table '%s' already exists", name.Name)
		return nil
	}
	if err := refuseUnparsed(s, sqltext.KeywordsOf(c.Statement.Text)); err != nil && s.OptSelect == nil {
		return err
	}
	name.Database = database.Name
	e := &tableEdit{Change: c, def: &catalog.Table{TableName: name, Collation: database.Collation}}
	if s.OptLike != nil {
		err = e.copyOf(s.OptLike.LikeTables[0])
	} else {
		err = e.define(s.TableSpec)
	}
	if err == nil {
		err = e.finish()
	}
	if err == nil {
		err = c.Draft.CreateTable(e.def)
	}
	if err != nil {
		return err
	}
	return c.applyGraphClauses(name)
}

// copyOf takes over a definition without its references, as CREATE TABLE ... LIKE does.
func (e *tableEdit) copyOf(name sqlparser.TableName) error {
	original, err := e.table(name)
	if err != nil {
		return err
	}
	copied := original.Clone()
	copied.TableName, copied.AutoIncrement, copied.Frozen = e.def.TableName, catalog.Counter{}, false
	copied.ForeignKeys, copied.Edge, copied.Labels = nil, nil, nil
	copied.Indexes = slices.DeleteFunc(copied.Indexes, func(index *catalog.Index) bool { return index.State != catalog.Public })
	for _, check := range copied.Checks {
		check.Name = ""
	}
	e.def = copied
	return e.requalifyPolicies(copied, original.TableName)
}

func (e *tableEdit) define(spec *sqlparser.TableSpec) error {
	if spec == nil {
		spec = &sqlparser.TableSpec{}
	}
	if spec.PartitionOpt != nil {
		return sqlerr.Unsupported("PARTITION BY")
	}
	if err := e.setOptions(spec.TableOpts); err != nil {
		return err
	}
	e.def.AutoIncrement.Start = max(e.def.AutoIncrement.Start, e.Statement.TiDB.AutoRandomBase)
	for _, column := range spec.Columns {
		if err := e.addColumn(column, nil); err != nil {
			return err
		}
	}
	e.addSelectedColumns()
	for _, index := range spec.Indexes {
		if err := e.addIndex(index.Info.Name.String(), kindOfDefinition(index.Info), index.Fields, index.Options); err != nil {
			return err
		}
	}
	return e.addConstraints(spec.Constraints)
}

// setOptions applies table options. The others tune a storage engine of MySQL's, and mean nothing here.
func (e *tableEdit) setOptions(options []*sqlparser.TableOption) (err error) {
	var charset, collation string
	for _, option := range options {
		switch name := strings.ToUpper(option.Name); name {
		case "CHARACTER SET", "CHARSET":
			charset = option.Value
		case "COLLATE":
			collation = option.Value
		case "COMMENT":
			e.def.Comment = option.Value
		case "AUTO_INCREMENT":
			if e.def.AutoIncrement.Start, err = strconv.ParseUint(option.Value, 10, 64); err != nil {
				return sqlerr.New(sqlerr.Syntax, "AUTO_INCREMENT needs a whole number, not %s", option.Value)
			}
		case "ENCRYPTION", "ENCRYPTED":
			if value := strings.ToUpper(option.Value); value != "N" && value != "NO" {
				return sqlerr.Unsupported("the table option %s", name)
			}
		case "CONNECTION", "UNION", "DATA DIRECTORY", "INDEX DIRECTORY":
			return sqlerr.Unsupported("the table option %s", name)
		}
	}
	e.def.Collation, err = parseCollation(charset, collation, e.def.Collation)
	return err
}

// addSelectedColumns puts the columns of a CREATE TABLE's query last, with the definitions given for them, if any.
func (e *tableEdit) addSelectedColumns() {
	declared := len(e.def.Columns)
	for _, selected := range e.Selected {
		column := &catalog.Column{Name: selected.Name, Type: storableType(selected.Type), Nullable: selected.Nullable || selected.Source == ""}
		if at := e.def.OrdinalOf(selected.Name); at >= 0 && at < declared {
			column = e.def.Columns[at]
			e.def.Columns = slices.Delete(e.def.Columns, at, at+1)
			declared--
		} else {
			column.ID, column.Default = e.def.NewColumnID(), e.selectedDefault(selected.Name)
		}
		e.def.Columns = append(e.def.Columns, column)
	}
}

// selectedDefault returns the default of the table's column that the query gives under a title, unless that names other columns.
func (e *tableEdit) selectedDefault(title string) (text string) {
	query, ok := e.Statement.SQL.(*sqlparser.DDL).OptSelect.Select.(*sqlparser.Select)
	if !ok {
		return ""
	}
	source := sqlparser.NewColName(title)
	for _, item := range query.SelectExprs {
		if named, ok := item.(*sqlparser.AliasedExpr); ok {
			column, isColumn := named.Expr.(*sqlparser.ColName)
			if named.As.EqualString(title) || isColumn && named.As.IsEmpty() && column.Name.EqualString(title) {
				source = column
			}
		}
	}
	syntax.Inspect(query.From, func(node any) bool {
		from, ok := node.(*sqlparser.AliasedTableExpr)
		if !ok || source == nil {
			return source != nil
		}
		name, isTable := from.Expr.(sqlparser.TableName)
		if alias := cmp.Or(from.As.String(), name.Name.String()); !source.Qualifier.IsEmpty() && !strings.EqualFold(source.Qualifier.Name.String(), alias) {
			return false
		}
		if def, err := e.table(name); isTable && err == nil && def.OrdinalOf(source.Name.String()) >= 0 {
			text = def.Columns[def.OrdinalOf(source.Name.String())].Default
		}
		return false
	})
	if _, _, namesColumns := columnMentions(text, ""); namesColumns {
		return ""
	}
	return text
}

// storableType returns the column type for what an expression gives.
func storableType(typ sql.Type) sql.Type {
	if variable, ok := typ.(sql.SystemVariableType); ok {
		typ = variable.UnderlyingType()
	}
	if typ.Type() == sqltypes.Null {
		return types.MustCreateBinary(sqltypes.Binary, 0)
	}
	if decimal, ok := typ.(sql.DecimalType); ok {
		return types.MustCreateColumnDecimalType(decimal.Precision(), decimal.Scale())
	}
	return typ
}

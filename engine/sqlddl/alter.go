package sqlddl

import (
	"strconv"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/sqltext"
	"matchdb/internal/sqlerr"
	"matchdb/storage/catalog"
)

func (c *Change) alterTable(s *sqlparser.AlterTable) error {
	keywords := sqltext.KeywordsOf(c.Statement.Text)
	if len(s.PartitionSpecs) > 0 {
		return sqlerr.Unsupported("partitions")
	}
	if err := refuseUnparsed(s, keywords); err != nil {
		return err
	}
	original, err := c.table(s.Table)
	if err != nil {
		return err
	}
	e := &tableEdit{Change: c, def: original.Clone(), original: original}
	var newName *sqlparser.TableName
	for _, clause := range s.Statements {
		if clause.Action == sqlparser.RenameStr {
			newName = &clause.ToTables[0]
		} else if err := e.alter(clause, keywords); err != nil {
			return err
		}
	}
	if base := c.Statement.TiDB.AutoRandomBase; base > 0 {
		e.def.AutoIncrement = catalog.Counter{ID: c.Draft.NewID(), Start: base}
	}
	if err := e.finish(); err != nil {
		return err
	}
	if err := c.Draft.PutTable(e.def); err != nil {
		return err
	}
	if err := c.applyGraphClauses(original.TableName); err != nil || newName == nil {
		return err
	}
	return c.rename(s.Table, *newName)
}

// alter applies one clause. One that sets nothing, such as ALGORITHM or ENGINE, means nothing here.
func (e *tableEdit) alter(clause *sqlparser.DDL, keywords sqltext.Keywords) error {
	switch {
	case clause.ColumnAction != "":
		return e.alterColumn(clause)
	case clause.ConstraintAction == sqlparser.AddStr:
		return e.addConstraints(clause.TableSpec.Constraints)
	case clause.ConstraintAction == sqlparser.DropStr:
		return e.dropConstraint(clause.TableSpec.Constraints[0])
	case clause.ConstraintAction != "":
		return sqlerr.Unsupported("RENAME CONSTRAINT")
	case clause.IndexSpec != nil:
		return e.alterIndex(clause)
	case clause.DefaultSpec != nil:
		column, err := e.column(clause.DefaultSpec.Column.String())
		if err != nil {
			return err
		}
		return setDefault(e.Context, column, clause.DefaultSpec.Value)
	case clause.AutoIncSpec != nil:
		whole, _, _ := strings.Cut(sqlparser.String(clause.AutoIncSpec.Value), ".")
		start, err := strconv.ParseUint(whole, 10, 64)
		if err != nil {
			return sqlerr.New(sqlerr.Syntax, "AUTO_INCREMENT needs a whole number")
		}
		e.def.AutoIncrement = catalog.Counter{ID: e.Draft.NewID(), Start: start}
	case clause.AlterCommentSpec != nil:
		e.def.Comment = clause.AlterCommentSpec.Comment
	case clause.AlterCollationSpec != nil:
		return e.setCollation(clause.AlterCollationSpec, keywords.Has("CONVERT TO"))
	}
	return nil
}

func (e *tableEdit) alterColumn(clause *sqlparser.DDL) error {
	action, name := strings.ToLower(clause.ColumnAction), clause.Column.String()
	// As in MySQL, a clause cannot change a column that another one adds or renames.
	if existed := e.original.OrdinalOf(name) >= 0; !existed && action == sqlparser.DropStr {
		return cannotDrop(name)
	} else if !existed && action != sqlparser.AddStr {
		return e.unknownColumn(name)
	}
	var err error
	switch action {
	case sqlparser.DropStr:
		return e.dropColumn(name)
	case sqlparser.RenameStr:
		return e.renameColumn(name, clause.ToColumn.String())
	case sqlparser.AddStr:
		err = e.addColumn(clause.TableSpec.Columns[0], clause.ColumnOrder)
	default:
		err = e.modifyColumn(name, clause.TableSpec.Columns[0], clause.ColumnOrder)
	}
	if err != nil {
		return err
	}
	return e.addConstraints(clause.TableSpec.Constraints)
}

func (e *tableEdit) setCollation(spec *sqlparser.AlterCollationSpec, convertColumns bool) (err error) {
	if e.def.Collation, err = parseCollation(spec.CharacterSet, spec.Collation, e.def.Collation); err != nil || !convertColumns {
		return err
	}
	for _, column := range e.def.Columns {
		if collated, ok := column.Type.(sql.TypeWithCollation); ok && !types.IsBinaryType(column.Type) && !column.Hidden() {
			if column.Type, err = collated.WithNewCollation(e.def.Collation); err != nil {
				return err
			}
		}
	}
	return nil
}

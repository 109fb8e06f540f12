package show

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"matchdb/engine/access"
	"matchdb/engine/define"
	"matchdb/engine/diagnostic"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/parser-ext/grammar"
	"matchdb/planner/bind"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// definitionOf returns a table's, or one with the columns of a view. Whoever sees a view may know of those.
func (v *viewer) definitionOf(r relation) (*catalog.Table, error) {
	if r.def != nil {
		return r.def, nil
	}
	c := v.st.Context
	defer v.st.Guard.Enter(access.AllRights, false)()
	defer v.st.Diagnostics.Rewind(v.st.Diagnostics)
	defer c.Amend(func(error) error { return nil })
	defer func(mode expr.Mode) { c.Mode = mode }(c.Mode)
	c.Mode &^= expr.OnlyFullGroupBy
	bound, err := bind.Bind(c, allOf(ast.TableName(r.TableName), nil), v.st.Binding())
	if err != nil {
		return nil, err
	}
	def, hasPattern := &catalog.Table{TableName: r.TableName}, len(r.view.Readings) > 0
	for _, result := range bound.Results {
		column := define.ColumnFor(result, 0)
		if def.Columns = append(def.Columns, column); result.Origin == nil && hasPattern {
			column.Default = "" // A property is not computed, but may stand for the columns of several tables.
		}
	}
	return def, nil
}

func allOf(name ast.TableName, where ast.Expr) *ast.Query {
	return &ast.Query{Body: &ast.Select{Items: []ast.SelectItem{{Star: true}},
		From: &ast.Table{Database: name.Database, Name: name.Name}, Where: where}}
}

// eachDefinition passes over a view that is broken, with a warning.
func (v *viewer) eachDefinition(visit func(def *catalog.Table, columns []*catalog.Column)) {
	v.eachRelation(func(r relation) {
		switch def, err := v.definitionOf(r); {
		case err == nil:
			visit(def, slices.DeleteFunc(slices.Clone(def.Columns), func(column *catalog.Column) bool { return column.Hidden() && !v.isExtended }))
		case v.only != nil:
			v.st.Context.Fail(err)
		default:
			failure := diagnostic.Classify(err)
			v.st.Warn(sqlerr.Warning, failure.Code, failure.Message)
		}
	})
}

func (v *viewer) columns() {
	v.eachDefinition(func(def *catalog.Table, columns []*catalog.Column) {
		held := v.rights.On(def.Object()) & (account.Select | account.Insert | account.Update | account.References)
		if def.Database == access.InformationSchema {
			held = account.Select
		}
		privileges, keys := strings.ToLower(strings.Join(held.Names(), ",")), keyMarks(def)
		for at, column := range columns {
			v.add(catalogName, def.Database, def.Name, column.Name, at+1, v.defaultValue(column), column.Nullable, describeType(column.Type),
				keys[column.ID], extra(column), privileges, column.Comment, unenclosed(column.Generated), only(column.HasSRID, int64(column.SRID)))
		}
	})
}

func (v *viewer) columnsExtensions() {
	v.eachDefinition(func(def *catalog.Table, columns []*catalog.Column) {
		for _, column := range columns {
			v.add(catalogName, def.Database, def.Name, column.Name, nil, nil)
		}
	})
}

func (v *viewer) geometryColumns() {
	v.eachTable(func(def *catalog.Table) {
		for _, column := range def.Columns {
			if column.Type.Code == types.Geometry {
				v.add(catalogName, def.Database, def.Name, column.Name, nil, only(column.HasSRID, int64(column.SRID)), column.Type.DataType())
			}
		}
	})
}

// describeType returns DATA_TYPE to COLUMN_TYPE.
func describeType(t types.Type) []any {
	var characters, bytes, precision, scale any
	switch length := int64(t.Length); {
	case t.Code == types.Text:
		characters, bytes = length, length
	case t.HasCollation():
		characters, bytes = length, length*int64(t.Collation.Charset().MaxBytes())
	case t.Code == types.Bit, t.Class() == types.Floats && t.Scale >= types.FloatingScale:
		precision = length
	case t.Code == types.MediumInt:
		precision, scale = 7, 0 // As MySQL has it.
	case t.IsNumber() && t.Code != types.Year:
		precision, scale = length, int(t.Scale)
	}
	isText := t.HasCollation() && (t.Collation != collation.Binary || t.Members != nil)
	return []any{
		t.DataType(), characters, bytes, precision, scale, only(t.IsTemporal() && t.Code != types.Date, int(t.Scale)),
		only(isText, t.Collation.Charset().Name()), only(isText, t.Collation.Name()), t.Definition(),
	}
}

// keyMarks returns COLUMN_KEY by column id.
func keyMarks(def *catalog.Table) map[int64]string {
	marks := map[int64]string{}
	for _, index := range def.Keys() {
		if first := index.Columns[0].ID; index.Unique && len(index.Columns) == 1 {
			marks[first] = "UNI"
		} else if marks[first] == "" {
			marks[first] = "MUL"
		}
	}
	if primary := def.ActingPrimaryKey(); primary != nil {
		for _, part := range primary.Columns {
			marks[part.ID] = "PRI"
		}
	}
	return marks
}

func extra(column *catalog.Column) string {
	var words []string
	say := func(applies bool, word string) {
		if applies {
			words = append(words, word)
		}
	}
	say(strings.HasPrefix(column.Default, "(") || strings.HasPrefix(column.Default, "CURRENT_TIMESTAMP"), "DEFAULT_GENERATED")
	say(column.AutoIncrement, "auto_increment")
	say(column.OnUpdate != "", "on update "+column.OnUpdate)
	say(column.Generated != "", either(column.Virtual, "VIRTUAL", "STORED")+" GENERATED")
	say(column.Invisible, "INVISIBLE")
	return strings.Join(words, " ")
}

// unenclosed returns a stored expression as information_schema has it, with a backslash before each quote.
func unenclosed(text string) string {
	if strings.HasPrefix(text, "(") {
		text = text[1 : len(text)-1]
	}
	return escaped(text)
}

func escaped(text string) string { return strings.NewReplacer(`\`, `\\`, `'`, `\'`).Replace(text) }

// defaultText returns a default as SQL, with a TIMESTAMP in the session's zone.
func (v *viewer) defaultText(column *catalog.Column) string {
	if column.Type.Code == types.Timestamp && strings.HasPrefix(column.Default, "'") {
		if moment, err := time.Parse("'2006-01-02 15:04:05'", column.Default); err == nil {
			return define.Literal(column.Type, types.IntValue(types.MomentOf(moment.In(v.st.Context.Zone))))
		}
	}
	return column.Default
}

func (v *viewer) defaultValue(column *catalog.Column) any {
	text := v.defaultText(column)
	switch {
	case text == "":
		return nil
	case text[0] == '(':
		return unenclosed(text)
	case text[0] != '\'':
		return text
	}
	written, _ := grammar.ParseExpression(text, grammar.Stored) // What does not parse is shown as it is.
	literal, isLiteral := written.(*ast.Literal)
	if !isLiteral {
		return text
	}
	if column.Type.IsString() && column.Type.Collation == collation.Binary {
		return either(literal.Text == "", "", fmt.Sprintf("0x%X", strings.TrimRight(literal.Text, "\x00")))
	}
	return literal.Text
}

package bind

import (
	"cmp"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// File is what LOAD DATA reads.
type File struct {
	Name    string
	IsLocal bool
	Charset collation.Charset
	// These are in the file's character set. Enclosure and Escape have one byte or none.
	FieldEnd, LineStart, LineEnd, Enclosure, Escape string
	// HasLineEnd says that the statement gives LineEnd.
	HasLineEnd  bool
	IgnoreLines uint64
	Fields      []FileField
	// Variables are the columns by which SET reads fields, with their positions.
	Variables Places
	// KeepsVariables says that something reads the fields' user variables from the session.
	KeepsVariables bool
}

// HasFixedWidths reports whether the fields are told apart only by their widths.
func (f *File) HasFixedWidths() bool { return f.FieldEnd == "" && f.Enclosure == "" }

// FileField is where one field of each line goes: to a column, to a user variable, or nowhere.
type FileField struct {
	// Assignment has no Value unless it goes to a column.
	Assignment
	Variable string
	// Type is that of its text. Width counts its bytes, where they are fixed.
	Type  types.Type
	Width int
}

func (b *binder) load(written *ast.LoadData, charset collation.Charset, root *scope) {
	w, privileges, file := b.write, account.Insert, b.fileOf(written, charset)
	w.Insertion = &Insertion{Replace: written.Duplicates == ast.ReplaceDuplicates, File: file}
	// A client cannot be stopped in the middle of its file, so MySQL goes on after mistakes.
	if w.Ignore = written.Duplicates == ast.IgnoreDuplicates || written.Local && !w.Insertion.Replace; w.Insertion.Replace {
		privileges |= account.Delete
	}
	s, fields := b.insertTable(written.Table, privileges, root), written.Fields
	if b.failed() {
		return
	}
	if fields == nil {
		fields = logical.Map(b.shownColumns(s), func(name *ast.Column) ast.Expr { return name })
	}
	var names []*ast.Column
	for _, one := range fields {
		if name, isColumn := one.(*ast.Column); isColumn {
			names = append(names, name)
		}
	}
	for _, one := range written.Set {
		names = append(names, one.Column)
	}
	table := b.insertInto(names, s)
	if table == nil {
		return
	}
	for at, ordinal := range b.fileFields(fields, table.def, s) {
		one := b.assignment(table.def, ordinal, written.Set[at].Value, s)
		w.Insertion.Values, w.Insertion.ReadsRow = append(w.Insertion.Values, one), w.Insertion.ReadsRow || one.reads(table.places)
		file.KeepsVariables = file.KeepsVariables || one.Value != nil && expr.IsVolatile(one.Value.Source.Expr)
	}
	b.c.IsOneOff = true
	b.finishWrite([]*writable{table}, privileges)
}

func (b *binder) fileOf(written *ast.LoadData, charset collation.Charset) *File {
	if written.Charset != "" {
		charset = b.charset(written.Charset)
	}
	if charset.IsWide() {
		b.c.Fail(sqlerr.Unsupported("LOAD DATA in the character set %s", charset.Name()))
	}
	given := func(option *string, otherwise string) string {
		text := *cmp.Or(option, &otherwise)
		if encoded, isWhole := charset.Encode(text); isWhole && len(text) != 1 { // Shift JIS has two bytes for a backslash.
			return encoded
		}
		return text
	}
	file := &File{
		Name: written.File, IsLocal: written.Local, Charset: charset, IgnoreLines: written.IgnoreLines, Variables: Places{},
		FieldEnd: given(written.FieldsTerminatedBy, "\t"), Enclosure: given(written.EnclosedBy, ""), Escape: given(written.EscapedBy, `\`),
		LineStart: given(written.LinesStartingBy, ""), LineEnd: given(written.LinesTerminatedBy, "\n"), HasLineEnd: written.LinesTerminatedBy != nil,
	}
	if len(file.Enclosure) > 1 || len(file.Escape) > 1 {
		b.c.Failf(sqlerr.WrongSeparator, "Field separator argument is not what is expected; check the manual")
	}
	return file
}

// fileFields returns the columns that are left for SET.
func (b *binder) fileFields(fields []ast.Expr, def *catalog.Table, s *scope) []int {
	w, file, ordinals := b.write, b.write.Insertion.File, b.write.Insertion.Given
	w.fieldVariables = map[string]*expr.Column{}
	for at, written := range fields {
		one := FileField{Type: variableString(file.Charset.Default())}
		if variable, isVariable := written.(*ast.UserVariable); isVariable {
			column, name := b.newColumn(s, "@"+variable.Name, one.Type), strings.ToLower(variable.Name)
			if _, isAssigned := b.assignments()[name]; isAssigned {
				b.assigned[name] = &column.T
			} else {
				w.fieldVariables[name] = column
			}
			if one.Variable, file.Variables[column.ID] = variable.Name, at; file.HasFixedWidths() {
				b.c.Failf(sqlerr.VariableInFixedRows, "Can't load value from file with fixed size rows to variable")
			}
		} else {
			one, ordinals = b.columnField(def, ordinals[0], one.Type), ordinals[1:]
		}
		file.Fields = append(file.Fields, one)
	}
	return ordinals
}

func (b *binder) columnField(def *catalog.Table, ordinal int, text types.Type) FileField {
	column := def.Columns[ordinal]
	t := column.Type
	if t.Collation == collation.Binary && (t.Class() == types.Strings || t.Code == types.Bit) {
		text = variableString(collation.Binary)
	} else if t.Code == types.JSON && text.Collation == collation.Binary {
		text = variableString(collation.Exact)
	}
	one := FileField{Assignment: Assignment{Ordinal: ordinal}, Type: text, Width: fixedWidth(t)}
	if one.Width == 0 && b.write.Insertion.File.HasFixedWidths() {
		b.c.Failf(sqlerr.BlobInFixedRows, "You can't use fixed rowlength with BLOBs; please use 'fields terminated by'")
	}
	if column.Generated == "" {
		one.Value = function.NewConverter(b.c, text, t, DestinationOf(def, column))
	}
	return one
}

// fixedWidth returns the bytes of a column in a file without separators, or 0 if they are without limit.
func fixedWidth(t types.Type) int {
	fraction, sign := int(t.Scale)+min(int(t.Scale), 1), 1
	if t.Unsigned {
		sign = 0
	}
	switch {
	case t.Code == types.Text || t.Code == types.JSON || t.Code == types.Geometry:
		return 0
	case t.HasCollation():
		return int(t.Length) * t.Collation.Charset().MaxBytes()
	case t.Width > 0:
		return int(t.Width)
	case t.IsInteger():
		return int(t.Length) + sign
	case t.Code == types.Decimal:
		return int(t.Length) + min(fraction, 1) + sign
	case t.Code == types.Date || t.Code == types.Time:
		return len("0000-00-00") + fraction
	case t.IsTemporal():
		return len("0000-00-00 00:00:00") + fraction
	}
	return int(t.Length)
}

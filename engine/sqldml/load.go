package sqldml

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/encodings"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/sqlstore"
	"matchdb/engine/sqlzone"
	"matchdb/internal/sqlerr"
	"matchdb/storage/catalog"
	"matchdb/storage/table"
)

// loadSource yields the rows of a LOAD DATA, with the columns that the file or SET gives.
type loadSource struct {
	*plan.LoadData
	def *catalog.Table
	// fields says where each field of a line goes, and settings has SET's expressions by ordinal.
	fields   []loadField
	settings []sql.Expression
	ordinals []int
	// onlyVariables says that no field is for a column, and that the first column gets its default.
	onlyVariables bool
	// decoder is nil for a file in UTF-8.
	decoder encodings.Encoder
}

// loadField is a column, or a user variable if ordinal is negative.
type loadField struct {
	ordinal  int
	variable string
}

var _ sql.ExecSourceRel = (*loadSource)(nil)

func prepareLoad(ctx *sql.Context, insert *plan.InsertInto, statement *sqlparser.Load) (sql.Node, error) {
	stock := insert.Source.(*plan.LoadData)
	target := sqlstore.TableOf(insert.Destination.Children()[0])
	if target == nil {
		return nil, notUpdatable(statement.Table.String())
	}
	if stock.LinesTerminatedBy == "" || statement.Fields != nil && statement.Fields.TerminatedBy != nil && len(statement.Fields.TerminatedBy.Val) == 0 {
		return nil, sqlerr.Unsupported("LOAD DATA with an empty terminator")
	}
	s := &loadSource{LoadData: stock, def: target.Layout.Def}
	s.listFields(statement.Columns)
	if err := s.bindSettings(ctx); err != nil {
		return nil, err
	}
	// The analyser would take no columns for all of them.
	if s.onlyVariables = len(s.ordinals) == 0; s.onlyVariables {
		s.ordinals = []int{0}
	}
	schema, err := sqlstore.ScopeOf(ctx).Schema(ctx)
	if err != nil {
		return nil, err
	}
	// As in MySQL, a file is in the selected database's character set unless the statement names one.
	if selected := schema.Database(ctx.GetCurrentDatabase()); stock.Charset == "" && selected != nil {
		stock.Charset = selected.Collation.CharacterSet().Name()
	}
	if name := strings.ToLower(stock.Charset); NeedsConversion(name) {
		charset, err := sql.ParseCharacterSet(name)
		if err != nil {
			return nil, err
		}
		if s.decoder = charset.Encoder(); s.decoder == nil || charset.MaxLength() > 1 {
			return nil, sqlerr.Unsupported("LOAD DATA in the character set %s", name)
		}
	}
	loading := *insert
	loading.Source, loading.LiteralValueSource, loading.ColumnNames = s, true, nil
	for _, ordinal := range s.ordinals {
		loading.ColumnNames = append(loading.ColumnNames, s.def.Columns[ordinal].Name)
	}
	return &loading, nil
}

func (s *loadSource) listFields(listed sqlparser.Columns) {
	if len(listed) == 0 {
		for _, column := range s.def.Columns {
			if !column.Hidden() {
				listed = append(listed, sqlparser.NewColIdent(column.Name))
			}
		}
	}
	for _, name := range listed {
		field := loadField{ordinal: s.def.OrdinalOf(name.String()), variable: strings.TrimPrefix(name.String(), "@")}
		if s.fields = append(s.fields, field); field.ordinal >= 0 {
			s.ordinals = append(s.ordinals, field.ordinal)
		}
	}
}

func (s *loadSource) bindSettings(ctx *sql.Context) (err error) {
	s.settings = slices.Clone(s.SetExprs)
	for ordinal, setting := range s.settings {
		if setting == nil {
			continue
		}
		if hasSubquery(ctx, setting) {
			return sqlerr.Unsupported("a subquery in LOAD DATA")
		}
		if setting, err = sqlzone.Of(ctx).ValueFor(ctx, s.def.Columns[ordinal].Type, setting); err != nil {
			return err
		}
		if s.settings[ordinal], err = overRowsOf(ctx, s.def, setting); err != nil {
			return err
		}
		if !slices.Contains(s.ordinals, ordinal) {
			s.ordinals = append(s.ordinals, ordinal)
		}
	}
	return nil
}

func (s *loadSource) Schema(*sql.Context) (schema sql.Schema) {
	for _, ordinal := range s.ordinals {
		schema = append(schema, s.DestSch[ordinal])
	}
	return schema
}

func (s *loadSource) WithChildren(*sql.Context, ...sql.Node) (sql.Node, error) { return s, nil }

func (s *loadSource) RowIter(ctx *sql.Context, _ sql.Row) (sql.RowIter, error) {
	file, err := sqlstore.ScopeOf(ctx).OpenFile(s.File, s.Local)
	if err != nil {
		return nil, err
	}
	fieldTypes := make([]sql.Type, len(s.fields))
	for i, field := range s.fields {
		if field.ordinal >= 0 {
			fieldTypes[i] = s.DestSch[field.ordinal].Type
		}
	}
	lines := newRecords(file, format{
		fieldEnd: s.FieldsTerminatedBy, enclosure: s.FieldsEnclosedBy, escape: s.FieldsEscapedBy,
		lineStart: s.LinesStartingBy, lineEnd: s.LinesTerminatedBy,
	}, fieldTypes)
	for skipped := int64(0); skipped < s.IgnoreNum && !lines.atEnd(); skipped++ {
		lines.skipLine()
	}
	return &loadedRows{loadSource: s, lines: lines, tolerance: newTolerance(ctx, s.Local), whole: make(sql.Row, len(s.def.Columns)), defaults: map[int]table.Expression{}}, nil
}

type loadedRows struct {
	*loadSource
	*tolerance
	lines *records
	// parsing starts with the first row, after which Close is sure to come.
	parsing *parseAhead
	values  []any
	whole   sql.Row
	// defaults has, by ordinal, those that a short line has needed.
	defaults map[int]table.Expression
}

func (l *loadedRows) Next(ctx *sql.Context) (_ sql.Row, err error) {
	if l.parsing == nil {
		l.parsing = startParsing(l.lines)
	}
	if l.values, err = l.parsing.next(); err != nil {
		return nil, err
	}
	l.row++
	// MySQL allows a terminator after the last field.
	if extra := len(l.values) - len(l.fields); extra > 1 || extra == 1 && l.values[len(l.fields)] != "" {
		ctx.Warn(int(sqlerr.TooManyFields), "Row %d was truncated; it contained more data than there were input columns", l.row)
	} else if extra < 0 {
		ctx.Warn(int(sqlerr.TooFewFields), "Row %d doesn't contain data for all columns", l.row)
	}
	whole := l.whole
	clear(whole)
	for i, field := range l.fields {
		if err := l.place(ctx, whole, i, field); err != nil {
			return nil, err
		}
	}
	if l.onlyVariables {
		if err := l.place(ctx, whole, len(l.values), loadField{}); err != nil {
			return nil, err
		}
	}
	for ordinal, setting := range l.settings {
		if setting == nil {
			continue
		}
		if whole[ordinal], err = setting.Eval(ctx, whole); err != nil {
			return nil, err
		}
	}
	row := make(sql.Row, len(l.ordinals))
	for i, ordinal := range l.ordinals {
		row[i] = whole[ordinal]
	}
	return row, nil
}

// place puts the line's i-th field in its column or variable. A column that the line lacks gets its default.
func (l *loadedRows) place(ctx *sql.Context, whole sql.Row, i int, field loadField) (err error) {
	var value any
	if i < len(l.values) {
		value = l.values[i]
	}
	if text, ok := value.(string); ok && l.decoder != nil && (field.ordinal < 0 || !types.IsBinaryType(l.def.Columns[field.ordinal].Type)) {
		decoded, ok := l.decoder.Decode([]byte(text))
		if !ok {
			return sqlerr.New(sqlerr.InvalidCharacters, "Invalid %s character string at row %d", l.Charset, l.row)
		}
		value = string(decoded)
	}
	if field.ordinal < 0 {
		return ctx.SetUserVariable(ctx, field.variable, value, types.LongText)
	}
	column := l.DestSch[field.ordinal]
	switch {
	case i < len(l.values):
		if types.IsTimestampType(column.Type) {
			value = sqlzone.Of(ctx).Moment(ctx, value, nil)
		}
		whole[field.ordinal], err = l.convert(ctx, column.Name, column.Type, value, nil)
	case l.def.Columns[field.ordinal].Default != "":
		if l.defaults[field.ordinal] == nil {
			declared := l.def.Columns[field.ordinal]
			if l.defaults[field.ordinal], err = table.BindColumn(ctx, Binder{ctx}, l.def, declared, declared.Computing(declared.Default)); err != nil {
				return err
			}
		}
		whole[field.ordinal], err = l.defaults[field.ordinal](whole)
	case !column.Nullable && !column.AutoIncrement:
		whole[field.ordinal] = implicitDefault(ctx, column.Type)
	}
	return err
}

func (l *loadedRows) Close(*sql.Context) error {
	if l.parsing != nil {
		l.parsing.close()
		l.parsing = nil
	}
	return nil
}

// NeedsConversion reports whether a file's character set, in lower case, has other bytes than stored text.
func NeedsConversion(charset string) bool {
	return charset != "" && charset != "binary" && !strings.HasPrefix(charset, "utf8")
}

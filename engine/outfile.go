package engine

import (
	"bufio"
	"cmp"
	"os"
	"strings"

	"matchdb/engine/scope"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/sql/types"
	"matchdb/storage/account"
)

// fileFormat is how INTO OUTFILE spells rows. The zero one is that of INTO DUMPFILE.
type fileFormat struct {
	separator, quote, escape, lineStart, lineEnd string
	quotesOnlyText, isText                       bool
}

// exported is a value on its way into a file.
type exported struct {
	text             []byte
	isNull, isNumber bool
}

func formatOf(into *ast.Into) (*fileFormat, error) {
	if into.Kind == ast.IntoDumpfile {
		return &fileFormat{}, nil
	}
	given := func(option *string, otherwise string) string { return *cmp.Or(option, &otherwise) }
	format := &fileFormat{
		separator: given(into.FieldsTerminatedBy, "\t"), quote: given(into.EnclosedBy, ""),
		quotesOnlyText: into.OptionallyEnclosed, escape: given(into.EscapedBy, `\`),
		lineStart: given(into.LinesStartingBy, ""), lineEnd: given(into.LinesTerminatedBy, "\n"), isText: true,
	}
	if len(format.quote) > 1 || len(format.escape) > 1 {
		return nil, sqlerr.New(sqlerr.WrongSeparator, "Field separator argument is not what is expected; check the manual")
	}
	if name := into.Charset; name != "" && name != "binary" && !strings.HasPrefix(name, "utf8") {
		return nil, sqlerr.Unsupported("INTO OUTFILE in the character set %s", name)
	}
	return format, nil
}

func selectIntoFile(st *scope.Statement, plan *queryPlan, into *ast.Into) (result Result, _ error) {
	format, err := formatOf(into)
	if err = cmp.Or(st.Guard.Require(st.Context, account.File, account.Object{}), err); err != nil {
		return result, err
	}
	file, err := st.OpenFile(into.File, os.O_WRONLY|os.O_CREATE|os.O_EXCL)
	if err != nil {
		return result, err
	}
	out, fields := bufio.NewWriter(file), make([]exported, len(plan.Results))
	rows := &RowSink{Take: func(row types.Row) error {
		if result.RowsAffected++; result.RowsAffected > 1 && !format.isText {
			return sqlerr.New(sqlerr.TooManyRows, "Result consisted of more than one row")
		}
		for at, column := range plan.Results {
			if fields[at].isNull, fields[at].isNumber = row[at].IsNull(), column.Type.IsNumber(); !row[at].IsNull() {
				fields[at].text = types.AppendText(fields[at].text[:0], column.Type, row[at])
			}
		}
		_, err := out.Write(appendLine(out.AvailableBuffer(), format, fields))
		return err
	}}
	if err = cmp.Or(plan.run(st, rows.Batch), out.Flush(), file.Close()); err != nil {
		_ = os.Remove(file.Name()) // A part of the result must not pass for the whole.
	}
	return result, err
}

func appendLine(line []byte, format *fileFormat, fields []exported) []byte {
	line = append(line, format.lineStart...)
	for i, field := range fields {
		if i > 0 {
			line = append(line, format.separator...)
		}
		switch {
		case !field.isNull:
			line = appendField(line, format, field.text, !format.quotesOnlyText || !field.isNumber)
		case format.escape != "":
			line = append(line, format.escape+"N"...)
		case format.isText:
			line = append(line, "NULL"...)
		}
	}
	return append(line, format.lineEnd...)
}

func appendField(line []byte, format *fileFormat, text []byte, enclosed bool) []byte {
	quote, separator := format.quote, format.quote
	if !enclosed || quote == "" {
		quote, separator = "", format.separator
	}
	starts := func(s string, c byte) bool { return s != "" && s[0] == c }
	line = append(line, quote...)
	for _, c := range text {
		switch {
		case format.escape == "":
		case c == 0:
			line, c = append(line, format.escape...), '0'
		case starts(format.escape, c), starts(separator, c), starts(format.lineEnd, c):
			line = append(line, format.escape...)
		}
		line = append(line, c)
	}
	return append(line, quote...)
}

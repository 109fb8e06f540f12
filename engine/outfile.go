package engine

import (
	"bufio"
	"cmp"
	"os"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/engine/sqldml"
	"matchdb/engine/sqlexec"
	"matchdb/engine/sqlvalue"
	"matchdb/internal/sqlerr"
)

// fileWriter is a priority builder for INTO OUTFILE and INTO DUMPFILE. The stock one holds all rows in memory,
// escapes too little, and follows links out of the allowed directory.
type fileWriter struct{ all sql.NodeExecBuilder }

func (b fileWriter) Build(ctx *sql.Context, node sql.Node, row sql.Row) (sql.RowIter, error) {
	switch n := node.(type) {
	case *plan.Into:
		if n.Outfile != "" || n.Dumpfile != "" {
			return b.write(ctx, n, row)
		}
	case *plan.LoadData: // Ours takes its place, except in a trigger.
		return nil, sqlerr.Unsupported("LOAD DATA in a trigger")
	}
	return nil, nil
}

func (b fileWriter) write(ctx *sql.Context, n *plan.Into, outer sql.Row) (sql.RowIter, error) {
	if name := strings.ToLower(n.Charset); sqldml.NeedsConversion(name) {
		return nil, sqlerr.Unsupported("INTO OUTFILE in the character set %s", name)
	}
	file, err := sessionOf(ctx).engine.openFile(ctx, cmp.Or(n.Outfile, n.Dumpfile), os.O_WRONLY|os.O_CREATE|os.O_EXCL)
	if err != nil {
		return nil, err
	}
	out, format, schema, count := bufio.NewWriter(file), *n, n.Child.Schema(ctx), 0
	if n.Dumpfile != "" {
		format = plan.Into{Dumpfile: n.Dumpfile}
	}
	rows, err := b.all.Build(ctx, n.Child, outer)
	if err == nil {
		err = sqlexec.Drain(ctx, rows, func(row sql.Row) error {
			if count++; count > 1 && n.Dumpfile != "" {
				return sql.ErrMoreThanOneRow.New()
			}
			line, err := appendLine(ctx, out.AvailableBuffer(), &format, schema, row[len(row)-len(schema):])
			if err == nil {
				_, err = out.Write(line)
			}
			return err
		})
	}
	if err = cmp.Or(err, out.Flush(), file.Close()); err != nil {
		_ = os.Remove(file.Name()) // A part of the result must not pass for the whole.
		return nil, err
	}
	return sql.RowsToRowIter(sql.Row{types.NewOkResult(count)}), nil
}

func appendLine(ctx *sql.Context, line []byte, format *plan.Into, schema sql.Schema, row sql.Row) ([]byte, error) {
	line = append(line, format.LinesStartingBy...)
	for i, value := range row {
		if i > 0 {
			line = append(line, format.FieldsTerminatedBy...)
		}
		switch {
		case value != nil:
			text, err := sqlvalue.AppendText(ctx, nil, schema[i].Type, value)
			if err != nil {
				return nil, err
			}
			line = appendField(line, format, text, !format.FieldsEnclosedByOpt || !types.IsNumber(schema[i].Type))
		case format.FieldsEscapedBy != "":
			line = append(line, format.FieldsEscapedBy+"N"...)
		case format.Dumpfile == "":
			line = append(line, "NULL"...)
		}
	}
	return append(line, format.LinesTerminatedBy...), nil
}

func appendField(line []byte, format *plan.Into, text []byte, enclosed bool) []byte {
	quote, separator := format.FieldsEnclosedBy, format.FieldsEnclosedBy
	if !enclosed || quote == "" {
		quote, separator = "", format.FieldsTerminatedBy
	}
	starts := func(s string, c byte) bool { return s != "" && s[0] == c }
	line = append(line, quote...)
	for _, c := range text {
		switch {
		case format.FieldsEscapedBy == "":
		case c == 0:
			line, c = append(line, format.FieldsEscapedBy...), '0'
		case starts(format.FieldsEscapedBy, c), starts(separator, c), starts(format.LinesTerminatedBy, c):
			line = append(line, format.FieldsEscapedBy...)
		}
		line = append(line, c)
	}
	return append(line, quote...)
}

package engine

import (
	"bufio"
	"cmp"
	"os"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	stock "github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/engine/sqldml"
	"matchdb/engine/sqlexec"
	"matchdb/engine/sqlvalue"
	"matchdb/executor/relational"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
	"matchdb/storage/account"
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
	schema := n.Child.Schema(ctx)
	count, err := export(ctx, *n, func(write func([]exported) error) error {
		rows, err := b.all.Build(ctx, n.Child, outer)
		if err != nil {
			return err
		}
		fields := make([]exported, len(schema))
		return sqlexec.Drain(ctx, rows, func(row sql.Row) (err error) {
			for i, value := range row[len(row)-len(schema):] {
				fields[i].isNull, fields[i].isNumber = value == nil, stock.IsNumber(schema[i].Type)
				if value != nil && err == nil {
					fields[i].text, err = sqlvalue.AppendText(ctx, fields[i].text[:0], schema[i].Type, value)
				}
			}
			if err != nil {
				return err
			}
			return write(fields)
		})
	})
	return sql.RowsToRowIter(sql.Row{stock.NewOkResult(count)}), err
}

// selectIntoFile is fileWriter for our own engine.
func selectIntoFile(ctx *sql.Context, c *expr.Context, query logical.Node, options relational.Options, into *ast.Into) (Result, error) {
	if err := sessionOf(ctx).guard.Require(ctx, account.File, account.Object{}); err != nil {
		return Result{}, err
	}
	given := func(option *string, otherwise string) string { return *cmp.Or(option, &otherwise) }
	format := plan.Into{
		Outfile: into.File, Charset: into.Charset, FieldsTerminatedBy: given(into.FieldsTerminatedBy, "\t"),
		FieldsEnclosedBy: given(into.EnclosedBy, ""), FieldsEnclosedByOpt: into.OptionallyEnclosed, FieldsEscapedBy: given(into.EscapedBy, `\`),
		LinesStartingBy: given(into.LinesStartingBy, ""), LinesTerminatedBy: given(into.LinesTerminatedBy, "\n"),
	}
	if into.Kind == ast.IntoDumpfile {
		format.Dumpfile = into.File
	}
	if len(format.FieldsEnclosedBy) > 1 || len(format.FieldsEscapedBy) > 1 {
		return Result{}, sql.ErrUnexpectedSeparator.New()
	}
	columns := query.Columns()
	fields := make([]exported, len(columns))
	count, err := export(ctx, format, func(write func([]exported) error) error {
		return relational.Run(c, query, options, func(batch *vector.Batch) (err error) {
			for row := int32(0); int(row) < batch.Len && err == nil; row++ {
				for i, column := range columns {
					value := batch.Vectors[i].Get(row)
					if fields[i].isNull, fields[i].isNumber = value.IsNull(), column.T.IsNumber(); !value.IsNull() {
						fields[i].text = types.AppendText(fields[i].text[:0], column.T, value)
					}
				}
				err = write(fields)
			}
			return err
		})
	})
	return Result{RowsAffected: uint64(count)}, err
}

// exported is a value on its way into a file.
type exported struct {
	text             []byte
	isNull, isNumber bool
}

// export makes a file of the rows that run writes, and returns their number.
func export(ctx *sql.Context, format plan.Into, run func(write func([]exported) error) error) (count int, _ error) {
	if name := strings.ToLower(format.Charset); sqldml.NeedsConversion(name) {
		return 0, sqlerr.Unsupported("INTO OUTFILE in the character set %s", name)
	}
	file, err := sessionOf(ctx).engine.openFile(ctx, cmp.Or(format.Outfile, format.Dumpfile), os.O_WRONLY|os.O_CREATE|os.O_EXCL)
	if err != nil {
		return 0, err
	}
	if format.Dumpfile != "" {
		format = plan.Into{Dumpfile: format.Dumpfile}
	}
	out := bufio.NewWriter(file)
	err = run(func(fields []exported) error {
		if count++; count > 1 && format.Dumpfile != "" {
			return sql.ErrMoreThanOneRow.New()
		}
		_, err := out.Write(appendLine(out.AvailableBuffer(), &format, fields))
		return err
	})
	if err = cmp.Or(err, out.Flush(), file.Close()); err != nil {
		_ = os.Remove(file.Name()) // A part of the result must not pass for the whole.
	}
	return count, err
}

func appendLine(line []byte, format *plan.Into, fields []exported) []byte {
	line = append(line, format.LinesStartingBy...)
	for i, field := range fields {
		if i > 0 {
			line = append(line, format.FieldsTerminatedBy...)
		}
		switch {
		case !field.isNull:
			line = appendField(line, format, field.text, !format.FieldsEnclosedByOpt || !field.isNumber)
		case format.FieldsEscapedBy != "":
			line = append(line, format.FieldsEscapedBy+"N"...)
		case format.Dumpfile == "":
			line = append(line, "NULL"...)
		}
	}
	return append(line, format.LinesTerminatedBy...)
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

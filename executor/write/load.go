package write

import (
	"errors"
	"io"
	"strings"
	"sync"
	"unicode/utf8"

	"matchdb/internal/bug"
	"matchdb/internal/sqlerr"
	"matchdb/planner/bind"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/types"
)

// load inserts the lines of a file. Another goroutine splits it meanwhile.
func (e *editor) load(file *bind.File, input io.Reader) error {
	batches, stop := splitAhead(newSplitter(input, file, int(min(e.c.Memory.Limit(), longestLine))))
	defer stop()
	account, values := e.c.Memory.Account(), e.frame.rows[1].row
	defer account.Release()
	var starts []int
	keepsVariables := file.KeepsVariables || e.hasTriggers()
	for batch := range batches {
		if err := account.Resize(int64((batchesAhead+1)*min(len(batch.text), batchBytes) + len(batch.text))); err != nil {
			return err
		}
		if batch.hasStrayReturn {
			e.c.Notef(sqlerr.WrongSeparator, `The file's lines end in \r\n, and the \r is read as data; add LINES TERMINATED BY '\r\n'`)
		}
		starts = append(starts[:0], 0)
		for at, f := range batch.fields {
			if f.endsLine {
				starts = append(starts, at+1)
			}
		}
		err := e.eachRow(len(starts)-1, true, func(w *Writer, line int) error {
			return w.targets[0].insertLine(file, batch.text, batch.fields[starts[line]:starts[line+1]], keepsVariables)
		})
		if err != nil {
			return err
		}
		if batch.err != nil && !errors.Is(batch.err, io.EOF) {
			return batch.err
		}
	}
	if e.Matched > 0 && !keepsVariables {
		e.setVariables(file, values)
	}
	return nil
}

func (e *editor) insertLine(file *bind.File, text string, fields []field, setsVariables bool) error {
	values := e.frame.rows[1].row
	e.beginRow(e.row)
	if e.placeFields(file, text, fields, e.row, values); setsVariables {
		e.setVariables(file, values)
	}
	for _, one := range e.plan.Insertion.Values {
		e.assign(e.row, one, bind.Inserts)
	}
	err := e.endRow(e.row)
	e.c.RowsBefore++
	return err
}

// placeFields puts a line's fields in their columns, and among the values.
func (e *editor) placeFields(file *bind.File, text string, fields []field, row, values types.Row) {
	number := e.c.RowsBefore + 1
	for at := range file.Fields {
		to := &file.Fields[at]
		if to.Value != nil && to.Variable == "" && at < len(fields) && !fields[at].isNull {
			if number, isPlain := plainInteger(text[fields[at].start:fields[at].end], &e.Def.Columns[to.Ordinal].Type); isPlain {
				row[to.Ordinal] = types.IntValue(number)
				continue
			}
		}
		if values[at] = (types.Value{}); at < len(fields) && !fields[at].isNull {
			values[at] = e.decoded(text[fields[at].start:fields[at].end], to.Type.Collation.Charset())
		}
		switch {
		case to.Value == nil:
		case at < len(fields):
			e.put(row, to.Ordinal, e.stored(to.Ordinal, to.Value.Convert(e.c, values[at]), types.Value{}), bind.Inserts)
		default:
			e.c.Warnf(sqlerr.TooFewFields, "Row %d doesn't contain data for all columns", number)
			// MySQL does not take the default, unless that is NULL.
			if column := e.Def.Columns[to.Ordinal]; column.Default != "" || e.needsValue(to.Ordinal, bind.Inserts) {
				row[to.Ordinal] = column.ImplicitDefault()
			} else {
				row[to.Ordinal] = types.Value{}
			}
		}
	}
	// A line may have a terminator after its last field.
	if extra := fields[min(len(file.Fields), len(fields)):]; len(extra) > 1 || len(extra) == 1 && extra[0].end > extra[0].start {
		e.c.Warnf(sqlerr.TooManyFields, "Row %d was truncated; it contained more data than there were input columns", number)
	}
}

// plainInteger is a short cut for the conversion of digits that an integer column can hold.
func plainInteger(text string, t *types.Type) (number int64, isPlain bool) {
	const mostDigits = 18
	if t.Code < types.TinyInt || t.Code > types.BigInt {
		return 0, false
	}
	digits, isNegative := strings.CutPrefix(text, "-")
	if digits == "" || len(digits) > mostDigits || isNegative && t.Unsigned {
		return 0, false
	}
	for at := range len(digits) {
		digit := digits[at] - '0'
		if digit > 9 {
			return 0, false
		}
		number = 10*number + int64(digit)
	}
	// This leaves the upper half of an unsigned column, and the lowest value of a signed one, to the long way.
	isPlain = number>>(integerBits[t.Code-types.TinyInt]-1) == 0
	if isNegative {
		number = -number
	}
	return number, isPlain
}

var integerBits = [...]uint{8, 16, 24, 32, 64}

func (e *editor) decoded(data string, charset collation.Charset) types.Value {
	if charset == collation.Bytes || charset == collation.UTF8MB4 && utf8.ValidString(data) {
		return types.StringValue(data)
	}
	text, rest := charset.DecodeValid(data)
	if rest != "" {
		e.c.Failf(sqlerr.InvalidCharacters, "Invalid %s character string: '%.64s' at row %d; CHARACTER SET can name the file's",
			charset.Name(), text, e.c.RowsBefore+1)
	}
	return types.StringValue(text)
}

func (e *editor) setVariables(file *bind.File, values types.Row) {
	for at, to := range file.Fields {
		if to.Variable != "" {
			e.host.SetVariable(to.Variable, expr.NewConstant(to.Type, values[at]))
		}
	}
}

const (
	// A batch of lines ends at either limit.
	batchFields = 4096
	batchBytes  = 256 << 10
	// batchesAhead bounds the memory of the lines that wait.
	batchesAhead = 4
	longestLine  = 1 << 30
)

// splitAhead yields a file's lines, up to the batch with an error. stop waits for the goroutine's end.
func splitAhead(s *splitter) (_ <-chan lines, stop func()) {
	batches, stopped := make(chan lines, batchesAhead), make(chan struct{})
	var running sync.WaitGroup
	running.Go(func() {
		defer close(batches)
		for batch := (lines{}); batch.err == nil; {
			if err := bug.Contain("reading a file", func() error { batch = s.next(); return nil }); err != nil {
				batch = lines{err: err}
			}
			select {
			case batches <- batch:
			case <-stopped:
				return
			}
		}
	})
	return batches, func() {
		close(stopped)
		running.Wait()
	}
}

package exporter

import (
	"encoding/json"
	"fmt"
	"io"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"matchdb/cmd/importer/parquetfile"
	"matchdb/cmd/importer/rows"
)

// A row group is held in memory until it has this many rows or bytes.
const (
	groupRows  = 1 << 20
	groupBytes = 64 << 20
)

type parquetWriter struct {
	writer *parquet.GenericWriter[any]
	row    [1]parquet.Row
	// size is that of the values in the present row group.
	size int
}

// orderedGroup keeps the columns in their order, where a Group sorts them by name.
type orderedGroup struct {
	parquet.Group
	fields []parquet.Field
}

func (g orderedGroup) Fields() []parquet.Field { return g.fields }

func newParquetWriter(out io.Writer, columns []column) (*parquetWriter, error) {
	root, times := orderedGroup{Group: parquet.Group{}}, []string{}
	for _, c := range columns {
		root.Group[c.name] = parquet.Optional(nodeOf(c.kind))
		root.fields = append(root.fields, parquet.Group{c.name: root.Group[c.name]}.Fields()...)
		if c.kind == rows.LocalTime {
			times = append(times, c.name)
		}
	}
	listed, err := json.Marshal(times)
	options := []parquet.WriterOption{
		parquet.NewSchema("row", root), parquet.Compression(&parquet.Snappy), parquet.MaxRowsPerRowGroup(groupRows),
		parquet.DefaultEncoding(&parquet.Plain), parquet.KeyValueMetadata(parquetfile.TimeColumns, string(listed)),
	}
	for _, c := range columns {
		// The least and the greatest value would stand whole in each page's header, and in the footer.
		if c.kind == rows.String || c.kind == rows.JSON || c.kind == rows.Binary {
			options = append(options, parquet.SkipPageBounds(c.name), parquet.SkipPageStatistics(c.name))
		}
	}
	return &parquetWriter{writer: parquet.NewGenericWriter[any](out, options...)}, err
}

// decimalSize is the number of bytes that hold so many digits and a sign.
func decimalSize(digits int) int {
	return new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(digits)), nil).BitLen()/8 + 1
}

func nodeOf(kind rows.Type) parquet.Node {
	if digits, scale, ok := kind.Digits(); ok {
		return parquet.Decimal(scale, digits, parquet.FixedLenByteArrayType(decimalSize(digits)))
	}
	switch kind {
	case rows.Long:
		return parquet.Int(64)
	case rows.Unsigned:
		return parquet.Uint(64)
	case rows.Real:
		return parquet.Leaf(parquet.FloatType)
	case rows.Double:
		return parquet.Leaf(parquet.DoubleType)
	case rows.Boolean:
		return parquet.Leaf(parquet.BooleanType)
	case rows.Date:
		return parquet.Date()
	case rows.LocalDateTime, rows.DateTime:
		return parquet.TimestampAdjusted(parquet.Microsecond, kind == rows.DateTime)
	case rows.JSON:
		return parquet.JSON()
	case rows.Binary:
		return parquet.Leaf(parquet.ByteArrayType)
	}
	return parquet.String()
}

func (w *parquetWriter) write(values []cell) error {
	row := w.row[0][:0]
	for i, v := range values {
		if w.size += len(v.text) + 1; v.isNull {
			row = append(row, parquet.NullValue().Level(0, 0, i))
			continue
		}
		value, err := w.valueOf(v, i)
		if err != nil {
			return fmt.Errorf("column %s: %w", v.column.name, err)
		}
		row = append(row, value.Level(0, 1, i))
	}
	w.row[0] = row
	if _, err := w.writer.WriteRows(w.row[:]); err != nil || w.size < groupBytes {
		return err
	}
	w.size = 0
	return w.writer.Flush()
}

func (w *parquetWriter) valueOf(v cell, position int) (parquet.Value, error) {
	switch kind := v.column.kind; {
	case kind == rows.Long:
		n, err := strconv.ParseInt(v.text, 10, 64)
		return parquet.Int64Value(n), err
	case kind == rows.Unsigned:
		n, err := strconv.ParseUint(v.text, 10, 64)
		return parquet.Int64Value(int64(n)), err
	case kind == rows.Real:
		n, err := strconv.ParseFloat(v.text, 32)
		return parquet.FloatValue(float32(n)), err
	case kind == rows.Double:
		n, err := strconv.ParseFloat(v.text, 64)
		return parquet.DoubleValue(n), err
	case kind == rows.Boolean:
		return parquet.BooleanValue(v.text == "true"), nil
	case isDate(kind):
		return momentOf(v)
	case kind.IsNumber():
		return decimalOf(v.text, w.writer.Schema().Fields()[position].Type())
	}
	return parquet.ByteArrayValue([]byte(v.text)), nil
}

func momentOf(v cell) (parquet.Value, error) {
	moment, err := time.Parse(time.DateTime[:min(len(v.text), len(time.DateTime))], v.text)
	switch {
	case err != nil:
		return parquet.Value{}, fmt.Errorf("%s is no day of the calendar, which Parquet needs; "+
			"select the column as CHAR, or use another format", v.text)
	case v.column.kind == rows.Date:
		return parquet.Int32Value(int32(moment.Unix() / (24 * 60 * 60))), nil
	}
	return parquet.Int64Value(moment.UnixMicro()), nil
}

func decimalOf(text string, t parquet.Type) (parquet.Value, error) {
	whole, fraction, _ := strings.Cut(text, ".")
	scale, size := int(t.LogicalType().Value.(*format.DecimalType).Scale), t.Length()
	unscaled, ok := new(big.Int).SetString(whole+fraction+strings.Repeat("0", max(0, scale-len(fraction))), 10)
	if !ok || len(fraction) > scale || unscaled.BitLen() >= 8*size {
		return parquet.Value{}, fmt.Errorf("%s does not fit its type, %v; CAST it to a wider one", text, t)
	}
	if unscaled.Sign() < 0 {
		unscaled.Add(unscaled, new(big.Int).Lsh(big.NewInt(1), uint(8*size)))
	}
	return parquet.FixedLenByteArrayValue(unscaled.FillBytes(make([]byte, size))), nil
}

func (w *parquetWriter) close() error { return w.writer.Close() }

package coprocessor

import (
	pb "matchdb/coprocessor/coprocessorpb"
	"matchdb/graphcodec"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// resultWriter puts rows into responses of at most a batch each.
type resultWriter struct {
	// skip is how many rows are yet to be left out.
	skip  uint64
	send  func(*pb.Response) error
	next  *pb.Response
	bytes int
}

func (w *resultWriter) write(columns []*vector.Vector, rows int) error {
	skipped := min(w.skip, uint64(rows))
	w.skip -= skipped
	for row := int32(skipped); int(row) < rows; row++ {
		if w.next == nil {
			w.next, w.bytes = &pb.Response{}, 0
			for range columns {
				w.next.Vectors = append(w.next.Vectors, &pb.Vector{})
			}
		}
		for at, v := range columns {
			if err := w.encode(w.next.Vectors[at], v, row); err != nil {
				return err
			}
		}
		if w.next.Rows++; w.next.Rows == vector.MaxBatch || w.bytes >= responseBytes {
			if err := w.flush(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *resultWriter) encode(to *pb.Vector, v *vector.Vector, row int32) (err error) {
	var text []byte
	switch value := v.Get(row); {
	case value.IsNull():
		to.NullRows = append(to.NullRows, w.next.Rows)
		return nil
	case v.Class() == types.Integers:
		to.Integers = append(to.Integers, value.Int())
		return nil
	case v.Class() == types.Floats:
		to.Doubles = append(to.Doubles, value.Float())
		return nil
	case v.Class() == types.Decimals:
		text = []byte(value.Decimal().String())
	case v.Class() == types.Documents:
		text, err = graphcodec.AppendRowValue(nil, types.JSONType, value)
	default:
		text = []byte(value.Text())
	}
	to.Texts, w.bytes = append(to.Texts, text), w.bytes+len(text)
	return err
}

func (w *resultWriter) flush() error {
	response := w.next
	if w.next = nil; response == nil {
		return nil
	}
	return w.send(response)
}

func decodeVectors(response *pb.Response, classes []types.Class) ([]*vector.Vector, error) {
	if len(response.Vectors) != len(classes) || response.Rows > vector.MaxBatch {
		return nil, errMalformed
	}
	columns := make([]*vector.Vector, len(classes))
	for at, class := range classes {
		columns[at] = vector.New(class, int(response.Rows))
		if err := decodeVector(columns[at], response.Vectors[at]); err != nil {
			return nil, err
		}
	}
	return columns, nil
}

func decodeVector(v *vector.Vector, message *pb.Vector) error {
	for _, row := range message.GetNullRows() {
		if int(row) >= v.Len() {
			return errMalformed
		}
		v.SetNull(int32(row))
	}
	known, _ := v.SplitByNull(vector.First(v.Len()))
	switch v.Class() {
	case types.Integers:
		return scatter(v, known, message.GetIntegers(), func(n int64) (types.Value, error) { return types.IntValue(n), nil })
	case types.Floats:
		return scatter(v, known, message.GetDoubles(), func(f float64) (types.Value, error) { return types.FloatValue(f), nil })
	case types.Decimals:
		return scatter(v, known, message.GetTexts(), func(digits []byte) (types.Value, error) {
			if d, isValid := types.ParseExact(string(digits)); isValid {
				return types.DecimalValue(d), nil
			}
			return types.Value{}, errMalformed
		})
	case types.Documents:
		return scatter(v, known, message.GetTexts(), graphcodec.ReaderOf(types.JSONType))
	}
	return scatter(v, known, message.GetTexts(), func(text []byte) (types.Value, error) { return types.StringValue(string(text)), nil })
}

func scatter[T any](v *vector.Vector, rows vector.Rows, encoded []T, decode func(T) (types.Value, error)) error {
	if len(encoded) != len(rows) {
		return errMalformed
	}
	for at, row := range rows {
		value, err := decode(encoded[at])
		if err != nil {
			return err
		}
		v.Set(row, value)
	}
	return nil
}

package coprocessor

import (
	"errors"
	"reflect"
	"slices"
	"time"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	pb "matchdb/coprocessor/coprocessorpb"
	"matchdb/graphcodec"
)

var errMalformed = errors.New("coprocessor: malformed response")

// encodeParameter returns nil for a value that cannot travel. A literal need not fit its type as a
// stored value does, so it goes by its Go type.
func encodeParameter(value any) *pb.Value {
	switch v := value.(type) {
	case nil:
		return &pb.Value{}
	case bool:
		return &pb.Value{Value: &pb.Value_Boolean{Boolean: v}}
	case int, int8, int16, int32, int64:
		return &pb.Value{Value: &pb.Value_Signed{Signed: reflect.ValueOf(v).Int()}}
	case uint, uint8, uint16, uint32, uint64:
		return &pb.Value{Value: &pb.Value_Unsigned{Unsigned: reflect.ValueOf(v).Uint()}}
	case float32:
		return &pb.Value{Value: &pb.Value_Single{Single: v}}
	case float64:
		return &pb.Value{Value: &pb.Value_Double{Double: v}}
	case string:
		return &pb.Value{Value: &pb.Value_Text{Text: []byte(v)}}
	case []byte:
		return &pb.Value{Value: &pb.Value_Binary{Binary: v}}
	case *apd.Decimal:
		return &pb.Value{Value: &pb.Value_Decimal{Decimal: v.String()}}
	case types.Timespan:
		return &pb.Value{Value: &pb.Value_Microseconds{Microseconds: int64(v)}}
	case time.Time:
		if data, err := v.MarshalBinary(); err == nil {
			return &pb.Value{Value: &pb.Value_Datetime{Datetime: data}}
		}
	}
	return nil
}

func decodeParameter(message *pb.Value) (any, error) {
	switch v := message.GetValue().(type) {
	case *pb.Value_Boolean:
		return v.Boolean, nil
	case *pb.Value_Signed:
		return v.Signed, nil
	case *pb.Value_Unsigned:
		return v.Unsigned, nil
	case *pb.Value_Single:
		return v.Single, nil
	case *pb.Value_Double:
		return v.Double, nil
	case *pb.Value_Text:
		return string(v.Text), nil
	case *pb.Value_Binary:
		return append([]byte{}, v.Binary...), nil
	case *pb.Value_Decimal:
		decimal, _, err := apd.NewFromString(v.Decimal)
		return decimal, err
	case *pb.Value_Microseconds:
		return types.Timespan(v.Microseconds), nil
	case *pb.Value_Datetime:
		var t time.Time
		err := t.UnmarshalBinary(v.Datetime)
		return t, err
	}
	return nil, nil
}

// entryCodec turns one plan's entries into responses, and back.
type entryCodec struct {
	*scanner
	// carried are the positions of the columns that the receiver needs.
	carried          []int
	edgeKeys, counts bool
}

func newEntryCodec(s *scanner) entryCodec {
	c := entryCodec{scanner: s, edgeKeys: s.plan.Scan.GetEdges().GetEdgeKeys(), counts: s.plan.GetAggregate() != nil}
	for position, column := range s.plan.Scan.Columns {
		sorts := func(key *pb.SortKey) bool { return readsColumn(key.GetExpression(), position) }
		if column.GetOutput() || slices.ContainsFunc(s.plan.GetTopN().GetKeys(), sorts) {
			c.carried = append(c.carried, position)
		}
	}
	return c
}

func readsColumn(e *pb.Expression, position int) bool {
	return e.GetKind() == pb.Expression_COLUMN && int(e.GetIndex()) == position ||
		slices.ContainsFunc(e.GetChildren(), func(child *pb.Expression) bool { return readsColumn(child, position) })
}

// encode adds an entry to a response, which shares no memory with it.
func (c entryCodec) encode(r *pb.Response, entry *Entry) (err error) {
	r.Inputs, r.Keys = append(r.Inputs, uint32(entry.Input)), append(r.Keys, slices.Clone(entry.Key))
	if c.edgeKeys {
		r.EdgeKeys = append(r.EdgeKeys, slices.Clone(entry.EdgeKey))
	}
	if c.counts {
		r.Counts = append(r.Counts, entry.Count)
	}
	for _, position := range c.carried {
		length := 0
		if value, start := entry.Row[position], len(r.Values); value != nil {
			if r.Values, err = graphcodec.AppendRowValue(r.Values, c.columns[position].Type, value); err != nil {
				return err
			}
			length = 1 + len(r.Values) - start
		}
		r.Lengths = append(r.Lengths, uint32(length))
	}
	return nil
}

// decode returns a response's entries. inputs says what the ranges or keys of its request stand for.
func (c entryCodec) decode(r *pb.Response, inputs []int) (_ []Entry, err error) {
	count, width := len(r.Inputs), len(c.columns)
	if len(r.Keys) != count || len(r.Lengths) != count*len(c.carried) || c.edgeKeys && len(r.EdgeKeys) != count || c.counts && len(r.Counts) != count {
		return nil, errMalformed
	}
	entries, slab, values := make([]Entry, count), make(sql.Row, count*width), r.Values
	for i := range entries {
		if int(r.Inputs[i]) >= len(inputs) {
			return nil, errMalformed
		}
		entry := &entries[i]
		*entry = Entry{Input: inputs[r.Inputs[i]], Key: r.Keys[i], Row: slab[i*width : (i+1)*width : (i+1)*width], Count: 1}
		if c.edgeKeys {
			entry.EdgeKey = r.EdgeKeys[i]
		}
		if c.counts {
			entry.Count = r.Counts[i]
		}
		for j, position := range c.carried {
			switch length := int(r.Lengths[i*len(c.carried)+j]) - 1; {
			case length > len(values):
				return nil, errMalformed
			case length >= 0:
				if entry.Row[position], err = graphcodec.DecodeRowValue(values[:length], c.columns[position].Type); err != nil {
					return nil, err
				}
				values = values[length:]
			}
		}
	}
	return entries, nil
}

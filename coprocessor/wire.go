package coprocessor

import (
	"errors"
	"slices"

	pb "matchdb/coprocessor/coprocessorpb"
	"matchdb/graphcodec"
	"matchdb/sql/collation"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

var errMalformed = errors.New("coprocessor: malformed response")

func typeMessage(t types.Type) *pb.Type {
	return &pb.Type{
		Code: uint32(t.Code), Unsigned: t.Unsigned, Nullable: t.Nullable, IsBoolean: t.IsBoolean, IsBitLiteral: t.IsBitLiteral,
		Spelling: uint32(t.Spelling), Width: uint32(t.Width), Zerofill: t.Zerofill, Scale: uint32(t.Scale),
		Coercibility: uint32(t.Coercibility), Collation: uint32(t.Collation), Length: t.Length,
	}
}

func typeOf(m *pb.Type) types.Type {
	return types.Type{
		Code: types.Code(m.GetCode()), Unsigned: m.GetUnsigned(), Nullable: m.GetNullable(), IsBoolean: m.GetIsBoolean(),
		IsBitLiteral: m.GetIsBitLiteral(), Spelling: types.Spelling(m.GetSpelling()), Width: uint8(m.GetWidth()),
		Zerofill: m.GetZerofill(), Scale: uint8(m.GetScale()), Coercibility: types.Coercibility(m.GetCoercibility()),
		Collation: collation.ID(m.GetCollation()), Length: m.GetLength(),
	}
}

// travels reports whether a type and its values arrive as they left.
func travels(t types.Type) bool {
	return t.Members == nil && t.Code != types.JSON && t.Code != types.Geometry
}

func valueMessage(t types.Type, v types.Value) *pb.Value {
	switch class := t.Class(); {
	case v.IsNull():
		return &pb.Value{}
	case class == types.Floats:
		return &pb.Value{Value: &pb.Value_Double{Double: v.Float()}}
	case class == types.Decimals:
		return &pb.Value{Value: &pb.Value_Decimal{Decimal: v.Decimal().String()}}
	case class == types.Strings:
		return &pb.Value{Value: &pb.Value_Text{Text: []byte(v.Text())}}
	}
	return &pb.Value{Value: &pb.Value_Integer{Integer: v.Int()}}
}

func valueOf(message *pb.Value) types.Value {
	switch v := message.GetValue().(type) {
	case *pb.Value_Integer:
		return types.IntValue(v.Integer)
	case *pb.Value_Double:
		return types.FloatValue(v.Double)
	case *pb.Value_Text:
		return types.StringValue(string(v.Text))
	case *pb.Value_Decimal:
		if d, isValid := types.ParseExact(v.Decimal); isValid {
			return types.DecimalValue(d)
		}
	}
	return types.Value{}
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
	column, isColumn := e.GetKind().(*pb.Expression_Column)
	return isColumn && int(column.Column) == position ||
		slices.ContainsFunc(e.GetOperands(), func(operand *pb.Expression) bool { return readsColumn(operand, position) })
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
		if value, start := entry.Value(position), len(r.Values); !value.IsNull() {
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
func (c entryCodec) decode(r *pb.Response, inputs []int) ([]Entry, error) {
	count := len(r.Inputs)
	if len(r.Keys) != count || len(r.Lengths) != count*len(c.carried) || c.edgeKeys && len(r.EdgeKeys) != count ||
		c.counts && len(r.Counts) != count {
		return nil, errMalformed
	}
	columns, err := c.decodeColumns(r)
	if err != nil {
		return nil, err
	}
	entries := make([]Entry, count)
	for i := range entries {
		if int(r.Inputs[i]) >= len(inputs) {
			return nil, errMalformed
		}
		entries[i] = Entry{Input: inputs[r.Inputs[i]], Key: r.Keys[i], Columns: columns, Row: int32(i), Count: 1}
		if c.edgeKeys {
			entries[i].EdgeKey = r.EdgeKeys[i]
		}
		if c.counts {
			entries[i].Count = r.Counts[i]
		}
	}
	return entries, nil
}

func (c entryCodec) decodeColumns(r *pb.Response) (_ *vector.Batch, err error) {
	b := &vector.Batch{IDs: columnIDs(len(c.columns)), Vectors: make([]*vector.Vector, len(c.columns)), Len: len(r.Inputs)}
	readers := make([]graphcodec.ValueReader, len(c.carried))
	for at, position := range c.carried {
		t := c.columns[position].Type
		b.Vectors[position], readers[at] = vector.WithRoom(t.Class(), b.Len), graphcodec.ReaderOf(t)
	}
	rest := r.Values
	for i, stored := range r.Lengths {
		var value types.Value
		switch length := int(stored) - 1; {
		case length > len(rest):
			return nil, errMalformed
		case length >= 0:
			if value, err = readers[i%len(readers)](rest[:length]); err != nil {
				return nil, err
			}
			rest = rest[length:]
		}
		b.Vectors[c.carried[i%len(readers)]].Append(value)
	}
	return b, nil
}

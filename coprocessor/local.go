package coprocessor

import (
	"fmt"

	"github.com/dolthub/go-mysql-server/sql"

	pb "matchdb/coprocessor/coprocessorpb"
	"matchdb/internal/limit"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

// Local runs plans in this process.
type Local struct {
	Reader kv.Reader
	Schema *catalog.Schema
	Memory *limit.Memory
}

var _ Client = Local{}

// source is the GraphScan of a prepared plan.
type source interface {
	open(ctx *sql.Context, input Input) cursor
	// followsTo returns the ranges of rows that may be looked up besides the input.
	followsTo(input Input) []kv.Range
}

// cursor is a stream that can be told that the rest of a range is not needed. It may still give some.
type cursor interface {
	Stream
	skipRange(input int)
}

type scanner struct {
	plan      *pb.Plan
	source    source
	columns   []*catalog.Column
	selection []sql.Expression
	order     []SortKey
	memory    *limit.Memory
	// distant says that each read of the store is a round trip.
	distant bool
}

// Prepare implements Client.
func (l Local) Prepare(ctx *sql.Context, plan *pb.Plan, parameters sql.Row) (Scanner, error) {
	return l.prepare(ctx, plan, parameters)
}

func (l Local) prepare(ctx *sql.Context, plan *pb.Plan, parameters sql.Row) (*scanner, error) {
	scan := plan.GetScan()
	def := l.Schema.TableByID(scan.GetTableId())
	if def == nil {
		return nil, fmt.Errorf("coprocessor: no table has id %d", scan.GetTableId())
	}
	s := &scanner{plan: plan, memory: l.Memory, distant: kv.PrefetcherOf(l.Reader) != nil}
	var err error
	if scan.GetEdges() != nil {
		s.source, s.columns, err = l.edgeSource(def, scan)
	} else {
		s.source, s.columns, err = l.rowSource(def, scan)
	}
	if err != nil {
		return nil, err
	}
	c := compiler{columns: s.columns, plan: plan, parameters: parameters}
	for _, message := range plan.Selection {
		condition, err := c.compile(message)
		if err != nil {
			return nil, err
		}
		s.selection = append(s.selection, Compile(ctx, condition))
	}
	s.testEarly()
	for _, key := range plan.GetTopN().GetKeys() {
		e, err := c.compile(key.GetExpression())
		if err != nil {
			return nil, err
		}
		s.order = append(s.order, SortKey{Expression: e, Descending: key.GetDescending()})
	}
	return s, nil
}

func (s *scanner) Open(ctx *sql.Context, input Input) Stream {
	c := s.source.open(ctx, input)
	if len(s.selection) > 0 {
		c = &selection{cursor: c, ctx: ctx, conditions: s.selection, distant: s.distant}
	}
	if s.distant && len(s.source.followsTo(input)) > 0 {
		return s.finish(ctx, c, drainBatch)
	}
	return s.finish(ctx, c, 1)
}

// finish adds the plan's last stage. Each also merges its own results, if they come in the order of the input.
func (s *scanner) finish(ctx *sql.Context, c cursor, step int) Stream {
	switch finish := s.plan.Finish.(type) {
	case *pb.Plan_TopN:
		return &topN{Stream: c, ctx: ctx, order: s.order, count: finish.TopN.GetCount(), account: s.memory.Account()}
	case *pb.Plan_Limit:
		if finish.Limit.GetPerRange() {
			return &limitedPerRange{cursor: c, count: finish.Limit.GetCount(), step: step}
		}
		return &limited{Stream: c, count: finish.Limit.GetCount()}
	case *pb.Plan_Aggregate:
		return newAggregate(c, s)
	}
	if s.distant {
		return &filled{Stream: c}
	}
	return c
}

func columnOrdinal(def *catalog.Table, id int64) (int, error) {
	ordinal := def.Ordinal(id)
	if ordinal < 0 {
		return 0, fmt.Errorf("coprocessor: table %s has no column with id %d", def.TableName, id)
	}
	return ordinal, nil
}

// entryBuffer holds the entries of one call of Next.
type entryBuffer struct {
	entries []Entry
	bytes   []byte
	values  []any
}

func (b *entryBuffer) reset() { b.entries, b.bytes = b.entries[:0], b.bytes[:0] }

// keep copies a key. If the buffer grows, earlier keys keep the old array.
func (b *entryBuffer) keep(key []byte) []byte {
	start := len(b.bytes)
	b.bytes = append(b.bytes, key...)
	return b.bytes[start:len(b.bytes):len(b.bytes)]
}

// newRow cuts a row from a slab that is never reused.
func (b *entryBuffer) newRow(width int) sql.Row {
	if len(b.values) < width {
		b.values = make([]any, width*min(len(b.entries)+1, 256))
	}
	row := b.values[:width:width]
	b.values = b.values[width:]
	return row
}

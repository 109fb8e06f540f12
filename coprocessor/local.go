package coprocessor

import (
	"context"
	"fmt"

	pb "matchdb/coprocessor/coprocessorpb"
	"matchdb/internal/limit"
	"matchdb/sql/expr"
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
	open(ctx context.Context, input Input) cursor
	// followsTo returns the ranges of rows that may be looked up besides the input.
	followsTo(input Input) []kv.Range
}

// cursor is a stream that can be told that the rest of a range is not needed. It may still give some.
type cursor interface {
	Stream
	skipRange(input int)
}

type scanner struct {
	c         *expr.Context
	plan      *pb.Plan
	source    source
	columns   []*catalog.Column
	selection []expr.Expr
	order     []SortKey
	memory    *limit.Memory
	// distant says that each read of the store is a round trip.
	distant bool
}

// Prepare implements Client.
func (l Local) Prepare(c *expr.Context, program *Program) (Scanner, error) {
	return l.prepare(c, program)
}

func (l Local) prepare(c *expr.Context, program *Program) (*scanner, error) {
	s, err := l.newScanner(c, program.Plan)
	if err == nil {
		s.selection, s.order = program.selection, program.order
		s.testEarly()
	}
	return s, err
}

// newScanner returns one that lacks the plan's expressions.
func (l Local) newScanner(c *expr.Context, plan *pb.Plan) (_ *scanner, err error) {
	scan := plan.GetScan()
	def := l.Schema.TableByID(scan.GetTableId())
	if def == nil {
		return nil, fmt.Errorf("coprocessor: no table has id %d", scan.GetTableId())
	}
	s := &scanner{c: c, plan: plan, memory: l.Memory, distant: kv.PrefetcherOf(l.Reader) != nil}
	if scan.GetEdges() != nil {
		s.source, s.columns, err = l.edgeSource(c, def, scan)
		if edges, ok := s.source.(*edgeScan); ok && err == nil {
			edges.onlyCounts = plan.GetAggregate() != nil && len(scan.Columns) == 0 && !edges.options.SkipSelfLoops
		}
	} else {
		s.source, s.columns, err = l.rowSource(def, scan)
	}
	return s, err
}

func (s *scanner) Open(ctx context.Context, input Input) Stream {
	c := s.source.open(ctx, input)
	if len(s.selection) > 0 {
		c = &selection{cursor: c, c: s.c, conditions: s.selection, distant: s.distant}
	}
	if s.distant && len(s.source.followsTo(input)) > 0 {
		return s.finish(c, drainBatch)
	}
	return s.finish(c, 1)
}

// finish adds the plan's last stage. Each also merges its own results, if they come in the order of the input.
func (s *scanner) finish(c cursor, step int) Stream {
	switch finish := s.plan.Finish.(type) {
	case *pb.Plan_TopN:
		return &topN{Stream: c, c: s.c, best: NewBest(NewOrdering(s.order), finish.TopN.GetCount(), s.memory)}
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

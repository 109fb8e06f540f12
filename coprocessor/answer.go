package coprocessor

import (
	"context"
	"errors"

	pb "matchdb/coprocessor/coprocessorpb"
	"matchdb/internal/bug"
	"matchdb/sql/expr"
	"matchdb/storage/kv"
)

// responseBytes is the size of the values at which a response is sent, however few its entries.
const responseBytes = 1 << 20

// Answer runs a request on l's snapshot, and sends at least one response. Several may run at once. A service and the
// node that stands in for it both end here.
func (l Local) Answer(ctx context.Context, request *pb.Request, send func(*pb.Response) error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = bug.Report("a coprocessor plan", cause)
		}
	}()
	c, session := contextOf(ctx, request.Session)
	c.Memory, send = l.Memory, session.sendingWarnings(send)
	s, result, err := l.received(c, request)
	if err != nil {
		return err
	}
	input := Input{Keys: request.Keys, CheckNeighbours: request.CheckNeighbours}
	for _, keys := range request.Ranges {
		input.Ranges = append(input.Ranges, kv.Range{Start: keys.GetStart(), End: keys.GetEnd()})
	}
	stream := s.Open(ctx, input)
	defer stream.Close()
	if result != nil {
		err = result.send(c, stream, request.Skip, send)
	} else {
		err = sendEntries(stream, newEntryCodec(s), request.Skip, send)
	}
	if err != nil {
		return err
	}
	return send(&pb.Response{KeysRead: stream.KeysRead()})
}

// received prepares a request's plan, and binds its expressions again.
func (l Local) received(c *expr.Context, request *pb.Request) (*scanner, *result, error) {
	plan := request.GetPlan()
	s, err := l.newScanner(c, plan)
	if err != nil {
		return nil, nil, err
	}
	if len(request.Parameters) != len(plan.Parameters) {
		return nil, nil, errors.New("coprocessor: the request's values are not those of its plan")
	}
	b := rebinder{c: c}
	for position, column := range s.columns {
		b.columns = append(b.columns, &expr.Column{ID: columnID(position), Name: column.Name, T: column.ValueType()})
	}
	for at, declared := range plan.Parameters {
		t, value := typeOf(declared.GetType()), valueOf(request.Parameters[at])
		if c.Params = append(c.Params, value); declared.GetIsConstant() {
			b.parameters = append(b.parameters, &expr.Constant{Value: value, T: t})
		} else {
			b.parameters = append(b.parameters, &expr.Parameter{Index: at, T: t})
		}
	}
	for _, condition := range plan.Selection {
		s.selection = append(s.selection, b.bind(condition))
	}
	for _, key := range plan.GetTopN().GetKeys() {
		s.order = append(s.order, SortKey{Expression: b.bind(key.GetExpression()), Descending: key.GetDescending()})
	}
	s.testEarly()
	computed := b.result(plan.Result)
	return s, computed, c.Failure()
}

func sendEntries(stream Stream, codec entryCodec, skip uint64, send func(*pb.Response) error) error {
	for {
		// An aggregate's entries depend on this size, so it must be the same in every process.
		entries, err := stream.Next(drainBatch)
		if len(entries) == 0 || err != nil {
			return err
		}
		skipped := min(skip, uint64(len(entries)))
		for entries, skip = entries[skipped:], skip-skipped; len(entries) > 0; {
			response := &pb.Response{KeysRead: stream.KeysRead()}
			for ; len(entries) > 0 && len(response.Values) < responseBytes; entries = entries[1:] {
				if err := codec.encode(response, &entries[0]); err != nil {
					return err
				}
			}
			if err := send(response); err != nil {
				return err
			}
		}
	}
}

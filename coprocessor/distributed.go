package coprocessor

import (
	"context"

	pb "matchdb/coprocessor/coprocessorpb"
	"matchdb/sql/expr"
	"matchdb/storage/kv"
)

// protocolVersion must rise whenever a request comes to mean something else, or gets a field that an
// older service would overlook.
const protocolVersion = "5"

// Realm returns the name that a node and a service have in common if they can work together.
func Realm(cluster kv.Cluster) string { return "matchdb/" + protocolVersion + "/" + cluster.Identity() }

// Services are the processes that answer requests for one cluster. They are safe for concurrent use.
type Services interface {
	Cluster() kv.Cluster
	// Run has a request answered near a region. It may go from one service to the next, so receive
	// must keep the request's Skip up to date. After an error the caller finishes the request itself.
	Run(ctx context.Context, near kv.Region, request *pb.Request, receive func(*pb.Response) error) error
}

// Distributed cuts each input into parts by region, has services run them at once, and merges the results.
// Local runs the parts that no service can: those that meet the transaction's own writes, and those that fail.
type Distributed struct {
	Local
	Services Services
}

var _ Client = Distributed{}

// NewClient returns the client for a statement. services may be nil.
func NewClient(local Local, services Services) Client {
	if services == nil {
		return local
	}
	return Distributed{Local: local, Services: services}
}

type distributedScanner struct {
	Distributed
	entryCodec
	realm      string
	parameters []*pb.Value
	session    *pb.Session
}

// Prepare implements Client.
func (d Distributed) Prepare(c *expr.Context, program *Program) (Scanner, error) {
	local, err := d.prepare(c, program)
	if err != nil {
		return nil, err
	}
	// A service would only pass on the batch get of a lookup that drops nothing.
	if plan := program.Plan; plan.Scan.GetLookup() != nil && len(plan.Selection) == 0 {
		return local, nil
	}
	s := d.distribute(local, program)
	return s, c.Failure()
}

func (d Distributed) distribute(local *scanner, program *Program) *distributedScanner {
	s := &distributedScanner{Distributed: d, entryCodec: newEntryCodec(local), realm: Realm(d.Services.Cluster())}
	s.session = sessionMessage(local.c)
	for _, parameter := range program.parameters {
		s.parameters = append(s.parameters, valueMessage(parameter.Type(), expr.EvalAlone(local.c, parameter)))
	}
	return s
}

func (s *distributedScanner) Open(ctx context.Context, input Input) Stream {
	// Rows that are named one by one are few, and mostly wanted.
	if records, ok := s.source.(*recordScan); ok && records.table.AreSingleRows(input.Ranges) {
		return s.scanner.Open(ctx, input)
	}
	if kv.Recalls(s.Reader, input.Keys, input.Ranges) {
		return s.scanner.Open(ctx, input)
	}
	g := &gather{distributedScanner: s, ctx: ctx}
	if s.plan.GetTopN() != nil || s.plan.GetAggregate() != nil {
		g.regionsAhead = maxRegionsAhead
	}
	if s.plan.Scan.GetLookup() != nil {
		g.parts, g.err = s.splitKeys(ctx, input.Keys)
		return s.finish(&inputOrder{cursor: g, account: s.Memory.Account()}, drainBatch)
	}
	g.parts, g.err = s.splitRanges(ctx, input)
	return s.finish(g, drainBatch)
}

// run has a part answered, and passes on its responses.
func (s *distributedScanner) run(ctx context.Context, p *part) error {
	receive := func(response *pb.Response) error {
		select {
		case p.responses <- response:
			p.request.Skip += uint64(len(response.Inputs)) + uint64(response.Rows)
			return nil
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	// An error of the plan's own, such as an overflow, comes again in this process, with its proper number.
	if !p.meetsOwnWrites && s.Services.Run(ctx, p.region, p.request, receive) == nil {
		return nil
	}
	if err := context.Cause(ctx); err != nil {
		return err
	}
	return s.Answer(ctx, p.request, receive)
}

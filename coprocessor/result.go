package coprocessor

import (
	"slices"

	pb "matchdb/coprocessor/coprocessorpb"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	aggregates "matchdb/sql/function/aggregate"
	"matchdb/sql/vector"
	"matchdb/storage/kv"
)

// Compute has the program give batches of values in the place of entries. CanPush must hold for all of its expressions.
func (p *Program) Compute(values []expr.Expr, resolve Resolver) {
	p.Plan.Result = &pb.Result{Values: p.addAll(values, resolve)}
	for _, value := range values {
		p.classes = append(p.classes, value.Type().Class())
	}
}

// Group has it give the values for each group of the leading ones, and then some aggregates.
func (p *Program) Group(keys int, all []*function.Aggregate, resolve Resolver) {
	grouping := &pb.Grouping{Keys: uint32(keys)}
	for _, a := range all {
		grouping.Accumulations = append(grouping.Accumulations, &pb.Accumulation{Name: a.Name, Arguments: p.addAll(a.Args, resolve)})
		p.classes = append(p.classes, a.T.Class())
	}
	p.Plan.Result.Grouping = grouping
}

func (p *Program) addAll(all []expr.Expr, resolve Resolver) (messages []*pb.Expression) {
	for _, e := range all {
		_, message := p.add(e, resolve)
		messages = append(messages, message)
	}
	return messages
}

// Batches is the result of a program, region by region. Each region has its own TopN, limit and groups.
type Batches struct {
	parts   *gather
	program *Program
}

// OpenResult starts a program that computes one, on ranges in the order in which to visit them. It returns nil if a value that
// the program takes along gives an error or a warning, which no row might have.
func (d Distributed) OpenResult(c *expr.Context, program *Program, ranges []kv.Range) (*Batches, error) {
	local, err := d.prepare(c, program)
	if err != nil {
		return nil, err
	}
	g := &gather{ctx: c.Context}
	if !c.Try(func() { g.distributedScanner = d.distribute(local, program) }) {
		return nil, c.Failure()
	}
	if program.Plan.GetTopN() != nil || program.Plan.Result.Grouping != nil {
		g.regionsAhead = maxRegionsAhead
	}
	g.parts, g.err = g.splitRanges(c.Context, Input{Ranges: ranges})
	return &Batches{g, program}, nil
}

// Next returns no rows only at the end.
func (b *Batches) Next() (columns []*vector.Vector, rows int, err error) {
	for response := b.parts.nextResponse(); response != nil; response = b.parts.nextResponse() {
		if response.Rows > 0 {
			columns, err = decodeVectors(response, b.program.classes)
			return columns, int(response.Rows), err
		}
	}
	return nil, 0, b.parts.err
}

// Close ends the requests.
func (b *Batches) Close() { b.parts.Close() }

// result is a plan's, bound again.
type result struct {
	values []expr.Expr
	// groups is nil unless the plan has a grouping.
	groups *partialGroups
}

func (b *rebinder) result(message *pb.Result) *result {
	if message == nil {
		return nil
	}
	r := &result{values: b.bindAll(message.Values)}
	if message.Grouping == nil {
		return r
	}
	var all []*function.Aggregate
	for _, call := range message.Grouping.Accumulations {
		if arguments := b.bindAll(call.GetArguments()); b.c.Failure() == nil && aggregates.Has(call.GetName()) {
			all = append(all, aggregates.Bind(b.c, aggregates.Call{Name: call.GetName(), Args: arguments}))
		}
	}
	if len(all) < len(message.Grouping.Accumulations) || int(message.Grouping.Keys) > len(r.values) {
		b.c.Fail(errMalformedExpression)
	}
	if b.c.Failure() == nil {
		r.groups = newPartialGroups(b.c, r.values, int(message.Grouping.Keys), all)
	}
	return r
}

func (b *rebinder) bindAll(messages []*pb.Expression) (all []expr.Expr) {
	for _, message := range messages {
		all = append(all, b.bind(message))
	}
	return all
}

// send leaves out the first rows, so many as skip says.
func (r *result) send(c *expr.Context, stream Stream, skip uint64, send func(*pb.Response) error) error {
	out := &resultWriter{skip: skip, send: func(response *pb.Response) error {
		response.KeysRead = stream.KeysRead()
		return send(response)
	}}
	for {
		entries, err := stream.Next(drainBatch)
		if err != nil {
			return err
		}
		if len(entries) == 0 && r.groups != nil {
			err = r.groups.flush(out)
		}
		isLast := len(entries) == 0
		for len(entries) > 0 && err == nil {
			rows := LeadingRows(entries)
			err, entries = r.take(c, rowsOf(entries[0].Columns, rows), out), entries[len(rows):]
		}
		if err == nil {
			err = out.flush()
		}
		if err != nil || isLast {
			return err
		}
	}
}

func rowsOf(b *vector.Batch, rows vector.Rows) *vector.Batch {
	if slices.Equal(rows, vector.First(b.Len)) {
		return b
	}
	return b.Gather(rows)
}

func (r *result) take(c *expr.Context, b *vector.Batch, out *resultWriter) error {
	if r.groups != nil {
		return r.groups.add(b, out)
	}
	values := evaluate(c, r.values, b, vector.First(b.Len))
	if err := c.Failure(); err != nil {
		return err
	}
	return out.write(values, b.Len)
}

func evaluate(c *expr.Context, all []expr.Expr, b *vector.Batch, rows vector.Rows) []*vector.Vector {
	values := make([]*vector.Vector, len(all))
	for at := 0; at < len(all) && c.Failure() == nil; at++ {
		values[at] = all[at].Eval(c, b, rows)
	}
	return values
}

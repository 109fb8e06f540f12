package coprocessor

import (
	"cmp"
	"context"
	"slices"
	"sync"

	pb "matchdb/coprocessor/coprocessorpb"
	"matchdb/internal/bug"
	"matchdb/internal/limit"
	"matchdb/internal/sqlerr"
	"matchdb/storage/kv"
)

const (
	maxRunningParts = 256
	// maxRegionsAhead is how many of the running parts may be further regions of one range.
	maxRegionsAhead = 32
	// partResponses is how many responses a part may hold while it waits for its turn.
	partResponses = 2
)

// gather runs parts at once, and gives their entries one part after another.
type gather struct {
	*distributedScanner
	ctx context.Context
	// parts are those not yet read to their end, of which the first started are running.
	parts   []*part
	started int
	running sync.WaitGroup
	// regionsAhead starts at none if the caller may want only a few entries, and grows as parts are used up.
	regionsAhead int

	pending []Entry
	// keysRead counts for the parts that have ended, and partKeysRead for the first.
	keysRead, partKeysRead int64
	err                    error
}

func (g *gather) Next(limit int) ([]Entry, error) {
	for len(g.pending) == 0 {
		response := g.nextResponse()
		if response == nil {
			break
		}
		g.pending, g.err = g.decode(response, g.parts[0].inputs)
	}
	entries := g.pending[:min(limit, len(g.pending))]
	g.pending = g.pending[len(entries):]
	return entries, g.err
}

// nextResponse returns one of the first part that has any left. It returns nil at the end, and after an error.
func (g *gather) nextResponse() *pb.Response {
	for len(g.parts) > 0 && g.err == nil {
		g.startParts()
		first := g.parts[0]
		// A service cannot tell that the statement has gone ahead on a wrong guess.
		if g.err = kv.Confirm(g.ctx, g.Reader); g.err != nil {
			break
		}
		response, more := <-first.responses
		if !more {
			g.err, g.regionsAhead = first.err, min(2*g.regionsAhead+1, maxRegionsAhead)
			g.dropPart()
		} else if g.note(response); g.err == nil {
			return response
		}
	}
	return nil
}

func (g *gather) startParts() {
	further := 0
	for i, p := range g.parts[:min(len(g.parts), maxRunningParts)] {
		if further++; !p.continues || i == 0 {
			further = 0
		}
		if i < g.started {
			continue
		}
		if further > g.regionsAhead {
			return
		}
		ctx, cancel := context.WithCancel(g.ctx)
		p.responses, p.cancel = make(chan *pb.Response, partResponses), cancel
		g.started++
		g.running.Go(func() {
			defer close(p.responses)
			p.err = bug.Contain("a part of a scan", func() error { return g.run(ctx, p) })
		})
	}
}

func (g *gather) note(response *pb.Response) {
	g.partKeysRead = max(g.partKeysRead, response.KeysRead)
	for _, w := range response.Warnings {
		if w.GetIsNote() {
			g.c.Notef(sqlerr.Code(w.GetCode()), "%s", w.GetMessage())
		} else {
			g.c.Warnf(sqlerr.Code(w.GetCode()), "%s", w.GetMessage())
		}
	}
	g.err = g.c.Failure()
}

func (g *gather) dropPart() {
	if g.started > 0 {
		g.parts[0].cancel()
		g.started--
	}
	g.parts[0], g.parts = nil, g.parts[1:]
	g.keysRead, g.partKeysRead = g.keysRead+g.partKeysRead, 0
}

func (g *gather) skipRange(input int) {
	for len(g.parts) > 0 && slices.Max(g.parts[0].inputs) <= input {
		g.dropPart()
	}
}

func (g *gather) KeysRead() int64 { return g.keysRead + g.partKeysRead }

func (g *gather) Close() {
	for g.started > 0 {
		g.dropPart()
	}
	g.parts, g.pending = nil, nil
	g.running.Wait()
}

// inputOrder puts the entries of a lookup, which come region by region, back in the order of their keys.
type inputOrder struct {
	cursor
	account limit.Account
	sorted  bool
	entries []Entry
}

func (o *inputOrder) Next(limit int) ([]Entry, error) {
	for !o.sorted {
		entries, err := o.cursor.Next(drainBatch)
		for i := 0; i < len(entries) && err == nil; i++ {
			err = o.account.Grow(entries[i].size())
		}
		if err != nil {
			return nil, err
		}
		if o.entries, o.sorted = append(o.entries, entries...), len(entries) == 0; o.sorted {
			slices.SortFunc(o.entries, func(a, b Entry) int { return cmp.Compare(a.Input, b.Input) })
		}
	}
	entries := o.entries[:min(limit, len(o.entries))]
	o.entries = o.entries[len(entries):]
	return entries, nil
}

func (o *inputOrder) Close() {
	o.account.Release()
	o.cursor.Close()
}

package bolt

import (
	"context"
	"math"
	"time"

	"matchdb/engine"
	"matchdb/internal/sqlerr"
)

// transaction is an explicit one, or that of one statement.
type transaction struct {
	explicit, readOnly, quiet bool
	// ctx ends at a RESET, or when the client's timeout is over. It is nil outside a transaction.
	ctx    context.Context
	cancel context.CancelFunc
	// streams are the results that are still open, by their numbers. last is the newest number.
	streams map[int64]*stream
	last    int64
}

// maxStreams bounds the open results of one transaction.
const maxStreams = 1000

func (c *connection) start(extra map[string]any) error {
	if err := c.selectDatabase(extra); err != nil {
		return err
	}
	t := transaction{readOnly: extra["mode"] == "r", quiet: wantsQuiet(extra, c.quiet), streams: map[int64]*stream{}, last: -1}
	if milliseconds, _ := extra["tx_timeout"].(int64); milliseconds > 0 {
		t.ctx, t.cancel = context.WithTimeoutCause(c.working, time.Duration(min(milliseconds, math.MaxUint32))*time.Millisecond,
			sqlerr.New(sqlerr.Timeout, "The transaction has been terminated: it took longer than its timeout of %d ms", milliseconds))
	} else {
		t.ctx, t.cancel = context.WithCancel(c.working)
	}
	c.transaction = t
	return nil
}

func (c *connection) begin(extra map[string]any) error {
	if err := c.start(extra); err != nil {
		return err
	}
	c.transaction.explicit = true
	_, err := c.session.Execute(c.transaction.ctx, "BEGIN", nil)
	return err
}

func (c *connection) commit() error {
	c.closeStreams()
	err := context.Cause(c.transaction.ctx)
	if err == nil {
		// Once it has begun, a commit is better finished than left in doubt.
		_, err = c.session.Execute(context.WithoutCancel(c.alive), "COMMIT", nil)
	}
	c.abandon()
	return err
}

// abandon ends whatever is open, and rolls back what is not committed.
func (c *connection) abandon() {
	c.closeStreams()
	if c.session.TransactionState().Open {
		_, _ = c.session.Execute(context.WithoutCancel(c.alive), "ROLLBACK", nil) // It cannot fail.
	}
	if c.transaction.cancel != nil {
		c.transaction.cancel()
	}
	c.transaction = transaction{}
}

func (c *connection) expire(cause error) {
	c.abandon()
	c.expired = cause
}

func (c *connection) closeStreams() {
	for _, s := range c.transaction.streams {
		s.close()
	}
	clear(c.transaction.streams)
}

func (c *connection) run(text string, parameters, extra map[string]any) (map[string]any, error) {
	t := &c.transaction
	var err error
	switch running := t.streams[t.last]; {
	case !t.explicit:
		err = c.start(extra)
	case len(t.streams) == maxStreams:
		err = invalid("A transaction may have %d open results", maxStreams)
	case running != nil: // A session runs one statement at a time.
		err = running.hold(c.session.ResultMemory())
	}
	if err == nil {
		err = context.Cause(t.ctx)
	}
	if err != nil {
		return nil, err
	}
	began, ctx, statement := time.Now(), t.ctx, engine.CypherRequest{Text: text, Parameters: parameters, ReadOnly: t.readOnly}
	s := startStream(func(out engine.CypherSink) (engine.CypherSummary, error) {
		return c.session.Cypher(ctx, statement, out)
	})
	if s.err != nil {
		return nil, s.err
	}
	t.last++
	t.streams[t.last] = s
	metadata := map[string]any{"fields": s.fields, "t_first": time.Since(began).Milliseconds()}
	if t.explicit {
		metadata["qid"] = t.last
	}
	return metadata, nil
}

func (c *connection) pull(extra map[string]any, discards bool) (map[string]any, error) {
	t := &c.transaction
	number, named := extra["qid"].(int64)
	if !named || number == -1 {
		number = t.last
	}
	s, began := t.streams[number], time.Now()
	count, _ := extra["n"].(int64)
	switch {
	case s == nil:
		return nil, invalid("There is no such open result")
	case count == -1 && discards:
		s.close()
	case count == -1 || count > 0:
		s.pass(count, func(row []any) error {
			if discards {
				return nil
			}
			return c.send(record, row)
		})
	default:
		return nil, invalid("PULL and DISCARD take an n that is positive, or -1")
	}
	if s.hasMore() {
		return map[string]any{"has_more": true}, nil
	}
	if s.err != nil {
		return nil, s.err
	}
	metadata := describeSummary(s.summary, t.quiet)
	if metadata["t_last"] = time.Since(began).Milliseconds(); c.database != "" {
		metadata["db"] = c.database
	}
	s.close()
	if delete(t.streams, number); !t.explicit {
		c.abandon()
	}
	return metadata, nil
}

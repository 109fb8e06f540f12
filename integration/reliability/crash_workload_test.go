package reliability

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"

	"matchdb/integration/harness"
	"matchdb/internal/sqlerr"
)

// crashClient knows what the server has acknowledged to it.
type crashClient struct {
	random       *rand.Rand
	acknowledged model
	// inDoubt is the result of a commit that got no answer, or error 1180.
	inDoubt model
	// last is the last statement that failed, and why.
	last error
}

// workload is a set of clients that outlive the server.
type workload struct {
	clients []*crashClient
	commits atomic.Int64
	// doubts counts the commits in doubt, and applied those of them that turned out to be there.
	doubts, applied int
}

func newWorkload(seed uint64) *workload {
	w := &workload{}
	for i, m := range initialModels() {
		w.clients = append(w.clients, &crashClient{random: rand.New(rand.NewPCG(seed, uint64(i))), acknowledged: m})
	}
	return w
}

func (w *workload) String() string {
	return fmt.Sprintf("%d commits acknowledged; %d in doubt, of which %d were applied", w.commits.Load(), w.doubts, w.applied)
}

// run lets each client work until the context ends or it gets an error, which must come after struck turns true.
// It calls each after every commit.
func (w *workload) run(ctx context.Context, address string, struck func() bool, each func()) error {
	pool := harness.Dial(address, "d")
	var group sync.WaitGroup
	failures := make([]error, len(w.clients))
	for i, c := range w.clients {
		group.Go(func() {
			for ctx.Err() == nil {
				switch err := c.step(pool); {
				case err == nil:
					w.commits.Add(1)
					each()
				case harness.ErrorNumber(err) != uint16(sqlerr.Conflict):
					if !struck() {
						failures[i] = fmt.Errorf("%T failed before any fault: %w", c.acknowledged, err)
					}
					return
				}
			}
		})
	}
	group.Wait()
	_ = pool.Close() // The server may be gone.
	return errors.Join(failures...)
}

func (c *crashClient) step(pool *sql.DB) error {
	ctx := context.Background()
	statements, after := c.acknowledged.next(c.random)
	if len(statements) > 1 {
		statements = slices.Concat([]string{"BEGIN"}, statements, []string{"COMMIT"})
	}
	connection, err := pool.Conn(ctx)
	if err != nil {
		return err
	}
	defer func() { _ = connection.Close() }() // The server may be gone.
	for i, statement := range statements {
		if _, err := connection.ExecContext(ctx, statement); err != nil {
			c.last = fmt.Errorf("%.100s: %w", statement, err)
			// Any other answer promises that nothing was written.
			if number := harness.ErrorNumber(err); i == len(statements)-1 && (number == 0 || number == uint16(sqlerr.CommitUnknown)) {
				c.inDoubt = after
			}
			_, _ = connection.ExecContext(ctx, "ROLLBACK") // So it may.
			return err
		}
	}
	c.acknowledged = after
	return nil
}

// verify requires of a restarted server, for each client, all that was acknowledged and all or none of a commit in doubt.
func (w *workload) verify(address string) (err error) {
	pool := harness.Dial(address, "d")
	defer func() { err = errors.Join(err, pool.Close()) }()
	for _, c := range w.clients {
		mismatch := compare(pool, c.acknowledged)
		if c.inDoubt != nil {
			if w.doubts++; mismatch != nil && compare(pool, c.inDoubt) == nil {
				c.acknowledged, mismatch = c.inDoubt, nil
				w.applied++
			}
		}
		if c.inDoubt = nil; mismatch != nil {
			return fmt.Errorf("%w\nThe last failure: %v", mismatch, c.last)
		}
	}
	return checkInvariants(pool)
}

func compare(db harness.Querier, m model) error {
	for query, want := range m.expected() {
		got, err := harness.QueryLines(db, query)
		if err != nil {
			return fmt.Errorf("%s: %w", query, err)
		}
		slices.Sort(got)
		if slices.Sort(want); !slices.Equal(got, want) {
			return fmt.Errorf("%w: %s\ngot  %q\nwant %q", errWrongRows, query, got, want)
		}
	}
	return nil
}

var errWrongRows = errors.New("wrong rows")

// checkInvariants checks what must hold in any snapshot.
func checkInvariants(pool *sql.DB) error {
	for _, query := range []string{
		"ADMIN CHECK TABLE account, flow, person, knows, point, segment, cargo",
		"SELECT * FROM account WHERE balance <> (SELECT COALESCE(SUM(amount), 0) FROM flow WHERE account = id)",
		"SELECT teller FROM flow GROUP BY teller HAVING SUM(amount) <> 0",
		fmt.Sprint("SELECT batch FROM cargo GROUP BY batch HAVING COUNT(*) <> ", loadRows),
	} {
		if rows, err := harness.QueryLines(pool, query); err != nil || rows != nil {
			return fmt.Errorf("%s gave %q: %w", query, rows, errors.Join(err, errWrongRows))
		}
	}
	return nil
}

// verifyReads requires a server with a broken disk to show what it has acknowledged. If reads can fail, it may give errors.
func (w *workload) verifyReads(address string, mayFail bool) (err error) {
	pool := harness.Dial(address, "d")
	defer func() { err = errors.Join(err, pool.Close()) }()
	for _, c := range w.clients {
		if c.inDoubt != nil {
			continue
		}
		if err := compare(pool, c.acknowledged); errors.Is(err, errWrongRows) || err != nil && !mayFail {
			return fmt.Errorf("%w\nThe last failure: %v", err, c.last)
		}
	}
	return nil
}

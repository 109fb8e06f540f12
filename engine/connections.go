package engine

import (
	"context"
	"errors"
	"time"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/internal/limit"
	"matchdb/internal/metrics"
	"matchdb/internal/sqlerr"
	"matchdb/storage/account"
)

const (
	maxConnectionsVariable     = "max_connections"
	maxUserConnectionsVariable = "max_user_connections"
	idleTransactionVariable    = "matchdb_idle_transaction_timeout"
	waitTimeoutVariable        = "wait_timeout"

	// spareSockets are for clients that log on, if only to be told that there is no room.
	spareSockets = 256
)

// MaxSockets returns how many a door should have open at once.
func (*Engine) MaxSockets() int64 { return globalInteger(maxConnectionsVariable) + spareSockets }

// Connect is NewSession for a client that stays, and so counts against the limits on connections.
func (e *Engine) Connect(ctx context.Context, client Client) (*Session, error) {
	s := e.NewSession(client)
	most, mostOfAccount := globalInteger(maxConnectionsVariable), globalInteger(maxUserConnectionsVariable)
	err := s.takeSeat(most, mostOfAccount)
	if sqlerr.Is(err, sqlerr.TooManyConnections) && s.administersConnections(ctx) {
		err = s.takeSeat(most+1, mostOfAccount)
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	if client.Interactive {
		_ = s.state.SetSessionVariable(s.idle, waitTimeoutVariable, int64(s.seconds("interactive_timeout").Seconds())) // It is in range.
	}
	return s, nil
}

func (s *Session) administersConnections(ctx context.Context) bool {
	rights, err := s.guard.Rights(s.idle.WithContext(ctx))
	return err == nil && rights.RequireAny(account.Super|account.ConnectionAdmin) == nil
}

func (s *Session) takeSeat(most, mostOfAccount int64) error {
	e, name := s.engine, s.client.Account
	e.mu.Lock()
	defer e.mu.Unlock()
	switch {
	case e.seats >= most:
		return sqlerr.New(sqlerr.TooManyConnections, "Too many connections (max_connections is %d)", globalInteger(maxConnectionsVariable))
	case mostOfAccount > 0 && e.seatsOf[name] >= mostOfAccount:
		return sqlerr.New(sqlerr.TooManyUserConnections, "User %s already has more than 'max_user_connections' active connections", name.User)
	}
	e.seats, s.seated = e.seats+1, true
	e.seatsOf[name]++
	metrics.Connections.Inc()
	return nil
}

// leaveSeat needs the engine's lock.
func (s *Session) leaveSeat() {
	if !s.seated {
		return
	}
	e, name := s.engine, s.client.Account
	e.seats, s.seated = e.seats-1, false
	if e.seatsOf[name]--; e.seatsOf[name] == 0 {
		delete(e.seatsOf, name)
	}
	metrics.Connections.Dec()
}

// Patience is how long a door waits for its client, and the variable that says so.
type Patience struct {
	time.Duration
	Variable string
}

// Exhausted returns the error for a client that has stayed silent for longer.
func (p Patience) Exhausted() error {
	return sqlerr.New(sqlerr.IdleTooLong, "The client was silent for longer than %s (%v). Whatever it had not committed is rolled back", p.Variable, p.Duration)
}

// IdleTimeout returns how long the client may take to send its next command. An open transaction keeps old versions
// of rows from being dropped, and so does a statement that waits for its client to ask for more rows.
func (s *Session) IdleTimeout() Patience {
	idle := s.patience(waitTimeoutVariable)
	if s.txn.store != nil {
		if held := s.patience(idleTransactionVariable); held.Duration > 0 && held.Duration < idle.Duration {
			return held
		}
	}
	return idle
}

// ReadTimeout returns how long the client may pause within a command or an upload.
func (s *Session) ReadTimeout() Patience { return s.patience("net_read_timeout") }

// WriteTimeout returns how long the client may leave a result unread.
func (s *Session) WriteTimeout() time.Duration { return s.seconds("net_write_timeout") }

func (s *Session) patience(variable string) Patience { return Patience{s.seconds(variable), variable} }

func (s *Session) seconds(variable string) time.Duration {
	const year = 365 * 24 * 60 * 60
	return time.Duration(min(IntegerVariable(s.idle, variable), year)) * time.Second
}

// ResultMemory returns the budget for rows that a door keeps after their statement. It ends with the session.
func (s *Session) ResultMemory() *limit.Memory {
	if s.results == nil {
		s.results = s.engine.memory.NewMemory(IntegerVariable(s.idle, MaxQueryMemoryVariable))
	}
	return s.results
}

// publishStatus sets the counters of SHOW STATUS that are kept.
func (e *Engine) publishStatus() error {
	e.mu.Lock()
	seats := e.seats
	e.mu.Unlock()
	var err error
	for name, value := range map[string]uint64{
		"Threads_connected": uint64(seats), "Connections": uint64(e.lastConnectionID.Load()), "Uptime": uint64(e.Uptime().Seconds()),
		"Questions": e.StatementCount(), "Queries": e.StatementCount(),
	} {
		err = errors.Join(err, sql.StatusVariables.SetGlobal(name, value))
	}
	return err
}

package engine

import (
	"context"
	"fmt"
	"time"

	"matchdb/engine/setting"
	"matchdb/internal/limit"
	"matchdb/internal/metrics"
	"matchdb/internal/sqlerr"
	"matchdb/storage/account"
)

// spareSockets are for clients that log on, if only to be told that there is no room.
const spareSockets = 256

// MaxSockets returns how many a door should have open at once.
func (e *Engine) MaxSockets() int64 {
	return e.server.Globals.Int(setting.MaxConnections) + spareSockets
}

// Connect is NewSession for a client that stays, and so counts against the limits on connections.
func (e *Engine) Connect(ctx context.Context, client Client) (*Session, error) {
	s := e.NewSession(client)
	most, mostOfAccount := e.server.Globals.Int(setting.MaxConnections), e.server.Globals.Int(setting.MaxUserConnections)
	err := s.takeSeat(most, mostOfAccount)
	if sqlerr.Is(err, sqlerr.TooManyConnections) && s.administersConnections(ctx) {
		err = s.takeSeat(most+1, mostOfAccount)
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	if client.Interactive {
		s.state.Settings.Set(setting.WaitTimeout, s.state.Settings.Get(setting.InteractiveTimeout))
	}
	return s, nil
}

func (s *Session) administersConnections(ctx context.Context) bool {
	rights, err := s.state.Guard.Rights(ctx)
	return err == nil && rights.RequireAny(account.Super|account.ConnectionAdmin) == nil
}

func (s *Session) takeSeat(most, mostOfAccount int64) error {
	e, name := s.engine, s.client.Account
	e.mu.Lock()
	defer e.mu.Unlock()
	switch {
	case e.seats >= most:
		return sqlerr.New(sqlerr.TooManyConnections, "Too many connections (max_connections is %d)", e.server.Globals.Int(setting.MaxConnections))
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
	idle := s.patience(setting.WaitTimeout)
	if s.txn.store != nil {
		if held := s.patience(setting.IdleTransactionTimeout); held.Duration > 0 && held.Duration < idle.Duration {
			return held
		}
	}
	return idle
}

// ReadTimeout returns how long the client may pause within a command or an upload.
func (s *Session) ReadTimeout() Patience { return s.patience(setting.NetReadTimeout) }

// WriteTimeout returns how long the client may leave a result unread.
func (s *Session) WriteTimeout() time.Duration { return s.seconds(setting.NetWriteTimeout) }

func (s *Session) patience(variable *setting.Variable) Patience {
	return Patience{s.seconds(variable), variable.Name}
}

func (s *Session) seconds(variable *setting.Variable) time.Duration {
	const year = 365 * 24 * 60 * 60
	return time.Duration(min(s.state.Settings.Int(variable), year)) * time.Second
}

// ResultMemory returns the budget for rows that a door keeps after their statement. It ends with the session.
func (s *Session) ResultMemory() *limit.Memory {
	if s.results == nil {
		s.results = s.engine.server.Memory.NewMemory(s.state.Settings.Int(setting.MaxQueryMemory))
	}
	return s.results
}

// status returns the counters of SHOW STATUS, by name.
func (s *Session) status() map[string]string {
	e := s.engine
	e.mu.Lock()
	defer e.mu.Unlock()
	return map[string]string{
		"Threads_connected": fmt.Sprint(e.seats), "Connections": fmt.Sprint(e.connections.Load()), "Ssl_cipher": s.client.Cipher,
		"Uptime": fmt.Sprint(int64(e.Uptime().Seconds())), "Questions": fmt.Sprint(e.StatementCount()), "Queries": fmt.Sprint(e.StatementCount()),
	}
}

package engine

import (
	"cmp"
	"fmt"
	"log/slog"
	"time"

	"matchdb/engine/setting"
	"matchdb/engine/sqltext"
	"matchdb/internal/metrics"
)

// observe counts a client's statement, and logs it if it was slow.
func (s *Session) observe(text string, began time.Time, err error) {
	s.statements++
	door, outcome, took := cmp.Or(s.client.Door, "mysql"), "ok", time.Since(began)
	if err != nil {
		outcome = "error"
	}
	metrics.Queries.WithLabelValues(door, outcome).Inc()
	metrics.Statement.Since(began)
	if took.Seconds() >= s.state.Settings.Get(setting.SlowQueryTime).Real {
		slog.Warn("slow query", "request_id", cmp.Or(s.client.RequestID, fmt.Sprintf("%d.%d", s.client.ID, s.statements)), "door", door,
			"user", s.client.Account.User, "database", s.state.Database, "seconds", took.Seconds(), "outcome", outcome, "query", sqltext.ForLog(text))
	}
}

package engine

import (
	"cmp"
	"fmt"
	"log/slog"
	"time"

	"matchdb/engine/sqltext"
	"matchdb/internal/metrics"
)

// SlowQueryVariable has the seconds from which a statement is logged.
const SlowQueryVariable = "long_query_time"

// observe counts a client's statement, and logs it if it was slow.
func (s *Session) observe(text string, began time.Time, err error) {
	s.statements++
	door, outcome, took := cmp.Or(s.client.Door, "mysql"), "ok", time.Since(began)
	if err != nil {
		outcome = "error"
	}
	metrics.Queries.WithLabelValues(door, outcome).Inc()
	metrics.Statement.Since(began)
	threshold, _ := s.state.GetSessionVariable(s.idle, SlowQueryVariable)
	if seconds, ok := threshold.(float64); ok && took.Seconds() >= seconds {
		slog.Warn("slow query", "request_id", cmp.Or(s.client.RequestID, fmt.Sprintf("%d.%d", s.client.ID, s.statements)), "door", door,
			"user", s.client.Account.User, "database", s.state.GetCurrentDatabase(), "seconds", took.Seconds(), "outcome", outcome, "query", sqltext.ForLog(text))
	}
}

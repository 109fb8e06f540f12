package engine

import (
	"context"
	"math"
	"regexp"
	"strconv"
	"time"

	"matchdb/engine/setting"
	"matchdb/internal/sqlerr"
)

var timeLimitHint = regexp.MustCompile(`(?i)\bMAX_EXECUTION_TIME\s*\(\s*(\d+)\s*\)`)

// timeLimitOf returns the milliseconds that a query with such hints may take, or 0.
func (s *Session) timeLimitOf(hints string) int64 {
	if hints != "" {
		if found := timeLimitHint.FindStringSubmatch(hints); found != nil {
			if milliseconds, _ := strconv.ParseInt(found[1], 10, 64); milliseconds > 0 { // Too many digits give the highest value.
				return milliseconds
			}
		}
	}
	return s.state.Settings.Int(setting.MaxExecutionTime)
}

// limitTime ends the request after so many milliseconds, unless they are 0.
func (r *request) limitTime(milliseconds int64) (stop func()) {
	if milliseconds <= 0 {
		return func() {}
	}
	r.ctx, stop = context.WithTimeoutCause(r.ctx, time.Duration(min(milliseconds, math.MaxUint32))*time.Millisecond, sqlerr.New(sqlerr.Timeout,
		"Query execution was interrupted, maximum statement execution time exceeded (max_execution_time is %d ms)", milliseconds))
	return stop
}

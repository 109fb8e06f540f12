// Package bench holds the benchmarks behind the figures in docs/performance.md. Each checks its answers,
// and reports a ratio of times taken in the same run.
package bench

import (
	"slices"
	"time"
)

// median runs work once to warm up, and returns the median time of so many more runs.
func median(runs int, work func()) time.Duration {
	work()
	times := make([]time.Duration, runs)
	for i := range times {
		start := time.Now()
		work()
		times[i] = time.Since(start)
	}
	slices.Sort(times)
	return times[runs/2]
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

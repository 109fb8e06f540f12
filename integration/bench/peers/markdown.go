package main

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// rounded shows a number to three digits.
func rounded(x float64) string {
	short, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 3, 64), 64)
	return strconv.FormatFloat(short, 'f', -1, 64)
}

func milliseconds(d time.Duration) string { return rounded(d.Seconds() * 1000) }

func mebibytes(bytes int64) string { return rounded(float64(bytes) / (1 << 20)) }

func ratio(a, b time.Duration) string { return rounded(float64(a) / float64(b)) }

func (t timing) String() string {
	if t.Elapsed == 0 {
		return "no answer"
	} else if t.Cut {
		return "> " + milliseconds(t.Elapsed)
	}
	return milliseconds(t.Elapsed)
}

// over is the ratio of two times, or a bound on it.
func (t timing) over(other timing) string {
	switch {
	case t.Elapsed == 0 || other.Elapsed == 0 || t.Cut && other.Cut:
		return ""
	case t.Cut:
		return "> " + ratio(t.Elapsed, other.Elapsed)
	case other.Cut:
		return "< " + ratio(t.Elapsed, other.Elapsed)
	}
	return ratio(t.Elapsed, other.Elapsed)
}

type markdown struct{ strings.Builder }

func (m *markdown) line(format string, arguments ...any) {
	fmt.Fprintf(&m.Builder, format+"\n", arguments...)
}

func (m *markdown) row(cells ...string) { m.line("| %s |", strings.Join(cells, " | ")) }

func (m *markdown) header(cells ...string) {
	m.line("")
	m.row(cells...)
	m.line("|---%s|", strings.Repeat("|--:", len(cells)-1))
}

package main

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

func (r *results) indexOf(name string) int {
	return slices.IndexFunc(r.questions, func(q question) bool { return q.name == name })
}

// rounded shows a number to three digits.
func rounded(x float64) string {
	short, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 3, 64), 64)
	return strconv.FormatFloat(short, 'f', -1, 64)
}

func milliseconds(d time.Duration) string {
	if d == wrong {
		return "wrong"
	} else if d >= patience {
		return "> " + rounded(patience.Seconds()*1000)
	}
	return rounded(d.Seconds() * 1000)
}

func ratio(a, b time.Duration) string { return rounded(float64(a) / float64(b)) }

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

func (r *results) report() string {
	var m markdown
	g := r.graph
	m.line("\n### %s\n\n%d people, %d edges, largest hub %d. Times are in ms.", g.name, len(g.people), len(g.knows.edges), len(g.knows.in[g.hub]))
	m.header(slices.Concat([]string{"Question"}, r.engines, []string{"Best peer ÷ MatchDB"})...)
	for i, q := range r.questions {
		cells, best := []string{q.name}, time.Duration(0)
		for _, name := range r.engines {
			if cells = append(cells, milliseconds(r.times[name][i])); name != matchDBName {
				best = min(cmp.Or(best, patience), r.times[name][i])
			}
		}
		if cells = append(cells, ""); best > 0 && r.times[matchDBName] != nil {
			cells[len(cells)-1] = ratio(best, r.times[matchDBName][i])
		}
		m.row(cells...)
	}
	byEngine := func(title string, value func(name string) float64) {
		cells := []string{title}
		for _, name := range r.engines {
			if cells = append(cells, ""); value(name) > 0 {
				cells[len(cells)-1] = rounded(value(name))
			}
		}
		m.row(append(cells, "")...)
	}
	byEngine("Load, s", func(name string) float64 { return r.load[name].Seconds() })
	byEngine("Size on disk, MiB", func(name string) float64 { return float64(r.size[name]) / (1 << 20) })
	if r.uncached != nil {
		byEngine("Inserts a second, 1 client", func(name string) float64 { return r.insertRates[name][0] })
		byEngine("Inserts a second, 8 clients", func(name string) float64 { return r.insertRates[name][1] })
		r.reportDetails(&m)
	}
	return m.String()
}

func (r *results) reportDetails(m *markdown) {
	m.header("MatchDB", fmt.Sprintf("Beside %s commits a second", rounded(r.writeRate)), "÷ quiet", "Cache off", "MariaDB ÷ cache off")
	for i, q := range r.questions {
		against := ""
		if maria := r.times[mariaDBName]; maria != nil {
			against = ratio(maria[i], r.uncached[i])
		}
		m.row(q.name, milliseconds(r.whileWriting[i]), ratio(r.whileWriting[i], r.times[matchDBName][i]), milliseconds(r.uncached[i]), against)
	}
	m.line("\n- After a restart the first 3-hop query takes %s ms, and the cache is ready after %s ms.", milliseconds(r.firstQuery), milliseconds(r.cacheBuild))
	m.line("- The cache takes %s bytes an edge for both directions and the vertex keys, and %s MiB with all the columns used.",
		rounded(float64(r.adjacencyBytes)/float64(len(r.graph.knows.edges))), rounded(float64(r.allCacheBytes)/(1<<20)))
	if i := r.indexOf(sixHopsQuestion); i >= 0 {
		m.line("- A bare search over arrays finds those within 6 hops in %s ms; MatchDB takes %s times that.",
			milliseconds(r.bareSearch), ratio(r.times[matchDBName][i], r.bareSearch))
	}
	if i := r.indexOf(hubQuestion); i >= 0 && r.included > 0 {
		m.line("- With the cache off, INCLUDE (status) answers the hub question in %s ms, %s times faster.",
			milliseconds(r.included), ratio(r.uncached[i], r.included))
	}
}

// reportGrowth compares MatchDB on a graph with one of ten times the size.
func reportGrowth(small, large *results) string {
	var m markdown
	m.header("MatchDB", large.graph.name+" ÷ "+small.graph.name)
	for i, q := range small.questions {
		m.row(q.name, ratio(large.times[matchDBName][i], small.times[matchDBName][i]))
	}
	m.row("Load", ratio(large.load[matchDBName], small.load[matchDBName]))
	return m.String()
}

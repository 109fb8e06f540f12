package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

func (r *results) report() string {
	var m markdown
	g := r.graph
	m.line("\n### %s\n\n%d people, %d edges, largest hub %d. Times are in ms, with a warm cache.",
		g.name, len(g.people), len(g.knows.edges), len(g.knows.in[g.hub]))
	if len(r.times) > 0 {
		r.reportMatchDB(&m, "Basic question", r.basicQuestions())
		r.reportMatchDB(&m, "Application's question", r.applicationQuestions())
		r.reportSpellings(&m)
		r.reportTargets(&m)
	}
	r.reportPeers(&m)
	r.reportWrites(&m)
	if r.uncached != nil {
		r.reportDetails(&m)
	}
	return m.String()
}

func (r *results) applicationQuestions() []question {
	return those(r.questions, func(q question) bool { return !q.basic })
}

func (r *results) reportMatchDB(m *markdown, title string, questions []question) {
	if len(questions) == 0 {
		return
	}
	m.header(slices.Concat([]string{title, "Best peer"}, rowsOf(r.languages, func(l language) string { return string(l) }),
		rowsOf(r.languages, func(l language) string { return "Peer ÷ " + string(l) }))...)
	for _, q := range questions {
		best, name := r.bestPeer(q.name)
		cells := []string{q.name, ""}
		if name != "" {
			cells[1] = fmt.Sprint(name, " ", best)
		}
		m.row(slices.Concat(cells, rowsOf(r.languages, func(l language) string { return r.times[l][q.name].String() }),
			rowsOf(r.languages, func(l language) string { return best.over(r.times[l][q.name]) }))...)
	}
}

// reportPeers lists the peers that ran.
func (r *results) reportPeers(m *markdown) {
	peers := those(r.engines, func(name string) bool { return name != matchDBName })
	if len(peers) == 0 {
		return
	}
	m.header(append([]string{"Question"}, peers...)...)
	for _, q := range r.questions {
		m.row(append([]string{q.name}, rowsOf(peers, func(name string) string { return r.peerTimes[name][q.name].String() })...)...)
	}
}

func (r *results) reportWrites(m *markdown) {
	if len(r.load) == 0 {
		return
	}
	m.header(append([]string{"Writes"}, r.engines...)...)
	byEngine := func(title string, value func(name string) float64) {
		m.row(append([]string{title}, rowsOf(r.engines, func(name string) string {
			if value(name) == 0 {
				return ""
			}
			return rounded(value(name))
		})...)...)
	}
	byEngine("Load, s", func(name string) float64 { return r.load[name].Seconds() })
	byEngine("Size on disk, MiB", func(name string) float64 { return float64(r.size[name]) / (1 << 20) })
	if len(r.insertRates) > 0 {
		byEngine("Durable single-edge inserts a second, 1 client", func(name string) float64 { return r.insertRates[name][0] })
		byEngine("With 8 clients", func(name string) float64 { return r.insertRates[name][1] })
	}
}

func byTime(a, b timing) int { return cmp.Compare(a.Elapsed, b.Elapsed) }

func (r *results) reportSpellings(m *markdown) {
	if len(r.spellings) == 0 {
		return
	}
	m.header("Equal question", "Each spelling", "Slowest ÷ fastest")
	for i, times := range r.spellingTimes {
		each := strings.Join(rowsOf(times, timing.String), ", ")
		m.row(r.spellings[i].name, each, slices.MaxFunc(times, byTime).over(slices.MinFunc(times, byTime)))
	}
}

// ratios are those of some questions. A time that was cut short counts as it stands.
type ratios struct {
	count           int
	logSum          float64
	least, greatest namedRatio
}

type namedRatio struct {
	name  string
	value float64
}

func (n namedRatio) String() string { return fmt.Sprintf("%s (%s)", rounded(n.value), n.name) }

func (s *ratios) add(name string, a, b timing) {
	if a.Elapsed == 0 || b.Elapsed == 0 {
		return
	}
	next := namedRatio{name, float64(a.Elapsed) / float64(b.Elapsed)}
	if s.count == 0 || next.value < s.least.value {
		s.least = next
	}
	if next.value > s.greatest.value {
		s.greatest = next
	}
	s.count, s.logSum = s.count+1, s.logSum+math.Log(next.value)
}

// report adds a row, if there are any ratios.
func (s *ratios) report(m *markdown, title string, worst namedRatio, target string) {
	if s.count > 0 {
		m.row(title, fmt.Sprint(s.count), rounded(math.Exp(s.logSum/float64(s.count))), worst.String(), target)
	}
}

func (m *markdown) targetHeader() {
	m.header("Ratio", "Questions", "Geometric mean", "Worst", "Target")
}

func (r *results) reportTargets(m *markdown) {
	m.targetHeader()
	againstPeers := func(title string, l language, questions []question, above time.Duration, target string) {
		var s ratios
		for _, q := range questions {
			if best, _ := r.bestPeer(q.name); best.Elapsed > above {
				s.add(q.name, best, r.times[l][q.name])
			}
		}
		s.report(m, fmt.Sprintf("Best peer ÷ %s, %s", l, title), s.least, target)
	}
	for _, l := range r.languages {
		target := "Mean 3, worst 0.8"
		if l == inSQL {
			target = "Mean 2, worst 0.8"
		}
		againstPeers("applications' questions", l, r.applicationQuestions(), 0, target)
	}
	againstPeers("basic questions over 1 ms", inMatch, r.basicQuestions(), time.Millisecond, "Mean 10")
	againstPeers("triangles", inMatch, those(r.questions, func(q question) bool { return q.name == trianglesQuestion }), 0, "8")
	for _, l := range r.languages {
		againstPeers("all basic questions", l, r.basicQuestions(), 0, "")
	}
	var cypher, spelled ratios
	for _, q := range r.basicQuestions() {
		cypher.add(q.name, r.times[inCypher][q.name], r.times[inMatch][q.name])
	}
	cypher.report(m, "Cypher ÷ MATCH, basic questions", cypher.greatest, "Worst 2")
	for i, times := range r.spellingTimes {
		spelled.add(r.spellings[i].name, slices.MaxFunc(times, byTime), slices.MinFunc(times, byTime))
	}
	spelled.report(m, "Slowest ÷ fastest spelling", spelled.greatest, "Worst 2")
	single := func(title string, a, b float64, target string) {
		if a > 0 && b > 0 {
			m.row(title, "", "", rounded(a/b), target)
		}
	}
	single("PostgreSQL's load ÷ MatchDB's", r.load[postgresName].Seconds(), r.load[matchDBName].Seconds(), "1")
	single("MatchDB's inserts a second ÷ MariaDB's, 1 client", r.insertRates[matchDBName][0], r.insertRates[mariaDBName][0], "1")
	single("The same with 8 clients", r.insertRates[matchDBName][1], r.insertRates[mariaDBName][1], "1")
}

// reportGrowth compares MatchDB on a graph with one of ten times the size. A question is small if it starts from given
// people, and its work does not grow with the graph.
func reportGrowth(small, large *results) string {
	var m markdown
	m.line("\n### %s ÷ %s", large.graph.name, small.graph.name)
	m.header(append([]string{"Question"}, rowsOf(large.languages, func(l language) string { return string(l) })...)...)
	var keyed, whole ratios
	for _, q := range large.questions {
		cells, kind := []string{q.name}, &keyed
		if q.spreads || q.start == wholeGraph || q.start == theHub {
			kind = &whole
		}
		for _, l := range large.languages {
			cells = append(cells, large.times[l][q.name].over(small.times[l][q.name]))
			kind.add(fmt.Sprint(q.name, ", in ", l), large.times[l][q.name], small.times[l][q.name])
		}
		m.row(cells...)
	}
	m.targetHeader()
	keyed.report(&m, "Time of small queries", keyed.greatest, "Worst 2")
	whole.report(&m, "Time of those that grow with the graph", whole.greatest, "Worst 13")
	if small.residentBytes > 0 {
		m.row("The server's peak memory", "", "", rounded(float64(large.residentBytes)/float64(small.residentBytes)), "13")
		m.row("The cache's size", "", "", rounded(float64(large.cacheBytes)/float64(small.cacheBytes)), "13")
		m.row("Load", "", "", ratio(large.load[matchDBName], small.load[matchDBName]), "13")
	}
	return m.String()
}

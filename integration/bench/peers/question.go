package main

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
)

// question is one thing that an application asks. $a to $e are the keys of the people that it starts from.
type question struct {
	name  string
	start start
	// MatchDB gets these three, each as one would first write it.
	match, cypher, sql string
	// The SQL peers get sql and tunedSQL, and one of them also its own list. The fastest formulation counts.
	tunedSQL, postgres, duckDB []string
	// kuzu, if it is set, is what Kuzu and Ladybug get in place of cypher.
	kuzu   []string
	answer oracle
	// trailAnswer is set if it matters that MatchDB's Cypher takes no edge twice.
	trailAnswer oracle
	// spreads tells that the work grows with the graph, though it starts from anyone.
	spreads bool
	// basic tells that it is one of walkQuestions.
	basic bool
}

// asWritten stands in a list of formulations for MatchDB's own text.
const asWritten = ""

// oracle finds the right rows by plain loops over arrays.
type oracle func(g *graph, p people) []string

// people are $a to $e.
type people struct{ a, b, c, d, e int32 }

func allQuestions() []question {
	for i := range walkQuestions {
		walkQuestions[i].basic = true
	}
	return slices.Concat(walkQuestions, profileQuestions, circleQuestions, pathQuestions, wholeGraphQuestions, tableQuestions)
}

type language string

const (
	inMatch  language = "MATCH"
	inCypher language = "Cypher"
	inSQL    language = "SQL"
)

var languages = []language{inMatch, inCypher, inSQL}

// text is what MatchDB is sent.
func (q *question) text(l language) string {
	switch l {
	case inCypher:
		return "CYPHER " + q.cypher
	case inSQL:
		return q.sql
	}
	return q.match
}

// start says what a question is asked about.
type start int

const (
	wholeGraph start = iota
	// anyPeople are drawn at random, from those who know someone.
	anyPeople
	// theHub is $a, and the others are drawn at random.
	theHub
	// connectedPair has a path of at most maxDistance hops from $a to $b.
	connectedPair
	// nearPair has one of three hops, and no edge.
	nearPair
	// pairWithFriend both know some one person.
	pairWithFriend
)

func (s start) draw(g *graph, random *rand.Rand) (p people, ok bool) {
	anyone := func() int32 { return int32(random.IntN(len(g.people))) }
	follow := func(v int32, lists ...[][]int32) int32 {
		for _, list := range lists {
			if len(list[v]) == 0 {
				return p.a
			}
			v = list[v][random.IntN(len(list[v]))]
		}
		return v
	}
	p, ok = people{anyone(), anyone(), anyone(), anyone(), anyone()}, true
	switch out := g.knows.out; s {
	case theHub:
		p.a = g.hub
	case connectedPair:
		_, hops := g.breadthFirst(p.a, p.b, maxDistance)
		ok = hops > 0
	case nearPair:
		p.b = follow(p.a, out, out, out)
		ok = !g.knows.has(p.a, p.b)
	case pairWithFriend:
		p.b = follow(p.a, out, g.knows.in)
	}
	return p, ok && p.a != p.b && len(g.knows.out[p.a]) > 0
}

// trial is one asking of a question.
type trial struct {
	keys []any
	want []string
}

func (g *graph) trial(people ...int32) (t trial) {
	for _, v := range people {
		t.keys = append(t.keys, g.key(v))
	}
	return t
}

// trials draws the people to start from, the same for every engine.
func (s start) trials(g *graph, answer oracle) (trials []trial) {
	count := 200
	switch s {
	case wholeGraph:
		count = 1
	case theHub:
		count = 10
	}
	for random := rand.New(rand.NewPCG(5, 6)); len(trials) < count; {
		if p, ok := s.draw(g, random); ok {
			t := g.trial(p.a, p.b, p.c, p.d, p.e)
			t.want = slices.Sorted(slices.Values(answer(g, p)))
			trials = append(trials, t)
		}
	}
	return trials
}

// listMarks is what engines differ in when they print a list.
var listMarks = strings.NewReplacer("[", "", "]", "", `"`, "", " ", "")

// accepts compares rows in any order, and averages to the four decimals that MySQL gives them.
func (t trial) accepts(rows []string) bool {
	for i, row := range rows {
		rows[i] = listMarks.Replace(row)
	}
	slices.Sort(rows)
	return slices.EqualFunc(rows, t.want, func(got, want string) bool {
		return got == want || slices.EqualFunc(strings.Split(got, "|"), strings.Split(want, "|"), func(got, want string) bool {
			x, xErr := strconv.ParseFloat(got, 64)
			y, yErr := strconv.ParseFloat(want, 64)
			return got == want || xErr == nil && yErr == nil && math.Abs(x-y) < 1e-4
		})
	})
}

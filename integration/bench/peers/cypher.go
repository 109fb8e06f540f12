package main

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
)

// patternStart is where a MATCH takes its mode.
var patternStart = regexp.MustCompile(`MATCH (p = )?(ANY )?(SHORTEST )?`)

// measureCypher asks each question in Cypher and as the MATCH TRAIL that means the same. The answers must agree.
func (r *results) measureCypher(s *matchDB, trials [][]trial) error {
	if err := s.restart(fmt.Sprint("test?max_execution_time=", patience.Milliseconds())); err != nil {
		return err
	}
	for i, q := range r.questions {
		trail, err := s.prepare(patternStart.ReplaceAllString(q.match, "${0}TRAIL "))
		cypher, cypherErr := s.prepare("CYPHER " + q.inCypher)
		if err = errors.Join(err, cypherErr); err != nil {
			return err
		}
		const most = 50
		asked := slices.Clone(trials[i][:min(most, len(trials[i]))])
		for t := 0; t < len(asked) && err == nil; t++ {
			asked[t].want, _, err = trail(asked[t])
		}
		times := pair{patience, patience}
		if err == nil {
			times, err = inTurns(trail, cypher, asked)
		}
		if err != nil && !errors.Is(err, errTooSlow) {
			return fmt.Errorf("%s: %w", q.inCypher, err)
		}
		r.languages = append(r.languages, times)
	}
	return s.restart("test")
}

func (r *results) reportCypher() string {
	var m markdown
	m.header("Question", "MATCH TRAIL", "Cypher", "Cypher ÷ MATCH TRAIL")
	for i, times := range r.languages {
		m.row(r.questions[i].name, milliseconds(times[0]), milliseconds(times[1]), ratio(times[1], times[0]))
	}
	return m.String()
}

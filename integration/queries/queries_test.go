// Package queries holds our engine to the answers that MySQL 8.4 gave.
//
// A script, testdata/SUBJECT.sql, has statements that end in a semicolon at the end of a line, and comments on lines
// of their own. SUBJECT.answers has MySQL's answers, and only -record writes it. There, "!" means NOT NULL, and a
// number after a type's name is its scale. Rows may come in any order unless the query has an outer ORDER BY.
//
// Two comments have a meaning:
//
//	-- differs in types, warnings: REASON
//	-- with details
//
// The first says that some aspects of the next statement's answer are not MySQL's, and fails once they are. The aspects
// are rows (or the error), and for a query also names, types, details and warnings. The name of a querytest.Way says the
// same of that way against the usual one. From the second comment on, details count: the columns' lengths, origins and
// key flags.
package queries

import (
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"matchdb/integration/querytest"
)

var record = flag.String("record", "", "the DSN of a MySQL whose answers replace the recorded ones")

func eachScript(t *testing.T, run func(t *testing.T, steps []step, database, answers string)) {
	paths, err := filepath.Glob("testdata/*.sql")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no scripts: %v", err)
	}
	for _, path := range paths {
		stem := strings.TrimSuffix(path, ".sql")
		t.Run(filepath.Base(stem), func(t *testing.T) { run(t, readScript(t, path), "script_"+filepath.Base(stem), stem+".answers") })
	}
}

func TestAnswersAreMySQLs(t *testing.T) {
	eachScript(t, func(t *testing.T, steps []step, database, answers string) {
		if *record != "" {
			recordAnswers(t, steps, querytest.Connect(t, *record, database), answers)
		}
		recorded := readRecordings(t, answers)
		if !slices.EqualFunc(steps, recorded, func(s step, r recording) bool { return s.heading() == r.heading }) {
			t.Fatalf("%s is out of date: run with -record", answers)
		}
		client := querytest.Serve(t, database)
		for at, s := range steps {
			s.compare(t, client.Ask(s.text), recorded[at].Answer)
		}
	})
}

func recordAnswers(t *testing.T, steps []step, client *querytest.Client, path string) {
	var text []byte
	for _, s := range steps {
		text = append(text, formatRecording(s, client.Ask(s.text))...)
	}
	if err := os.WriteFile(path, text, 0o644); err != nil {
		t.Fatal(err)
	}
}

func (s step) compare(t *testing.T, got, want querytest.Answer) {
	check := func(aspect, ours, theirs string) {
		if reason, known := s.differs[aspect]; known && ours == theirs {
			t.Errorf("%s: no longer differs in %s (%s)", s.place, aspect, reason)
		} else if !known && ours != theirs {
			t.Errorf("%s: differs in %s\n%s\nours: %s\n%s\nMySQL's:\n%s", s.place, aspect, s.text, got.Message, ours, theirs)
		}
	}
	check("rows", got.Outcome(s.text), want.Outcome(s.text))
	if got.Error != 0 || want.Error != 0 || !isQuery.MatchString(s.text) {
		return
	}
	check("names", got.Names, want.Names)
	check("types", got.Types, want.Types)
	check("warnings", got.Warnings, want.Warnings)
	if s.withDetails {
		check("details", got.Details, want.Details)
	}
}

var (
	isQuery = regexp.MustCompile(`^(\(|SELECT|WITH|TABLE|VALUES)`)
	// A query that changes the session or a table, or asks about the statement before it, cannot be repeated.
	runsOnce = regexp.MustCompile(`:=|INTO @|FOUND_ROWS\(|ROW_COUNT\(|warning_count|noted\(|_LOCKS?\(`)
)

func TestEveryWayGivesTheSameAnswer(t *testing.T) {
	eachScript(t, func(t *testing.T, steps []step, database, _ string) {
		session := querytest.Open(t, database)
		for _, s := range steps {
			want := session.Ask(s.text, querytest.Way{}).Outcome(s.text)
			if !isQuery.MatchString(s.text) || runsOnce.MatchString(s.text) {
				continue
			}
			for _, way := range querytest.Ways() {
				got := session.Ask(s.text, way)
				if reason, known := s.differs[way.Name]; known && got.Outcome(s.text) == want {
					t.Errorf("%s: no longer differs in %s (%s)", s.place, way.Name, reason)
				} else if !known && got.Outcome(s.text) != want {
					t.Errorf("%s: with %s\n%s\ngot: %s\n%s\nwant:\n%s", s.place, way.Name, s.text, got.Message, got.Outcome(s.text), want)
					break
				}
			}
		}
	})
}

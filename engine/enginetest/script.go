package enginetest

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"matchdb/engine/diagnostic"
)

// Step is a statement of a script, and what it must give.
type Step struct {
	Line int
	// Session names the session that runs the statement.
	Session, Statement string
	Want               []string
}

var stepStart = regexp.MustCompile(`^(\w*@?\w*)> (.*)`)

// ReadScript reads a file of statements, each followed by what it must give:
//
//	# A comment.
//	> SELECT id, name       A statement. It goes on in lines that begin with two spaces.
//	  FROM t
//	1 | Ann                 Its rows, in any order unless the statement has ORDER BY.
//	b> DELETE FROM t        A statement in another session, named b.
//	affected 1              For a statement without rows, which otherwise only has to succeed.
//	b@ann> SELECT 1         A statement in a session of the user ann, which starts without a database.
//	> SELECT nope
//	error 1054 nope         The error's number, and optionally a part of its message.
//	> EXPLAIN SELECT ...
//	has IndexedTableAccess  A part of some row; "lacks" is for a part of none.
//	b@ann> token {"org": 1} Gives the session a token with these claims.
//	> restart               Restarts the engine, which ends all sessions.
func ReadScript(path string) ([]Step, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var steps []Step
	for i, line := range strings.Split(string(text), "\n") {
		if start := stepStart.FindStringSubmatch(line); start != nil {
			steps = append(steps, Step{Line: i + 1, Session: start[1], Statement: start[2]})
			continue
		}
		if line == "" || strings.HasPrefix(line, "#") {
			continue
		}
		if len(steps) == 0 {
			return nil, fmt.Errorf("%s:%d: expected a statement", path, i+1)
		}
		if step := &steps[len(steps)-1]; strings.HasPrefix(line, "  ") && step.Want == nil {
			step.Statement += "\n" + line
		} else {
			step.Want = append(step.Want, line)
		}
	}
	return steps, nil
}

// Check is a further test of a step, which runs before it.
type Check func(t *testing.T, db *DB, s *Session, step Step)

// RunScripts runs each file that matches a pattern as a subtest, on an engine of its own. See ReadScript.
func RunScripts(t *testing.T, pattern string, checks ...Check) {
	paths, err := filepath.Glob(pattern)
	if err != nil || len(paths) == 0 {
		t.Fatalf("no scripts match %s: %v", pattern, err)
	}
	for _, path := range paths {
		t.Run(strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)), func(t *testing.T) { Open(t).RunScript(t, path, checks...) })
	}
}

// RunScript runs one file. See ReadScript.
func (db *DB) RunScript(t *testing.T, path string, checks ...Check) {
	steps, err := ReadScript(path)
	if err != nil {
		t.Fatal(err)
	}
	sessions := map[string]*Session{}
	for _, step := range steps {
		if step.Statement == "restart" {
			db.Restart()
			clear(sessions)
			continue
		}
		_, user, isOther := strings.Cut(step.Session, "@")
		if text, isToken := strings.CutPrefix(step.Statement, "token "); isToken {
			step.Statement = "SET matchdb_token = '" + TokenOf(t, user, text) + "'"
		}
		if isOther && sessions[step.Session] == nil {
			sessions[step.Session] = db.SessionOf(user)
		} else if sessions[step.Session] == nil {
			sessions[step.Session] = db.Session()
		}
		for _, check := range checks {
			check(t, db, sessions[step.Session], step)
		}
		if got, ok := step.Judge(sessions[step.Session].Try(step.Statement)); !ok {
			t.Errorf("%s:%d: %s\ngot:\n%s\nwant:\n%s", path, step.Line, step.Statement, got, strings.Join(step.Want, "\n"))
		}
	}
}

// Judge reports whether the step gave what it must, and describes what it gave.
func (s Step) Judge(answer Answer, err error) (got string, ok bool) {
	want := strings.Join(s.Want, "\n")
	if err != nil {
		failure := diagnostic.Classify(err)
		number := fmt.Sprintf("error %d", failure.Code)
		part, numbered := strings.CutPrefix(want, number)
		return number + " " + failure.Message, numbered && strings.Contains(failure.Message, strings.TrimSpace(part))
	}
	if answer.Names == nil {
		got = fmt.Sprintf("affected %d", answer.RowsAffected)
		return got, want == "" || want == got
	}
	got = strings.Join(answer.Rows, "\n")
	switch {
	case strings.HasPrefix(want, "has ") || strings.HasPrefix(want, "lacks "):
		return got, !slices.ContainsFunc(s.Want, func(line string) bool {
			verb, part, _ := strings.Cut(line, " ")
			return strings.Contains(got, part) != (verb == "has")
		})
	case strings.Contains(s.Statement, "ORDER BY") || len(answer.Rows) == 1:
		return got, strings.TrimRight(got, " ") == strings.TrimRight(want, " ")
	default:
		return got, slices.Equal(slices.Sorted(slices.Values(answer.Rows)), slices.Sorted(slices.Values(s.Want)))
	}
}

// Package recorded holds the server to the answers that MySQL gave to two outside test suites, and to the cases that
// were gathered from the faults of other databases. Those, and the programs that replay them, are not part of the
// project; package datasets says where they lie.
package recorded

import (
	"encoding/json"
	"errors"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"testing"

	"matchdb/integration/datasets"
	"matchdb/integration/harness"
	"matchdb/integration/querytest"
	"matchdb/internal/sqlerr"
)

const (
	python    = "/usr/bin/python3"
	leastSame = 0.97
)

// Two of the verdicts of sqldiff.py. It gives the second to a statement that uses what an earlier difference has spoiled.
const (
	crashed = "crash or hang"
	spoiled = "differs after an earlier difference"
)

// replay runs a program that exits with 1 if an answer differs, and returns what it printed.
func replay(t *testing.T, program string, arguments ...string) (report string, isSame bool) {
	t.Helper()
	path := datasets.Dir(t, filepath.Join("..", "tools", program))
	harness.Need(t, "python3-pymysql", exec.Command(python, "-c", "import pymysql").Run())
	output, err := exec.CommandContext(t.Context(), python, append([]string{path}, arguments...)...).CombinedOutput()
	if exit, exited := errors.AsType[*exec.ExitError](err); err != nil && (!exited || exit.ExitCode() != 1) {
		t.Fatalf("%s: %v\n%s", program, err, output)
	}
	return string(output), err == nil
}

func TestFaultsOfOtherDatabases(t *testing.T) {
	cases := filepath.Join(datasets.Dir(t, "faults"), "cases.jsonl")
	if report, isSame := replay(t, "cases.py", querytest.Listen(t), cases); isSame {
		t.Log(report)
	} else {
		t.Error(report)
	}
}

// difference is a statement whose outcome is not the recorded one.
type difference struct {
	place
	Verdict, SQL string
	Want         json.RawMessage
	Got          struct {
		Error          sqlerr.Code `json:",omitempty"`
		Message, Crash string      `json:",omitempty"`
		Affected       *uint64     `json:",omitempty"`
		Rows           [][]any     `json:",omitempty"`
	}
}

var totalLine = regexp.MustCompile(`(?m)^ *(\d+) statements;`)

func TestOutcomesAreMySQLs(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes over a minute")
	}
	recordings, err := filepath.Glob(filepath.Join(datasets.Dir(t, "mysql-answers"), "*.jsonl.gz"))
	if err != nil {
		t.Fatal(err)
	}
	known, found := readKnown(t), filepath.Join(t.TempDir(), "differences.jsonl")
	report, _ := replay(t, "sqldiff.py", append([]string{"replay", "--port", querytest.Listen(t), "--json", found}, recordings...)...)
	counted := totalLine.FindStringSubmatch(report)
	if t.Log("\n" + report); counted == nil {
		t.Fatal("the replay did not finish")
	}
	differences := readDifferences(t, found)
	if total, _ := strconv.ParseFloat(counted[1], 64); total == 0 || total-float64(len(differences)) < leastSame*total {
		t.Errorf("%d of %s statements differ", len(differences), counted[1])
	}
	account(t, differences, known)
}

// account requires a reason for each difference, and a difference for each reason.
func account(t *testing.T, differences []difference, known map[place]entry) {
	counts, hasRefusal := map[string]int{}, map[string]bool{}
	for _, d := range differences {
		listed, isListed := known[d.place]
		delete(known, d.place)
		isRefused, followsRefusal := d.Got.Error == sqlerr.NotSupportedYet, d.Verdict == spoiled && hasRefusal[d.Group]
		switch {
		case d.Verdict == crashed || !isListed && !isRefused && !followsRefusal:
			got, _ := json.Marshal(d.Got)
			t.Errorf("%s %d: %s\n%.600s\nours: %.600s\nMySQL's: %.600s", d.Group, d.Index, d.Verdict, d.SQL, got, d.Want)
		case isListed:
			counts[listed.heading]++
		case isRefused:
			hasRefusal[d.Group] = true
			counts["Refused by name"]++
		default:
			counts["After a refusal by name"]++
		}
	}
	for at, listed := range known {
		if !listed.isByChance {
			t.Errorf("%s:%d: %s %d no longer differs", knownPath, listed.line, at.Group, at.Index)
		}
	}
	for _, heading := range slices.Sorted(maps.Keys(counts)) {
		t.Logf("%4d  %s", counts[heading], heading)
	}
}

func readDifferences(t *testing.T, path string) (all []difference) {
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	for lines := json.NewDecoder(file); ; {
		var d difference
		if err := lines.Decode(&d); errors.Is(err, io.EOF) {
			return all
		} else if err != nil {
			t.Fatal(err)
		}
		all = append(all, d)
	}
}

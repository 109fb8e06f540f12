package grammar

import (
	"compress/gzip"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
)

const projectRoot = "../.."

// dataFiles finds files of the public data, as package datasets does, without its dependencies.
func dataFiles(t *testing.T, pattern string) []string {
	root := os.Getenv("MATCHDB_TEST_DATA")
	if root == "" {
		root = filepath.Join(projectRoot, "..", "shared", "data")
	}
	files, _ := filepath.Glob(filepath.Join(root, pattern))
	if len(files) == 0 {
		t.Skipf("the data set %s is absent from %s", pattern, root)
	}
	return files
}

func readRecords[T any](t *testing.T, path string) []T {
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	var content io.Reader = file
	if strings.HasSuffix(path, ".gz") {
		if content, err = gzip.NewReader(file); err != nil {
			t.Fatal(err)
		}
	}
	var records []T
	for decoder := json.NewDecoder(content); decoder.More(); {
		var record T
		if err := decoder.Decode(&record); err != nil {
			t.Fatal(err)
		}
		records = append(records, record)
	}
	return records
}

// checkStatement parses a statement that fails with the given error when it runs, or with none for 0. A refusal by name passes.
func checkStatement(t *testing.T, text string, mode Mode, failure sqlerr.Code) {
	t.Helper()
	statement, _, err := Parse(text, mode)
	if err == nil && failure == sqlerr.Syntax {
		err = errors.New("it parses, and should not")
	} else if err == nil {
		ast.Walk(statement, func(ast.Node) bool { return true })
		if query, ok := statement.Command.(*ast.Query); ok {
			err = roundTrip(query)
		}
	}
	if sqlerr.Is(err, sqlerr.NotSupportedYet) && failure != sqlerr.NotSupportedYet {
		t.Logf("%.100s: %v", text, err)
	} else if err != nil && !sqlerr.Is(err, failure) {
		t.Errorf("%s\n\twant error %d, got: %v", text, failure, err)
	}
}

var setsMode = regexp.MustCompile(`(?i)^set\s.*sql_mode\s*=\s*['"]?([\w,]*)`)

func TestRecordedStatements(t *testing.T) {
	type group struct {
		Cases []struct {
			SQL     string
			Outcome struct{ Error sqlerr.Code }
		}
	}
	checked := 0
	for _, path := range dataFiles(t, "mysql-answers/*.gz") {
		for _, g := range readRecords[group](t, path) {
			var mode Mode
			for _, c := range g.Cases {
				if set := setsMode.FindStringSubmatch(c.SQL); set != nil && c.Outcome.Error == 0 {
					mode = ModeOf(set[1])
				} else {
					checkStatement(t, c.SQL, mode, c.Outcome.Error)
					checked++
				}
			}
		}
	}
	t.Logf("%d statements", checked)
}

func TestStatementsOfKnownFaults(t *testing.T) {
	type fault struct {
		Setup []string
		Query string
	}
	for _, f := range readRecords[fault](t, dataFiles(t, "faults/cases.jsonl")[0]) {
		for _, text := range append(f.Setup, f.Query) {
			checkStatement(t, text, 0, 0)
		}
	}
}

func projectFiles(t *testing.T, pattern string) []string {
	paths, _ := filepath.Glob(filepath.Join(projectRoot, pattern))
	if len(paths) == 0 {
		t.Fatalf("no file matches %s", pattern)
	}
	var contents []string
	for _, path := range paths {
		content, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		contents = append(contents, string(content))
	}
	return contents
}

func TestStatementsOfMatchScripts(t *testing.T) {
	step := regexp.MustCompile(`(?m)^\w*> (.*(?:\n[ \t].*)*)(?:\nerror (\d+))?`)
	for _, script := range projectFiles(t, "integration/match/testdata/*.txt") {
		for _, found := range step.FindAllStringSubmatch(script, -1) {
			failure, _ := strconv.Atoi(found[2])
			checkStatement(t, found[1], 0, sqlerr.Code(failure))
		}
	}
}

func TestStatementsOfTheDocumentation(t *testing.T) {
	block, answer := regexp.MustCompile("(?s)```sql\n(.*?)```"), regexp.MustCompile(`(?m)^-->.*`)
	for _, page := range append(projectFiles(t, "docs/*.md"), projectFiles(t, "README.md")...) {
		for _, found := range block.FindAllStringSubmatch(page, -1) {
			for text := range strings.SplitSeq(answer.ReplaceAllString(found[1], ""), ";\n") {
				checkStatement(t, text, 0, 0)
			}
		}
	}
}

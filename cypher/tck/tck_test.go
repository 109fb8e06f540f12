package tck

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cucumber/godog"

	"matchdb/cypher/fault"
	"matchdb/engine/enginetest"
	"matchdb/integration/datasets"
)

// refused reads the list of the scenarios that fail. In it, a line with # gives the reason for those after it.
func refused(t *testing.T) map[string]bool {
	text, err := os.ReadFile("testdata/refused.txt")
	if err != nil {
		t.Fatal(err)
	}
	listed := map[string]bool{}
	for line := range strings.Lines(string(text)) {
		if words := strings.Fields(line); len(words) > 0 && words[0] != "#" {
			for _, scenario := range words[1:] {
				listed[words[0]+" "+scenario] = true
			}
		}
	}
	return listed
}

// dependsOnZoneData counts as failed, whatever it gives. It asks for Stockholm's offset in 1818, and expects Berlin's,
// which is what a time zone database without its historical part has.
const dependsOnZoneData = "Temporal2 6.5"

type outcome struct {
	// id is the feature, the scenario's number and, after a dot, that of its example.
	id, folder, query string
	err               error
}

// runFeature runs each scenario on an engine of its own.
func runFeature(t *testing.T, root, path string) (outcomes []outcome) {
	feature := strings.TrimSuffix(filepath.Base(path), ".feature")
	folder, _ := filepath.Rel(filepath.Join(root, "features"), filepath.Dir(path))
	examples := map[string]int{}
	suite := godog.TestSuite{
		Options: &godog.Options{Format: "progress", Output: io.Discard, Paths: []string{path}, Strict: true},
		ScenarioInitializer: func(ctx *godog.ScenarioContext) {
			s, life := &scenario{root: root}, &lifetime{TB: t}
			s.define(ctx)
			ctx.Before(func(ctx context.Context, _ *godog.Scenario) (context.Context, error) {
				s.db = enginetest.Open(life)
				s.session = s.db.Session()
				return ctx, nil
			})
			ctx.After(func(ctx context.Context, ran *godog.Scenario, err error) (context.Context, error) {
				number := strings.Trim(strings.Fields(ran.Name)[0], "[]")
				if len(ran.AstNodeIds) > 1 {
					examples[number]++
					number = fmt.Sprintf("%s.%d", number, examples[number])
				}
				outcomes = append(outcomes, outcome{feature + " " + number, filepath.ToSlash(folder), s.query, err})
				life.end()
				return ctx, nil
			})
		},
	}
	suite.Run()
	return outcomes
}

// lifetime closes a scenario's engine before the test ends.
type lifetime struct {
	testing.TB
	cleanups []func()
}

func (l *lifetime) Cleanup(f func()) { l.cleanups = append(l.cleanups, f) }

func (l *lifetime) end() {
	for _, cleanup := range slices.Backward(l.cleanups) {
		cleanup()
	}
}

func isRefusal(err error) bool {
	var raised *fault.Error
	return errors.As(err, &raised) && (raised.Class == fault.Unsupported || raised.Class == fault.Schema)
}

func TestKit(t *testing.T) {
	root := datasets.Dir(t, "opencypher-tck")
	paths, err := filepath.Glob(filepath.Join(root, "features", "*", "*", "*.feature"))
	if err != nil {
		t.Fatal(err)
	}
	listed, passed, total, ran := refused(t), map[string]int{}, map[string]int{}, 0
	for _, path := range paths {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".feature"), func(t *testing.T) {
			ran++
			for _, o := range runFeature(t, root, path) {
				switch total[o.folder]++; {
				case o.id == dependsOnZoneData:
				case o.err == nil && listed[o.id]:
					t.Errorf("%s passes: take it off the list", o.id)
				case o.err == nil:
					passed[o.folder]++
				case !isRefusal(o.err):
					t.Errorf("WRONG %s: %v\n%s", o.id, o.err, o.query)
				case !listed[o.id]:
					t.Errorf("REFUSED %s: %v", o.id, o.err)
				}
				delete(listed, o.id)
			}
		})
	}
	if ran < len(paths) {
		return
	}
	if len(listed) > 0 {
		t.Errorf("the kit has no scenarios %v", slices.Sorted(maps.Keys(listed)))
	}
	checkFigures(t, passed, total)
}

// checkFigures holds the manual's table to what was counted.
func checkFigures(t *testing.T, passed, total map[string]int) {
	manual, err := os.ReadFile("../../docs/cypher.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, folder := range slices.Sorted(maps.Keys(total)) {
		top, _, _ := strings.Cut(folder, "/")
		for _, sum := range []string{top, "all"} {
			passed[sum], total[sum] = passed[sum]+passed[folder], total[sum]+total[folder]
		}
	}
	for _, folder := range slices.Sorted(maps.Keys(total)) {
		if row := fmt.Sprintf("| %s | %d | %d |", folder, passed[folder], total[folder]); !strings.Contains(string(manual), row) {
			t.Errorf("docs/cypher.md lacks the row %s", row)
		}
	}
}

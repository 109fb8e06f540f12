package integration

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
)

func TestCookbook(t *testing.T) {
	page, err := os.ReadFile("../docs/cookbook.md")
	if err != nil {
		t.Fatal(err)
	}
	s := serve(t, t.TempDir())
	for i, recipe := range strings.Split(string(page), "\n## ")[1:] {
		script, want := fmt.Sprintf("CREATE DATABASE recipe%d; USE recipe%d;\n", i, i), []string{}
		for _, block := range regexp.MustCompile("(?s)```sql\n(.*?)```").FindAllStringSubmatch(recipe, -1) {
			for line := range strings.Lines(block[1]) {
				if row, isResult := strings.CutPrefix(line, "--> "); isResult {
					want = append(want, strings.ReplaceAll(strings.TrimSpace(row), " | ", "\t"))
				} else {
					script += line
				}
			}
		}
		if len(want) == 0 {
			t.Errorf("a recipe shows no result:\n%s", recipe)
		}
		s.expect(script, want...)
	}
}

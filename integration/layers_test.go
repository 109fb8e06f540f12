package integration

import (
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// layerOf returns the row of the architecture's table that a package's top directory first stands in, or -1.
func layerOf(rows []string, path string) int {
	top, _, _ := strings.Cut(path, "/")
	return slices.IndexFunc(rows, func(row string) bool { return regexp.MustCompile("`" + top + "[`/]").MatchString(row) })
}

// besides are packages that stand lower than the rest of their directory, with the row that they may import from.
var besides = map[string]string{"engine/sqlvalue": "table", "engine/sqltext": "catalog", "cypher/syntax": "sqlerr", "cypher/fault": "sqlerr"}

func TestImportsPointDown(t *testing.T) {
	table, _, _ := strings.Cut(string(must(os.ReadFile("../docs/architecture.md"))), "## From text to rows")
	var rows []string
	for _, found := range regexp.MustCompile(`(?m)^\| ([^|]+) \|`).FindAllStringSubmatch(table, -1) {
		rows = append(rows, found[1])
	}
	place := func(path string) int {
		if as, isLower := besides[path]; isLower {
			return layerOf(rows, as)
		}
		return layerOf(rows, path)
	}
	listed := must(exec.Command("go", "list", "-tags", "gms_pure_go", "-deps", "-f", "{{.ImportPath}} {{join .Imports \" \"}}", "../cmd/matchdb").Output())
	for line := range strings.Lines(string(listed)) {
		paths := strings.Fields(line)
		from, isOurs := strings.CutPrefix(paths[0], "matchdb/")
		if !isOurs || strings.HasPrefix(from, "internal/") {
			continue
		}
		if place(from) < 0 {
			t.Errorf("docs/architecture.md lacks %s", from)
		}
		for _, path := range paths[1:] {
			if to, isOurs := strings.CutPrefix(path, "matchdb/"); isOurs && !strings.HasPrefix(to, "internal/") && place(to) < place(from) {
				t.Errorf("%s imports %s, which stands above it", from, to)
			}
		}
	}
}

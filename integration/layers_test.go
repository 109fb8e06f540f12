package integration

import (
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// upward are the imports that still point up, each from a package to a folder. One that is gone must leave the list.
var upward = []string{
	"cypher/graph -> engine", "parser-ext -> cypher", "parser-ext -> planner", "planner -> executor", "storage/table -> engine",
}

func TestImportsPointDown(t *testing.T) {
	table, _, _ := strings.Cut(string(must(os.ReadFile("../docs/architecture.md"))), "| Folder of")
	var folders []string
	for _, found := range regexp.MustCompile("(?m)^\\| `([^`]+)` \\|").FindAllStringSubmatch(table, -1) {
		folders = append(folders, found[1])
	}
	listed := must(exec.Command("go", "list", "-tags", "gms_pure_go", "-deps", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "../cmd/...").Output())
	var found []string
	for line := range strings.Lines(string(listed)) {
		paths := strings.Fields(line)
		from, isOurs := strings.CutPrefix(paths[0], "matchdb/")
		if !isOurs {
			continue
		}
		own, _, _ := strings.Cut(from, "/")
		if !slices.Contains(folders, own) {
			t.Errorf("docs/architecture.md lacks %s", own)
		}
		for _, path := range paths[1:] {
			to, isOurs := strings.CutPrefix(path, "matchdb/")
			if to, _, _ = strings.Cut(to, "/"); isOurs && slices.Index(folders, to) < slices.Index(folders, own) {
				found = append(found, from+" -> "+to)
			}
		}
	}
	if found = slices.Compact(slices.Sorted(slices.Values(found))); !slices.Equal(found, upward) {
		t.Errorf("these imports point up:\n%q\nwant only\n%q", found, upward)
	}
}

package layers

import (
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"matchdb/integration/harness"
)

// borrowers take format 1's collation weights and the spatial functions from go-mysql-server.
var borrowers = []string{"sql/collation", "sql/function/spatial"}

func TestImportsPointDown(t *testing.T) {
	table, _, _ := strings.Cut(string(harness.Must(os.ReadFile("../../docs/architecture.md"))), "| Folder of")
	var folders []string
	for _, found := range regexp.MustCompile("(?m)^\\| `([^`]+)` \\|").FindAllStringSubmatch(table, -1) {
		folders = append(folders, found[1])
	}
	listed := harness.Must(exec.Command("go", "list", "-deps", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "matchdb/cmd/...").Output())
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
				t.Errorf("%s imports %s, which lies above it", from, path)
			}
			if strings.HasPrefix(path, "github.com/dolthub/") && !slices.Contains(borrowers, from) {
				t.Errorf("%s imports %s, which only %q may", from, path, borrowers)
			}
		}
	}
	if strings.Contains(string(listed), "go-mysql-server/sql/analyzer") {
		t.Error("go-mysql-server is no longer a leaf: its analyser is linked in")
	}
}

package conformance

import (
	"os"
	"strings"
	"testing"
)

const knownFile = "testdata/known.txt"

// The kinds of reason in knownFile.
const (
	notMySQL = "upstream"
	refused  = "refused"
	differs  = "differs"
)

// reason is why a case does not pass.
type reason struct{ kind, text string }

// readKnown returns the reasons by the id of a case.
func readKnown(t *testing.T) map[string]reason {
	text, err := os.ReadFile(knownFile)
	if err != nil {
		t.Fatal(err)
	}
	known := map[string]reason{}
	var current reason
	for line := range strings.Lines(string(text)) {
		switch {
		case strings.TrimSpace(line) == "" || line[0] == '#':
		case line[0] != ' ':
			current.kind, current.text, _ = strings.Cut(strings.TrimSpace(line), ": ")
		case current.text == "" || current.kind != notMySQL && current.kind != refused && current.kind != differs:
			t.Fatalf("%s: no reason for %s", knownFile, line)
		default:
			fields := strings.Fields(line)
			for _, place := range fields[1:] {
				id := fields[0] + "/" + place
				if _, twice := known[id]; twice {
					t.Errorf("%s lists %s twice", knownFile, id)
				}
				known[id] = current
			}
		}
	}
	return known
}

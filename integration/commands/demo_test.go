package commands

import (
	"regexp"
	"testing"

	"matchdb/integration/harness"
)

func TestDemo(t *testing.T) {
	s := harness.Start(t, "demo")
	// Millpond, Reedbank, Oakhollow, Highmoor, Saltmarsh: 7 + 4 + 9 + 8.
	for _, want := range []string{`Badger +Oakhollow`, `Fox +2`, `28 +\["Reedbank", "Oakhollow", "Highmoor", "Saltmarsh"\]`} {
		if !regexp.MustCompile(want).MatchString(s.Greeting) {
			t.Errorf("the demo does not show %s:\n%s", want, s.Greeting)
		}
	}
	s.Expect("USE demo; SELECT COUNT(*) FROM MATCH (person).OUT(knows)", "9")
	s.Stop()
}

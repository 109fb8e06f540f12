package integration

import (
	"regexp"
	"testing"
)

func TestDemo(t *testing.T) {
	s := start(t, "demo")
	// Millpond, Reedbank, Oakhollow, Highmoor, Saltmarsh: 7 + 4 + 9 + 8.
	for _, want := range []string{`Badger +Oakhollow`, `Fox +2`, `28 +\["Reedbank", "Oakhollow", "Highmoor", "Saltmarsh"\]`} {
		if !regexp.MustCompile(want).MatchString(s.greeting) {
			t.Errorf("the demo does not show %s:\n%s", want, s.greeting)
		}
	}
	s.expect("USE demo; SELECT COUNT(*) FROM MATCH (person).OUT(knows)", "9")
	s.stop()
}

package regex

import (
	"strings"
	"testing"

	"vitess.io/vitess/go/mysql/icuregex"

	"matchdb/internal/sqlerr"
)

// These two reach into the library's fields, so a new version of it may break them.

func TestStackIsBounded(t *testing.T) {
	pattern, err := icuregex.CompileString("((((((((x))))))))*y", 0)
	if err != nil {
		t.Fatal(err)
	}
	matcher := newMatcher(pattern)
	matcher.ResetString(strings.Repeat("x", 100_000))
	if _, err := matcher.Find(); !sqlerr.Is(translate(err), sqlerr.RegexpStackOverflow) {
		t.Errorf("got %v, want an overflow of the stack", err)
	}
}

func TestGroupsAreFoundByName(t *testing.T) {
	pattern, err := icuregex.CompileString("(a)(?<second>b)", 0)
	if err != nil {
		t.Fatal(err)
	}
	if known, unknown := groupNamed(pattern, "second"), groupNamed(pattern, "third"); known != 2 || unknown != 0 {
		t.Errorf("got the groups %d and %d, want 2 and 0", known, unknown)
	}
}

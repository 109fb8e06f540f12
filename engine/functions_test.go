package engine_test

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"matchdb/engine/enginetest"
	"matchdb/internal/sqlerr"
)

// The list has the functions of the last release, but for FIRST, LAST and LAST_INSERT_UUID, which MySQL lacks, and for
// those that only gave an error there.
func TestReleasedFunctionsAreStillKnown(t *testing.T) {
	list, err := os.ReadFile("testdata/released_functions.list")
	if err != nil {
		t.Fatal(err)
	}
	s := enginetest.Open(t).Session()
	s.Exec("CREATE TABLE t (n INT)")
	isKnown := func(name string) bool {
		return slices.ContainsFunc([]string{
			"%s()", "%s(n)", "%s(n, n)", "%s(n, n, n)", "%s() OVER ()", "%s(2) OVER ()", "%s(n, INTERVAL 1 DAY)", "%s(DAY FROM n)",
			"%s(DAY, n, n)", "%s(DATE, 'ISO')", "(SELECT 1 FROM %s('[]', '$' COLUMNS (i FOR ORDINALITY)) j)",
		}, func(call string) bool {
			_, err := s.Try("SELECT " + fmt.Sprintf(call, name) + " FROM t")
			return !slices.ContainsFunc([]sqlerr.Code{sqlerr.Syntax, sqlerr.DoesNotExist, sqlerr.NotSupportedYet}, func(code sqlerr.Code) bool {
				return sqlerr.Is(err, code)
			})
		})
	}
	if isKnown("no_such_function") {
		t.Fatal("any name counts as known")
	}
	for name := range strings.FieldsSeq(string(list)) {
		if !isKnown(name) {
			t.Errorf("%s is gone", name)
		}
	}
}

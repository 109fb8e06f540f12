package conformance

import (
	"reflect"
	"slices"
	"unsafe"

	upstream "github.com/dolthub/go-mysql-server/enginetest"
	"github.com/dolthub/go-mysql-server/enginetest/queries"
	"github.com/dolthub/go-mysql-server/sql"
)

// unexported reads a field of the two lists of joins, which upstream exports only for its own runner.
func unexported[T any](holder any, name string) T {
	field := reflect.ValueOf(holder).Elem().FieldByName(name)
	return reflect.NewAt(field.Type(), unsafe.Pointer(field.UnsafeAddr())).Elem().Interface().(T)
}

func joinOperators() (tests []queries.ScriptTest) {
	for _, test := range upstream.DefaultJoinOpTests {
		script := queries.ScriptTest{SetUpScript: slices.Concat(unexported[[][]string](&test, "setup")...)}
		for _, join := range unexported[[]upstream.JoinOpTests](&test, "tests") {
			script.Assertions = append(script.Assertions, queries.ScriptTestAssertion{Query: join.Query, Expected: join.Expected, Skip: join.Skip})
		}
		tests = append(tests, script)
	}
	return tests
}

// plannedJoins keeps the cases that expect rows, and not only a plan.
func plannedJoins() (tests []queries.ScriptTest) {
	for _, test := range upstream.JoinPlanningTests {
		script := queries.ScriptTest{SetUpScript: unexported[[]string](&test, "setup")}
		for _, join := range unexported[[]upstream.JoinPlanTest](&test, "tests") {
			rows := unexported[[]sql.Row](&join, "exp")
			script.Assertions = append(script.Assertions, queries.ScriptTestAssertion{
				Query: unexported[string](&join, "q"), Expected: rows, Skip: rows == nil || unexported[bool](&join, "skip"),
			})
		}
		tests = append(tests, script)
	}
	return tests
}

// Package function holds Cypher's functions and aggregates.
package function

import (
	"maps"
	"slices"
	"strings"
	"time"

	"matchdb/cypher/fault"
	"matchdb/cypher/graph"
	"matchdb/cypher/value"
	"matchdb/internal/limit"
)

// Environment is what functions know of their statement.
type Environment struct {
	Graph  *graph.Graph
	Memory *limit.Memory
	// Began is when the statement did, and TransactionBegan when its transaction did.
	Began, TransactionBegan time.Time
}

// Bound fails if a value that was just made is larger than the statement may hold, or nests too deeply.
func (env *Environment) Bound(v any) (any, error) {
	account := env.Memory.Account()
	defer account.Release()
	return v, value.Charge(&account, v)
}

// reserve fails unless there is room for a value that is about to be made.
func (env *Environment) reserve(items, bytesEach int64) error {
	const tooMany = 1 << 40
	account := env.Memory.Account()
	defer account.Release()
	if bytesEach > 0 && items > tooMany/bytesEach {
		return account.Grow(tooMany)
	}
	return account.Grow(int(items * bytesEach))
}

// Function is a scalar function.
type Function struct {
	Name string
	// Takes has the types of each argument. The last Optional ones may be left out.
	Takes    []value.Types
	Optional int
	Returns  value.Types
	// Volatile says that two calls with the same arguments may differ.
	Volatile bool
	// takesNull is set unless a null argument makes the result null.
	takesNull bool
	call      body
}

type body func(env *Environment, args []any) (any, error)

var functions = map[string]*Function{}

func define(name string, returns value.Types, call body, takes ...value.Types) *Function {
	f := &Function{Name: name, Takes: takes, Returns: returns, call: call}
	functions[strings.ToLower(name)] = f
	return f
}

func init() {
	defineStrings()
	defineLists()
	defineMath()
	defineConversions()
	defineGraph()
	defineTemporal()
}

// Named returns the function with a name in lower case, or nil.
func Named(name string) *Function { return functions[name] }

// All returns the functions, in no order.
func All() []*Function { return slices.Collect(maps.Values(functions)) }

// Call checks the arguments' types, and computes the result.
func (f *Function) Call(env *Environment, args []any) (any, error) {
	hasNull := false
	for i, arg := range args {
		if given := value.TypeOf(arg); !given.Within(f.Takes[i]) {
			return nil, fault.Type.New("InvalidArgumentValue", "%s() takes a %v, not a %v", f.Name, f.Takes[i], given)
		}
		hasNull = hasNull || arg == nil
	}
	if hasNull && !f.takesNull {
		return nil, nil
	}
	return f.call(env, args)
}

// unary adapts a function of one argument that cannot fail.
func unary[In, Out any](f func(In) Out) body {
	return func(_ *Environment, args []any) (any, error) { return f(args[0].(In)), nil }
}

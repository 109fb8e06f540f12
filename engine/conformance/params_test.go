package conformance

import (
	"strconv"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/vitess/go/vt/sqlparser"
)

// params returns the values that upstream gives for a statement's placeholders.
func (s step) params() (params []any) {
	for i := range len(s.Bindings) {
		var value any
		if literal, ok := s.Bindings["v"+strconv.Itoa(i+1)].(*sqlparser.SQLVal); ok {
			value = valueOf(literal.Type, string(literal.Val))
		}
		params = append(params, value)
	}
	return params
}

// valueOf returns what a driver would send for a literal.
func valueOf(kind sqlparser.ValType, text string) any {
	if kind == sqlparser.StrVal {
		return text
	}
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return n
	}
	if n, err := strconv.ParseUint(text, 10, 64); err == nil {
		return n
	}
	exact, _, _ := apd.NewFromString(text)
	return exact
}

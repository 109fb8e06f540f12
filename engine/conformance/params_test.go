package conformance

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/vitess/go/vt/sqlparser"
)

// params returns the values that upstream gives for a statement's placeholders.
func (s step) params() (params []any) {
	for i := range len(s.Bindings) {
		var value any
		if literal, ok := s.Bindings["v"+strconv.Itoa(i+1)].(*sqlparser.SQLVal); ok && literal.Type == sqlparser.StrVal {
			value = string(literal.Val)
		} else if ok {
			value = numberOf(string(literal.Val))
		}
		params = append(params, value)
	}
	return params
}

// numberOf returns what a driver would send for a numeral.
func numberOf(text string) any {
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return n
	}
	if n, err := strconv.ParseUint(text, 10, 64); err == nil {
		return n
	}
	exact, _, _ := apd.NewFromString(text)
	return exact
}

var (
	takesParams  = regexp.MustCompile(`(?i)^[\s(]*(select|with|insert|replace|update|delete)\b`)
	token        = regexp.MustCompile("(?s)'(?:[^'\\\\]|\\\\.|'')*'|\"(?:[^\"\\\\]|\\\\.)*\"|`[^`]*`|(?i:(?:rows|range) between)|/\\*.*?\\*/|-- [^\n]*|->>?|[\\w.@]+|\\S")
	plainLiteral = regexp.MustCompile(`^(\d{1,30}(\.\d{1,30})?|'[^'\\]*')$`)
)

// withParams puts placeholders where an application would: for the literals that a query or a write compares with,
// assigns, inserts or limits by.
func withParams(statement string) (_ string, params []any) {
	if !takesParams.MatchString(statement) {
		return statement, nil
	}
	var previous string
	// lists says of each open parenthesis whether it is one of IN or VALUES.
	lists, closedList := []bool{false}, false
	statement = token.ReplaceAllStringFunc(statement, func(text string) string {
		before, inList := previous, lists[len(lists)-1]
		switch previous = strings.ToUpper(text); {
		case text == "(":
			lists = append(lists, before == "IN" || before == "VALUES" || before == "," && closedList)
		case text == ")" && len(lists) > 1:
			lists, closedList = lists[:len(lists)-1], inList
		case previous == "SELECT":
			lists[len(lists)-1] = false
		case !plainLiteral.MatchString(text):
			closedList = closedList && text == ","
		case inList && (before == "(" || before == ","), slices.Contains([]string{"=", "<", ">", "LIKE", "BETWEEN", "LIMIT", "OFFSET"}, before):
			if text[0] == '\'' {
				params = append(params, text[1:len(text)-1])
			} else {
				params = append(params, numberOf(text))
			}
			return "?"
		}
		return text
	})
	return statement, params
}

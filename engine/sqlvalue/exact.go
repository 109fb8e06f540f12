package sqlvalue

import (
	"encoding/json"
	"math"
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/internal/jsonnumber"
)

// Convertible returns a value in a form that go-mysql-server converts to another type without changing its meaning.
// from may be nil.
func Convertible(ctx *sql.Context, value any, from, to sql.Type) (any, error) {
	switch value.(type) {
	case string, []byte:
		if types.IsJSON(to) {
			return ExactJSON(value), nil
		}
	case time.Time, types.Timespan:
		if from != nil && isArithmetic(to) {
			return Digits(ctx, from, value)
		}
	}
	return value, nil
}

// Digits returns the number that MySQL takes a date or a time for, such as 20240229.
func Digits(ctx *sql.Context, typ sql.Type, value any) (string, error) {
	text, err := AppendText(ctx, nil, typ, value)
	if err != nil || len(text) == 0 {
		return "", err
	}
	return string(text[:1]) + separators.Replace(string(text[1:])), nil
}

var separators = strings.NewReplacer("-", "", ":", "", " ", "")

const (
	// MaxExact is where integers begin to share doubles. All of safeDigits digits are below it.
	MaxExact   = 1 << 53
	safeDigits = 15
)

// ExactJSON parses JSON text that may hold an integer which go-mysql-server would round to a double. Any other value stays.
func ExactJSON(value any) any {
	var text string
	switch v := value.(type) {
	case string:
		text = v
	case []byte:
		text = string(v)
	}
	if !hasLongNumber(text) || !json.Valid([]byte(text)) {
		return value
	}
	var document any
	decoder := json.NewDecoder(strings.NewReader(text))
	if decoder.UseNumber(); decoder.Decode(&document) != nil {
		return value
	}
	fits := true
	if document = withNumbers(document, &fits); !fits {
		return value
	}
	return types.JSONDocument{Val: document}
}

func hasLongNumber(text string) bool {
	run := 0
	for i := 0; i < len(text) && run <= safeDigits; i++ {
		if run++; text[i] < '0' || text[i] > '9' {
			run = 0
		}
	}
	return run > safeDigits
}

// withNumbers clears fits at a number beyond any double, which is for the stock parser to refuse.
func withNumbers(value any, fits *bool) any {
	switch v := value.(type) {
	case json.Number:
		double, err := v.Float64()
		if *fits = *fits && err == nil; math.Abs(double) < MaxExact {
			return double
		}
		return jsonnumber.Parse(v)
	case []any:
		for i, item := range v {
			v[i] = withNumbers(item, fits)
		}
	case map[string]any:
		for name, member := range v {
			v[name] = withNumbers(member, fits)
		}
	}
	return value
}

// Package jsonquery answers graph queries that are written as JSON. It compiles each to a parameterised MATCH, and
// runs that in the caller's session.
package jsonquery

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"reflect"
	"slices"
	"strings"
)

// The types of query.
const (
	search, traversal, neighbors, pathFinding, aggregation = "search", "traversal", "neighbors", "path_finding", "aggregation"
)

// Request is a query. The OpenAPI document describes its fields.
type Request struct {
	Database      string         `json:"database"`
	QueryType     string         `json:"query_type"`
	Nodes         []NodePattern  `json:"nodes"`
	Relationships []Relationship `json:"relationships"`
	Aggregations  []Aggregation  `json:"aggregations"`
	GroupBy       []Reference    `json:"group_by"`
	Having        map[string]any `json:"having"`
	OrderBy       []Order        `json:"order_by"`
	AllShortest   bool           `json:"all_shortest"`
	Limit         *int           `json:"limit"`
	Cursor        *Cursor        `json:"cursor"`
	Debug         bool           `json:"debug"`
}

// NodePattern is one node of a query.
type NodePattern struct {
	ID      string         `json:"id"`
	Entity  string         `json:"entity"`
	Filters map[string]any `json:"filters"`
	NodeIDs []any          `json:"node_ids"`
	Columns []string       `json:"columns"`
}

// Relationship joins two nodes of a query.
type Relationship struct {
	ID string `json:"id"`
	// Type is a name, or a list of them.
	Type      any            `json:"type"`
	From      string         `json:"from"`
	To        string         `json:"to"`
	Direction string         `json:"direction"`
	MinHops   *int           `json:"min_hops"`
	MaxHops   *int           `json:"max_hops"`
	Filters   map[string]any `json:"filters"`
	Columns   []string       `json:"columns"`
}

// Aggregation is one computed column.
type Aggregation struct {
	Function string `json:"function"`
	Target   string `json:"target"`
	Property string `json:"property"`
	Alias    string `json:"alias"`
	// PerMatch takes the target once for each match that it is in, and not once in a group.
	PerMatch bool `json:"per_match"`
}

// Reference is a node or a relationship by its id in the query, or one of its properties.
type Reference struct {
	Target   string `json:"target"`
	Property string `json:"property"`
}

// Order is one sort key: a property, or an aggregation by its alias.
type Order struct {
	Target    string `json:"target"`
	Property  string `json:"property"`
	Alias     string `json:"alias"`
	Direction string `json:"direction"`
}

// Cursor asks for one page of the matches.
type Cursor struct {
	Offset   int `json:"offset"`
	PageSize int `json:"page_size"`
}

// Mistake is what is wrong with a request, and where.
type Mistake struct {
	Field, Message string
	// Suggestions are the nearest right names.
	Suggestions []string
}

func (m *Mistake) Error() string {
	text := m.Message
	if m.Field != "" {
		text = m.Field + ": " + text
	}
	if len(m.Suggestions) > 0 {
		text += ". Nearest: " + strings.Join(m.Suggestions, ", ")
	}
	return text
}

func mistake(field, format string, args ...any) *Mistake {
	return &Mistake{Field: field, Message: fmt.Sprintf(format, args...)}
}

// unknownName suggests those of the known names that are spelled most alike.
func unknownName(field, kind, name string, known []string) *Mistake {
	const most, longest = 3, 64
	short := []rune(strings.ToLower(name))
	short = short[:min(len(short), longest)]
	distances := map[string]int{}
	for _, other := range known {
		distances[other] = editDistance(short, []rune(strings.ToLower(other)))
	}
	nearest := slices.Sorted(maps.Keys(distances))
	slices.SortStableFunc(nearest, func(a, b string) int { return distances[a] - distances[b] })
	m := mistake(field, "there is no %s %.64q", kind, name)
	m.Suggestions = nearest[:min(len(nearest), most)]
	return m
}

func editDistance(a, b []rune) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		diagonal := row[0]
		row[0] = i + 1
		for j := range b {
			replaced := diagonal
			if a[i] != b[j] {
				replaced++
			}
			diagonal, row[j+1] = row[j+1], min(replaced, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}

// Decode reads one JSON object into a struct, with numbers as json.Number. Its mistakes name their field.
func Decode(body []byte, into any) error {
	read := func(into any) error {
		decoder := json.NewDecoder(bytes.NewReader(bytes.TrimPrefix(body, []byte("\ufeff"))))
		decoder.UseNumber()
		if err := decoder.Decode(into); err != nil {
			return mistake("", "the body is not JSON: %v", err)
		}
		if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
			return mistake("", "the body goes on after its JSON value")
		}
		return nil
	}
	var document any
	if err := read(&document); err != nil {
		return err
	}
	if err := checkShape("", document, reflect.TypeOf(into)); err != nil {
		return err
	}
	return read(into)
}

var kindNames = map[reflect.Kind]string{
	reflect.Struct: "an object", reflect.Map: "an object", reflect.Slice: "a list", reflect.String: "a string", reflect.Int: "an integer", reflect.Bool: "true or false",
}

func checkShape(field string, v any, t reflect.Type) error {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	fits := v == nil || t.Kind() == reflect.Interface
	switch v := v.(type) {
	case map[string]any:
		if fits = fits || t.Kind() == reflect.Map; t.Kind() == reflect.Struct {
			return checkFields(field, v, t)
		}
	case []any:
		fits = fits || t.Kind() == reflect.Slice
		for i := 0; t.Kind() == reflect.Slice && i < len(v); i++ {
			if err := checkShape(fmt.Sprintf("%s[%d]", field, i), v[i], t.Elem()); err != nil {
				return err
			}
		}
	case json.Number:
		_, err := v.Int64()
		fits = fits || t.Kind() == reflect.Int && err == nil
	case string, bool:
		fits = fits || t.Kind() == reflect.TypeOf(v).Kind()
	}
	if !fits {
		return mistake(field, "must be %s", kindNames[t.Kind()])
	}
	return nil
}

func checkFields(field string, object map[string]any, t reflect.Type) error {
	known := map[string]reflect.Type{}
	for f := range t.Fields() {
		known[f.Tag.Get("json")] = f.Type
	}
	for _, name := range slices.Sorted(maps.Keys(object)) {
		inner := strings.TrimPrefix(fmt.Sprintf("%s.%.64s", field, name), ".")
		if known[name] == nil {
			return unknownName(inner, "field", name, slices.Collect(maps.Keys(known)))
		}
		if err := checkShape(inner, object[name], known[name]); err != nil {
			return err
		}
	}
	return nil
}

// Package schema writes the DDL for what Cypher's writes lack, and for its commands on indexes and constraints.
package schema

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"matchdb/cypher/fault"
	"matchdb/cypher/graph"
	"matchdb/storage/catalog"
)

// Draft is a schema that is being edited.
type Draft interface {
	// Graph shows it as it stands.
	Graph() *graph.Graph
	Schema() *catalog.Schema
	// Run applies a statement. One that is implied by another needs no privilege of its own.
	Run(statement string, isImplied bool) error
}

// Editor edits one database of a draft. After an error the draft is to be discarded.
type Editor struct {
	Draft    Draft
	Database string
	// Statements are those that it has run.
	Statements []string
	// Widens says that one of them rewrites rows. All others that Meet runs are additive.
	Widens bool

	isImplied bool
	// columns are those that Meet has yet to make.
	columns []graph.ColumnNeed
}

// run takes names only through quote, and no other text of a user's.
func (e *Editor) run(format string, args ...any) error {
	statement := fmt.Sprintf(format, args...)
	e.Statements = append(e.Statements, statement)
	return e.Draft.Run(statement, e.isImplied)
}

func (e *Editor) implied(work func() error) error {
	defer func(was bool) { e.isImplied = was }(e.isImplied)
	e.isImplied = true
	return work()
}

func (e *Editor) table(name catalog.TableName) *catalog.Table { return e.Draft.Schema().Table(name) }

var quote, quoteAll = graph.Quote, graph.QuoteAll

func (e *Editor) quoteTable(name catalog.TableName) string {
	if strings.EqualFold(name.Database, e.Database) {
		return quote(name.Name)
	}
	return quote(name.Database) + "." + quote(name.Name)
}

// longestName is SQL's limit, and longestStem leaves room for a number.
const longestName, longestStem = 64, 60

func stem(name string) string { return strings.TrimRight(fmt.Sprintf("%.*s", longestStem, name), " ") }

// unused returns a name, or else its start with a separator and the first number that makes it free.
func unused(name, separator string, isTaken func(string) bool) string {
	chosen := name
	for n := 2; isTaken(chosen) || utf8.RuneCountInString(chosen) > longestName; n++ {
		chosen = fmt.Sprint(stem(name), separator, n)
	}
	return chosen
}

func (e *Editor) unusedCheckName(table catalog.TableName, name string) string {
	taken := map[string]bool{}
	for _, def := range e.Draft.Schema().Database(table.Database).Tables() {
		for _, check := range def.Checks {
			taken[strings.ToLower(check.Name)] = true
		}
	}
	return unused(name, "!", func(name string) bool { return taken[strings.ToLower(name)] })
}

// Refusal adds to the refusal of a statement the DDL that it needs.
func Refusal(cause error, database string, statements []string) error {
	setting := fmt.Sprintf("have Cypher's writes make what they lack: ALTER DATABASE %s AUTO_SCHEMA = ON", quote(database))
	if len(statements) == 0 {
		return fault.Schema.New("", "%v. Make it in SQL, or %s", cause, setting)
	}
	return fault.Schema.New("", "%v. The statement needs this SQL first: %s; Or %s", cause, strings.Join(statements, "; "), setting)
}

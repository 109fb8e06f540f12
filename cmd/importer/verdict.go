package importer

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/go-sql-driver/mysql"

	"matchdb/cmd/importer/rows"
)

// verdict is the server's answer to some rows. They are stored only if it has no complaint.
type verdict struct {
	// accepted is -1 if the statement failed.
	accepted   int64
	complaints []*mysql.MySQLError
}

var keyFaults = map[uint16]string{
	errDuplicateKey:    "repeats a key that the table has already",
	errNoReferencedRow: "refers to a vertex or parent row that does not exist",
}

// sharedKeyFault returns the fault for which every one of count rows was skipped, if there is one.
func (v verdict) sharedKeyFault(count int) string {
	number := v.complaints[0].Number
	if v.accepted != 0 || len(v.complaints) != count || slices.ContainsFunc(v.complaints, func(c *mysql.MySQLError) bool { return c.Number != number }) {
		return ""
	}
	return keyFaults[number]
}

// rowInStatement is the server's count of rows, which is not the file's count of lines.
var rowInStatement = regexp.MustCompile(` at row \d+$`)

// explain words a complaint about one row, which was sent as text.
func explain(complaint *mysql.MySQLError, text []byte) error {
	message := strings.Map(printable, rowInStatement.ReplaceAllString(complaint.Message, ""))
	fault, ok := keyFaults[complaint.Number]
	if !ok {
		fault = "was refused"
	}
	return fmt.Errorf("the row %s %s: %s", showRow(text), fault, message)
}

func showRow(text []byte) string {
	return rows.Excerpt(strings.NewReplacer("\t", ", ", `\\`, `\`, null, "NULL").Replace(strings.TrimSuffix(string(text), "\n")))
}

// printable keeps a value in a message from steering the terminal.
func printable(r rune) rune {
	if unicode.IsControl(r) {
		return unicode.ReplacementChar
	}
	return r
}

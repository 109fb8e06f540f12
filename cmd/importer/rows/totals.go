package rows

import (
	"slices"
	"strings"
)

var totalsLabels = []string{"total", "totals", "grand total", "sum", "summe", "gesamt", "totale", "totaal", "итого", "合計", "合计"}

// totalsLabel returns the column of a word such as Total if all else in the row is numbers, and otherwise -1.
func totalsLabel(row Row) int {
	at := slices.IndexFunc(row.Fields, isFilled)
	if at < 0 {
		return -1
	}
	label := strings.TrimSuffix(strings.TrimSpace(row.Fields[at].Text), ":")
	if label == "" || label[0] < 'A' || !slices.ContainsFunc(totalsLabels, func(known string) bool { return strings.EqualFold(label, known) }) {
		return -1
	}
	if rest := row.Fields[at+1:]; slices.ContainsFunc(rest, isLabel) || !slices.ContainsFunc(rest, isTyped) {
		return -1
	}
	return at
}

// isSurelyTotals tells totals from a row about a firm named Total: the label stands among numbers or dates.
func isSurelyTotals(label int, firstRow Row) bool { return isTyped(firstRow.Field(label)) }

package importer

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

const maxNameLength = 64

func quote(identifier string) string { return "`" + strings.ReplaceAll(identifier, "`", "``") + "`" }

func quoteAll(columns []*column) string {
	names := namesOf(columns)
	for i, name := range names {
		names[i] = quote(name)
	}
	return strings.Join(names, ", ")
}

func namesOf(columns []*column) []string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.name
	}
	return names
}

func listNames(columns []*column) string { return strings.Join(namesOf(columns), ", ") }

// tidyName gives every spelling of a header the same column name: " First Name" is first_name.
func tidyName(written string) string {
	written = strings.TrimPrefix(norm.NFC.String(written), "# ")
	words := strings.FieldsFunc(strings.ToLower(written), func(r rune) bool {
		// MySQL's identifiers end at U+FFFF.
		return unicode.IsSpace(r) || !unicode.IsGraphic(r) || r > 0xffff
	})
	return shorten(strings.Join(words, "_"), maxNameLength)
}

func shorten(name string, length int) string { return fmt.Sprintf("%.*s", length, name) }

// columnNames makes a header's names tidy and distinct.
func columnNames(header []string) []string {
	names := make([]string, len(header))
	taken := map[string]bool{}
	for i, written := range header {
		base := tidyName(written)
		if base == "" {
			base = fmt.Sprint("column_", i+1)
		}
		names[i] = base
		for n := 2; taken[names[i]]; n++ {
			suffix := fmt.Sprint("_", n)
			names[i] = shorten(base, maxNameLength-len(suffix)) + suffix
		}
		taken[names[i]] = true
	}
	return names
}

// looseName makes firstName, first_name and First-Name equal.
func looseName(name string) string {
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune("_-.", r) {
			return -1
		}
		return r
	}, tidyName(name))
}

// indexOfName finds the name that is spelled most like the wanted one. It returns -1 for none, and for a tie.
func indexOfName(names []string, wanted string) int {
	for _, simplify := range []func(string) string{strings.ToLower, tidyName, looseName} {
		simple := simplify(wanted)
		matches := func(name string) bool { return simple != "" && simplify(name) == simple }
		if first := slices.IndexFunc(names, matches); first >= 0 {
			if slices.ContainsFunc(names[first+1:], matches) {
				return -1
			}
			return first
		}
	}
	return -1
}

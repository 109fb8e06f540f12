package importer

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"matchdb/cmd/client"

	"golang.org/x/text/unicode/norm"
)

const maxNameLength = 64

func quote(identifier string) string { return client.Quote(identifier) }

func quoteAll(columns []*column) string { return quoteNames(namesOf(columns)) }

func quoteNames(names []string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = quote(name)
	}
	return strings.Join(quoted, ", ")
}

func namesOf(columns []*column) []string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.name
	}
	return names
}

func listNames(columns []*column) string { return strings.Join(namesOf(columns), ", ") }

// tidyName makes a column's name of a header's: " First Name" is First_Name.
func tidyName(written string) string {
	written = strings.TrimPrefix(norm.NFC.String(written), "# ")
	words := strings.FieldsFunc(written, func(r rune) bool { return unicode.IsSpace(r) || isUnfitForName(r) })
	return shorten(strings.Join(words, "_"), maxNameLength)
}

// isUnfitForName knows that MySQL's identifiers end at U+FFFF.
func isUnfitForName(r rune) bool { return !unicode.IsGraphic(r) || r > 0xffff }

func foldedName(written string) string { return strings.ToLower(tidyName(written)) }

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
		names[i] = distinctName(base, taken)
	}
	return names
}

// distinctName numbers a name that is taken, in any letter case, and then takes it.
func distinctName(base string, taken map[string]bool) string {
	name := shorten(base, maxNameLength)
	for n := 2; taken[strings.ToLower(name)]; n++ {
		suffix := fmt.Sprint("_", n)
		name = shorten(base, maxNameLength-len(suffix)) + suffix
	}
	taken[strings.ToLower(name)] = true
	return name
}

// looseName makes firstName, first_name and First-Name equal.
func looseName(name string) string {
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune("_-.", r) {
			return -1
		}
		return r
	}, foldedName(name))
}

// indexOfName finds the name that is spelled most like the wanted one. It returns -1 for none, and for a tie.
func indexOfName(names []string, wanted string) int {
	for _, simplify := range []func(string) string{strings.ToLower, foldedName, looseName} {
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

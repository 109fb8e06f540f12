package input

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

// commonCodePages are offered when a file is not UTF-8. Bytes alone cannot prove which one is meant.
var commonCodePages = []string{"windows-1252", "windows-1250", "windows-1251", "macintosh", "cp850", "gbk", "shift_jis", "euc-kr", "big5"}

// Check returns an error if a piece of the text was not valid in the file's encoding.
func (t *Text) Check(piece string) error {
	if t.codePage != "" && strings.ContainsRune(piece, utf8.RuneError) {
		return fmt.Errorf("the text is not valid %s; name the right encoding with --encoding", t.codePage)
	}
	if utf8.ValidString(piece) {
		t.sawUTF8 = t.sawUTF8 || utf8.RuneCountInString(piece) < len(piece)
		return nil
	}
	word := firstInvalidWord(piece)
	if t.sawUTF8 {
		return fmt.Errorf("%q is not UTF-8, though earlier text is; the file mixes encodings, so retype this value", word)
	}
	return fmt.Errorf("the text is not UTF-8; add the --encoding that reads it right: %s", strings.Join(readingsOf(word), ", "))
}

func firstInvalidWord(piece string) string {
	const context = 20
	for word := range strings.FieldsFuncSeq(piece, func(r rune) bool { return r <= ' ' || strings.ContainsRune(`,;"`, r) }) {
		if !utf8.ValidString(word) {
			start := max(0, strings.IndexRune(word, utf8.RuneError)-context)
			return word[start:min(len(word), start+3*context)]
		}
	}
	return piece
}

// readingsOf lists the different things that a word says in the common code pages.
func readingsOf(word string) (readings []string) {
	var seen []string
	for _, name := range commonCodePages {
		codePage, err := lookUpEncoding(name)
		if err != nil {
			continue
		}
		reading, err := codePage.NewDecoder().String(word)
		if err == nil && !strings.ContainsRune(reading, utf8.RuneError) && !slices.Contains(seen, reading) {
			seen = append(seen, reading)
			readings = append(readings, fmt.Sprintf("%s (%q)", name, reading))
		}
	}
	return readings
}

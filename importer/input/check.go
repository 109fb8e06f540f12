package input

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

// commonCodePages are offered when a file is not UTF-8. Bytes alone cannot prove which one is meant.
var commonCodePages = []string{"windows-1252", "windows-1250", "windows-1251", "macintosh", "cp850", "gbk", "shift_jis", "euc-kr", "big5"}

// ErrCodePage means that the whole file seems to be in a code page that nobody has named.
var ErrCodePage = errors.New("the text is not UTF-8")

// Check returns an error if a piece of the text was not valid in the file's encoding.
func (t *Text) Check(piece string) error {
	if t.codePage != "" && strings.ContainsRune(piece, utf8.RuneError) {
		return fmt.Errorf("the text is not valid %s; name the right encoding with --encoding", t.codePage)
	}
	if utf8.ValidString(piece) {
		return nil
	}
	word := firstInvalidWord(piece)
	if t.isUTF8 {
		return fmt.Errorf("%q is not UTF-8, unlike the rest of the file; retype it, or see --encoding", word)
	}
	return fmt.Errorf("%w; add the --encoding that reads it right: %s", ErrCodePage, strings.Join(readingsOf(word), ", "))
}

// isMostlyUTF8 counts words, because a short one in a code page can be valid UTF-8 by chance.
func isMostlyUTF8(head []byte) bool {
	valid, invalid := 0, 0
	for word := range strings.FieldsFuncSeq(string(head), endsWord) {
		if !utf8.ValidString(word) {
			invalid++
		} else if utf8.RuneCountInString(word) < len(word) {
			valid++
		}
	}
	return valid > 0 && valid >= invalid
}

func endsWord(r rune) bool { return r <= ' ' || r == ',' || r == ';' || r == '"' }

func firstInvalidWord(piece string) string {
	const context = 20
	for word := range strings.FieldsFuncSeq(piece, endsWord) {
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

package engine_test

import (
	"strings"
	"testing"
	"unicode/utf8"

	"matchdb/engine/enginetest"
	"matchdb/sql/collation"
)

// Some character sets have a second spelling of the backslash, which a driver has no reason to escape.
func TestNoCharacterUndoesAnEscape(t *testing.T) {
	s := enginetest.Open(t).Session()
	for _, charset := range collation.Charsets() {
		if _, err := s.Try("SET character_set_client = " + charset.Name()); err != nil {
			continue
		}
		suspects := []string{"a"}
		for code := 0x8000; code <= 0xffff; code++ {
			for _, first := range []string{"", "\x8f"} {
				spelling := first + string([]byte{byte(code >> 8), byte(code)})
				text, isValid := charset.Decode(spelling)
				if isValid && charset != collation.Bytes && utf8.RuneCountInString(text) == 1 && strings.ContainsAny(text, "\\'\"`") {
					suspects = append(suspects, spelling)
				}
			}
		}
		for _, spelling := range suspects {
			text, _ := charset.Decode(spelling)
			for before, want := range map[string]string{"": "", `\\`: `\`, `\`: ""} {
				if spelling == "a" && before != "" {
					continue
				}
				answer, err := s.Try("SELECT '" + before + spelling + `\', 1 -- '`)
				if want += text + "', 1 -- "; err != nil || answer.Rows[0] != want {
					t.Errorf("%s, %q: got %q, %v; want %q", charset.Name(), before+spelling, answer.Rows, err, want)
				}
			}
		}
	}
}

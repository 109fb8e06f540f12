package rows

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/tidwall/gjson"
	"golang.org/x/text/unicode/norm"

	"matchdb/cmd/importer/value"
)

// This file has both sides of the spellings by which export keeps values exact in CSV and JSON.

// isExported recognizes the header that export writes, in which each name has a type. Nothing in such a file is
// taken for a comment, for totals or for an accident of typing.
func isExported(head string, options Options) bool {
	if options.NoHeader || options.HeaderLine > 1 || options.NoQuotes || options.Delimiter != "" && options.Delimiter != "," {
		return false
	}
	header, err := newSplitter(strings.NewReader(head), dialectOf(","), 1, Options{}).next()
	return err == nil && header.Line == 1 && !slices.ContainsFunc(header.Fields, func(field Field) bool {
		return !ownName.MatchString(field.Text) || xmlName.MatchString(field.Text) ||
			field.Kind == Bare && strings.ContainsAny(field.Text, ";|\t")
	})
}

func startsFormula(text string) bool {
	text = strings.TrimLeft(strings.TrimLeft(text, "'"), " ")
	return text != "" && strings.IndexByte("=+-@\t\r\n", text[0]) >= 0
}

// Guard puts an apostrophe before a text that a spreadsheet would run as a formula, and before one that looks guarded.
func Guard(text string) string {
	if startsFormula(text) {
		return "'" + text
	}
	return text
}

func unguard(text string) string {
	if strings.HasPrefix(text, "'") && startsFormula(text) {
		return text[1:]
	}
	return text
}

// AppendJSONText writes a string, marked if import would take it for a date or join its accents.
func AppendJSONText(to []byte, text string) []byte {
	_, err := value.ReadMoment(strings.TrimSpace(text), value.Calendar{})
	if err == value.ErrInvalid && norm.NFC.IsNormalString(text) {
		return AppendJSONString(to, text)
	}
	return AppendJSONMarked(to, text)
}

// AppendJSONMarked escapes a string's first letter or digit of ASCII, which tells import to take the string as it is, and
// makes no difference to any other reader.
func AppendJSONMarked(to []byte, text string) []byte {
	at := strings.IndexFunc(text, func(r rune) bool { return r < utf8.RuneSelf && (unicode.IsLetter(r) || unicode.IsDigit(r)) })
	if at < 0 {
		return AppendJSONString(to, text)
	}
	to = AppendJSONString(to, text[:at])
	return append(fmt.Appendf(to[:len(to)-1], `\u%04x`, text[at]), AppendJSONString(nil, text[at+1:])[1:]...)
}

// AppendJSONString takes valid UTF-8.
func AppendJSONString(to []byte, text string) []byte {
	to = append(to, '"')
	for i := range len(text) {
		switch c, short := text[i], strings.IndexByte("\"\\\n\r\t", text[i]); {
		case short >= 0:
			to = append(to, '\\', `"\nrt`[short])
		case c < ' ':
			to = fmt.Appendf(to, `\u%04x`, c)
		default:
			to = append(to, c)
		}
	}
	return append(to, '"')
}

var (
	markedText = regexp.MustCompile(`^"([^\\]|\\[^u]|\\u00[01])*\\u00(3[0-9]|[46][1-9a-f]|[57][0-9a])`)
	wrapper    = regexp.MustCompile(`^\{\s*"\$(json|base64)"\s*:`)
)

// AppendJSONBytes writes what JSON has no type for.
func AppendJSONBytes(to []byte, data string) []byte {
	return append(base64.StdEncoding.AppendEncode(append(to, `{"$base64":"`...), []byte(data)), `"}`...)
}

// AppendJSONDocument wraps the documents that would be read as something else, such as null.
func AppendJSONDocument(to []byte, document string) []byte {
	if document == "null" || wrapper.MatchString(document) {
		return append(append(append(to, `{"$json":`...), document...), '}')
	}
	return append(to, document...)
}

// unwrap undoes AppendJSONBytes and AppendJSONDocument.
func unwrap(nested gjson.Result) Field {
	var members map[string]json.RawMessage
	if !strings.Contains(nested.Raw[:min(len(nested.Raw), 16)], `"$`) || !wrapper.MatchString(nested.Raw) ||
		json.Unmarshal([]byte(nested.Raw), &members) != nil || len(members) != 1 {
		return Field{nested.Raw, JSONNested}
	}
	if document, ok := members["$json"]; ok {
		return Field{string(document), JSONNested}
	}
	var data []byte
	if encoded := members["$base64"]; encoded[0] != '"' || json.Unmarshal(encoded, &data) != nil {
		return Field{nested.Raw, JSONNested}
	}
	return Field{string(data), Bytes}
}

package collation

import (
	"slices"
	"strings"
	"unicode/utf8"

	"vitess.io/vitess/go/mysql/collations/charset"
)

// Charset is a character set, by the number of its default collation.
type Charset uint16

// The character sets that the engine treats specially.
const (
	Bytes   Charset = 63
	ASCII   Charset = 11
	UTF8MB3 Charset = 33
	UTF8MB4 Charset = 255
)

type charsetEntry struct {
	name, description string
	maxBytes          int
	codec             charset.Charset
	// keepsASCII says that it spells all of ASCII as ASCII does.
	keepsASCII bool
}

var charsets = [numbers]charsetEntry{
	3:   {name: "dec8", description: "DEC West European", maxBytes: 1},
	4:   {name: "cp850", description: "DOS West European", maxBytes: 1},
	6:   {name: "hp8", description: "HP West European", maxBytes: 1},
	7:   {name: "koi8r", description: "KOI8-R Relcom Russian", maxBytes: 1},
	8:   {name: "latin1", description: "cp1252 West European", maxBytes: 1},
	9:   {name: "latin2", description: "ISO 8859-2 Central European", maxBytes: 1},
	10:  {name: "swe7", description: "7bit Swedish", maxBytes: 1},
	11:  {name: "ascii", description: "US ASCII", maxBytes: 1},
	12:  {name: "ujis", description: "EUC-JP Japanese", maxBytes: 3},
	13:  {name: "sjis", description: "Shift-JIS Japanese", maxBytes: 2},
	16:  {name: "hebrew", description: "ISO 8859-8 Hebrew", maxBytes: 1},
	19:  {name: "euckr", description: "EUC-KR Korean", maxBytes: 2},
	22:  {name: "koi8u", description: "KOI8-U Ukrainian", maxBytes: 1},
	24:  {name: "gb2312", description: "GB2312 Simplified Chinese", maxBytes: 2},
	25:  {name: "greek", description: "ISO 8859-7 Greek", maxBytes: 1},
	26:  {name: "cp1250", description: "Windows Central European", maxBytes: 1},
	30:  {name: "latin5", description: "ISO 8859-9 Turkish", maxBytes: 1},
	32:  {name: "armscii8", description: "ARMSCII-8 Armenian", maxBytes: 1},
	33:  {name: "utf8mb3", description: "UTF-8 Unicode", maxBytes: 3},
	35:  {name: "ucs2", description: "UCS-2 Unicode", maxBytes: 2},
	36:  {name: "cp866", description: "DOS Russian", maxBytes: 1},
	37:  {name: "keybcs2", description: "DOS Kamenicky Czech-Slovak", maxBytes: 1},
	38:  {name: "macce", description: "Mac Central European", maxBytes: 1},
	39:  {name: "macroman", description: "Mac West European", maxBytes: 1},
	40:  {name: "cp852", description: "DOS Central European", maxBytes: 1},
	41:  {name: "latin7", description: "ISO 8859-13 Baltic", maxBytes: 1},
	51:  {name: "cp1251", description: "Windows Cyrillic", maxBytes: 1},
	54:  {name: "utf16", description: "UTF-16 Unicode", maxBytes: 4},
	56:  {name: "utf16le", description: "UTF-16LE Unicode", maxBytes: 4},
	57:  {name: "cp1256", description: "Windows Arabic", maxBytes: 1},
	59:  {name: "cp1257", description: "Windows Baltic", maxBytes: 1},
	60:  {name: "utf32", description: "UTF-32 Unicode", maxBytes: 4},
	63:  {name: "binary", description: "Binary pseudo charset", maxBytes: 1},
	92:  {name: "geostd8", description: "GEOSTD8 Georgian", maxBytes: 1},
	95:  {name: "cp932", description: "SJIS for Windows Japanese", maxBytes: 2},
	97:  {name: "eucjpms", description: "UJIS for Windows Japanese", maxBytes: 3},
	255: {name: "utf8mb4", description: "UTF-8 Unicode", maxBytes: 4},
}

func addCharset(codec charset.Charset) Charset {
	c, _ := CharsetNamed(codec.Name())
	if e := &charsets[c]; e.codec == nil {
		e.codec, e.keepsASCII = codec, true
		buffer := make([]byte, utf8.UTFMax)
		for r := range rune(utf8.RuneSelf) {
			e.keepsASCII = e.keepsASCII && codec.EncodeRune(buffer, r) == 1 && rune(buffer[0]) == r
		}
	}
	return c
}

// Charsets returns all character sets, by name.
func Charsets() (all []Charset) {
	for c := range Charset(numbers) {
		if c.Name() != "" {
			all = append(all, c)
		}
	}
	slices.SortFunc(all, func(a, b Charset) int { return strings.Compare(a.Name(), b.Name()) })
	return all
}

// CharsetNamed returns the character set of a name, if text can be converted to it.
func CharsetNamed(name string) (Charset, bool) {
	if name = strings.ToLower(name); name == "utf8" {
		return UTF8MB3, true
	}
	for c := range Charset(numbers) {
		if name != "" && c.Name() == name {
			return c, true
		}
	}
	return 0, false
}

// Name returns MySQL's name.
func (c Charset) Name() string { return charsets[c].name }

// Description returns what SHOW CHARACTER SET says of it.
func (c Charset) Description() string { return charsets[c].description }

// MaxBytes returns the size of its longest character.
func (c Charset) MaxBytes() int { return charsets[c].maxBytes }

// Default returns the collation that text gets if only its character set is named.
func (c Charset) Default() ID { return ID(c) }

// Bin returns its collation that tells all characters apart.
func (c Charset) Bin() ID {
	if c == Bytes {
		return Binary
	}
	return byName[c.Name()+"_bin"]
}

// IsWide reports whether even a digit takes several bytes.
func (c Charset) IsWide() bool { return c == ucs2 || c.MaxBytes() == 4 && !charsets[c].keepsASCII }

// IsUnicode reports whether it is one of Unicode's encodings.
func (c Charset) IsUnicode() bool { return c == UTF8MB4 || c == UTF8MB3 || c.IsWide() }

// MayBeClients reports whether a client may send its statements in it. In swe7 its backslashes would be letters.
func (c Charset) MayBeClients() bool { return !c.IsWide() && c.Name() != "swe7" }

// Size returns the bytes that a character takes, or 0 if the character set lacks it.
func (c Charset) Size(r rune) int {
	switch {
	case r < utf8.RuneSelf && charsets[c].keepsASCII:
		return 1
	case c == UTF8MB4 || c == UTF8MB3 && r <= lastOfBasicPlane:
		return utf8.RuneLen(r)
	}
	return c.encodeRune(make([]byte, utf8.UTFMax), r)
}

const lastOfBasicPlane = 0xffff

func (c Charset) encodeRune(buffer []byte, r rune) (size int) {
	if r > lastOfBasicPlane && c.MaxBytes() < 4 {
		return 0
	}
	return max(charsets[c].codec.EncodeRune(buffer, r), 0)
}

// spellsAsUTF8 reports whether it is plain to see that a string is the same in both encodings.
func (c Charset) spellsAsUTF8(s string) bool {
	limit := byte(utf8.RuneSelf)
	if c == UTF8MB3 {
		limit = 0xf0
	}
	for at := range len(s) {
		if s[at] >= limit {
			return false
		}
	}
	return charsets[c].keepsASCII && (c != UTF8MB3 || utf8.ValidString(s))
}

// Encode returns the bytes of a text in the character set, with a question mark for each character that it lacks.
func (c Charset) Encode(text string) (encoded string, isWhole bool) {
	if c == Bytes || c == UTF8MB4 || c.spellsAsUTF8(text) {
		return text, true
	}
	data, buffer, isWhole := make([]byte, 0, len(text)), make([]byte, utf8.UTFMax), true
	for _, r := range text {
		size := c.encodeRune(buffer, r)
		if size == 0 {
			size, isWhole = c.encodeRune(buffer, '?'), false
		}
		data = append(data, buffer[:size]...)
	}
	return string(data), isWhole
}

// Decode returns the text that bytes in the character set spell, if they are valid.
func (c Charset) Decode(encoded string) (text string, isValid bool) {
	if c == UTF8MB4 {
		return encoded, utf8.ValidString(encoded)
	}
	text, rest := c.DecodeValid(encoded)
	return text, rest == ""
}

// DecodeStatement is Decode for SQL. Where a backslash has a second spelling, that escapes nothing, and so gets an escape itself.
func (c Charset) DecodeStatement(encoded string) (text string, isValid bool) {
	if text, isValid = c.Decode(encoded); !isValid || c.MaxBytes() == 1 || !strings.Contains(text, `\`) {
		return text, isValid
	}
	data, isEscaped := make([]byte, 0, len(text)), false
	for encoded != "" {
		r, size, _ := charsets[c].codec.DecodeRune(bytesOf(encoded))
		if r == '\\' && size > 1 && !isEscaped {
			data = append(data, '\\')
		}
		data, encoded, isEscaped = utf8.AppendRune(data, r), encoded[size:], r == '\\' && size == 1 && !isEscaped
	}
	return string(data), true
}

// DecodeValid decodes up to the first bytes that spell no character, and returns the rest from there.
func (c Charset) DecodeValid(encoded string) (text, rest string) {
	if c == Bytes || c == UTF8MB4 && utf8.ValidString(encoded) || c.spellsAsUTF8(encoded) {
		return encoded, ""
	}
	data := make([]byte, 0, len(encoded))
	for encoded != "" {
		r, size, isValid := charsets[c].codec.DecodeRune(bytesOf(encoded))
		if !isValid || !utf8.ValidRune(r) {
			break
		}
		data, encoded = utf8.AppendRune(data, r), encoded[size:]
	}
	return string(data), encoded
}

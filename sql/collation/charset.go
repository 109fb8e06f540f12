package collation

import (
	"strings"
	"unicode/utf8"

	gms "github.com/dolthub/go-mysql-server/sql"
)

// Charset is a character set.
type Charset uint16

// The character sets that the engine treats specially.
const (
	Bytes   = Charset(gms.CharacterSet_binary)
	ASCII   = Charset(gms.CharacterSet_ascii)
	UTF8MB3 = Charset(gms.CharacterSet_utf8mb3)
	UTF8MB4 = Charset(gms.CharacterSet_utf8mb4)
)

// CharsetNamed returns the character set of a name, if text can be converted to it.
func CharsetNamed(name string) (Charset, bool) {
	id, err := gms.ParseCharacterSet(strings.ToLower(name))
	return Charset(id), err == nil && id.Encoder() != nil
}

// Name returns MySQL's name.
func (c Charset) Name() string { return gms.CharacterSetID(c).Name() }

// MaxBytes returns the size of its longest character.
func (c Charset) MaxBytes() int { return int(gms.CharacterSetID(c).MaxLength()) }

// Default returns the collation that text gets if only its character set is named.
func (c Charset) Default() ID { return ID(gms.CharacterSetID(c).DefaultCollation()) }

// Bin returns its collation that tells all characters apart.
func (c Charset) Bin() ID { return ID(gms.CharacterSetID(c).BinaryCollation()) }

// Encode returns the bytes of a text in the character set, with a question mark for each character that it lacks.
func (c Charset) Encode(text string) (encoded string, isWhole bool) {
	if c == Bytes || c == UTF8MB4 {
		return text, true
	}
	encoder, isWhole := gms.CharacterSetID(c).Encoder(), true
	var data []byte
	for _, r := range text {
		one, ok := encoder.EncodeRune(utf8.AppendRune(nil, r))
		if !ok {
			one, _ = encoder.EncodeRune([]byte{'?'})
		}
		data, isWhole = append(data, one...), isWhole && ok
	}
	return string(data), isWhole
}

// Decode returns the text that bytes in the character set spell, if they are valid.
func (c Charset) Decode(encoded string) (text string, isValid bool) {
	if c == Bytes || c == UTF8MB4 {
		return encoded, c == Bytes || utf8.ValidString(encoded)
	}
	decoded, ok := gms.CharacterSetID(c).Encoder().Decode([]byte(encoded))
	return string(decoded), ok
}

package collation

import (
	"encoding/binary"
	"unicode"
)

const (
	german2    ID = 31
	lowerCased ID = 76

	latin1 Charset = 8
	ucs2   Charset = 35
)

func addThoseTheLibraryLacks() {
	add(german2, "latin1_german2_ci", latin1, weighAsPhoneBook)
	add(lowerCased, "utf8mb3_tolower_ci", UTF8MB3, weighInLowerCase)
	add(159, "ucs2_general_mysql500_ci", ucs2, weighSharpSApart)
	add(223, "utf8mb3_general_mysql500_ci", UTF8MB3, weighSharpSApart)
}

// weighAsPhoneBook spells out the umlauts and ß, and drops other accents.
func weighAsPhoneBook(dst []byte, text string) []byte {
	// The weights of the 32 letters from À, which those from à share.
	const accented = "AAAAAA\\CEEEEIIIIDNOOOOO\xd7\xd8UUUUY\xdeS"
	encoded, _ := latin1.Encode(text)
	for _, b := range []byte(encoded) {
		switch upper := b &^ 0x20; {
		case b == 'ß':
			dst = append(dst, "SS"...)
		case b == 'ÿ':
			dst = append(dst, 'Y')
		case upper == 'Ä' || upper == 'Ö' || upper == 'Ü':
			dst = append(dst, accented[upper-'À'], 'E')
		case b >= 'À' && b != '÷':
			dst = append(dst, accented[upper-'À'])
		case 'a' <= b && b <= 'z':
			dst = append(dst, upper)
		default:
			dst = append(dst, b)
		}
	}
	return dst
}

// weighInLowerCase asks format 1's weights which letters have a case, since Go knows more of them than MySQL does.
func weighInLowerCase(dst []byte, text string) []byte {
	weight := lowerCased.Weights()
	text, _ = UTF8MB3.Encode(text)
	for _, r := range text {
		if lower := unicode.ToLower(r); weight(lower) == weight(r) {
			r = lower
		}
		dst = binary.BigEndian.AppendUint16(dst, uint16(r))
	}
	return dst
}

// weighSharpSApart differs from the general collations only in that ß is no s.
func weighSharpSApart(dst []byte, text string) []byte {
	for _, r := range text {
		if r == 'ß' {
			dst = binary.BigEndian.AppendUint16(dst, 'ß')
		} else {
			dst = known[System].weigh(dst, string(r))
		}
	}
	return dst
}

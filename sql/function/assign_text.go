package function

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"matchdb/sql/collation"
	"matchdb/sql/types"
)

// room returns the most characters of the destination, or its most bytes if it is a TEXT or a BLOB.
func (s *storing) room() int {
	if s.to.Code == types.Text {
		for _, size := range [...]uint32{1<<8 - 1, 1<<16 - 1, 1<<24 - 1} {
			if s.to.Length <= size {
				return int(size)
			}
		}
		return math.MaxInt32
	}
	return int(s.to.Length)
}

func (s *storing) warnCut() {
	if s.c.WarningsAreErrors {
		s.warnTooLong()
	} else {
		s.warnTruncated()
	}
}

func (s *storing) bytes(text string) types.Value {
	data, _ := s.from.Collation.Charset().Encode(text)
	if room := s.room(); len(data) > room {
		s.warnCut()
		data = data[:room]
	} else if s.to.Code == types.Char {
		data += strings.Repeat("\x00", room-len(data))
	}
	return types.StringValue(data)
}

// fitting returns how many bytes of a text have room, and where the first character is that cannot be held, or -1.
func (s *storing) fitting(text string) (end, firstLacking int) {
	room, charset := s.room(), s.to.Collation.Charset()
	if charset == collation.UTF8MB4 && len(text) <= room {
		return len(text), -1
	}
	firstLacking = -1
	for at, r := range text {
		size, cost := charset.Size(r), 1
		if s.to.Code == types.Text {
			cost = max(size, 1)
		}
		if room -= cost; room < 0 {
			return at, firstLacking
		}
		if size == 0 && firstLacking < 0 {
			firstLacking = at
		}
	}
	return len(text), firstLacking
}

func (s *storing) text(v types.Value) types.Value {
	source, target := s.from.Collation.Charset(), s.to.Collation.Charset()
	text, invalid := v.Text(), ""
	switch {
	case target == collation.Bytes:
		return s.bytes(text)
	case source == collation.Bytes:
		text, invalid = target.DecodeValid(text)
	case !utf8.ValidString(text):
		text, invalid = collation.UTF8MB4.DecodeValid(text)
	}
	end, firstLacking := s.fitting(text)
	kept := text[:end]
	switch {
	case firstLacking >= 0:
		rest, _ := source.Encode(text[firstLacking:])
		s.warnIncorrect("string", escaped(rest))
		encoded, _ := target.Encode(kept)
		kept, _ = target.Decode(encoded)
	case end == len(text) && invalid != "":
		s.warnIncorrect("string", escaped(invalid))
	case end == len(text):
	case invalid != "" || strings.Trim(text[end:], " \t\n\v\f\r") != "":
		s.warnCut()
	case s.to.Code != types.Char:
		s.noteTruncated()
	}
	if s.to.Code == types.Char {
		kept = strings.TrimRight(kept, " ")
	}
	return types.StringValue(kept)
}

// floatAsText gives up digits of a number, as far as that makes it fit.
func (s *storing) floatAsText(v types.Value) types.Value {
	f, room := v.Float(), s.room()
	text := string(types.AppendFloat(nil, s.from, f))
	if len(text) > room {
		var isCut bool
		if text, isCut = shortened(f, room); isCut && len(text) <= room {
			s.warnCut()
		}
	}
	asText := *s
	asText.from.Collation = collation.Exact
	return asText.text(types.StringValue(text))
}

// shortened isCut where there is no room for the point of a number with an exponent.
func shortened(f float64, room int) (text string, isCut bool) {
	if f < 0 {
		room--
	}
	mantissa, power, _ := strings.Cut(strconv.FormatFloat(f, 'e', -1, 64), "e")
	exponent, _ := strconv.Atoi(power)
	trimmed := func(digits string) string {
		if strings.Contains(digits, ".") {
			digits = strings.TrimSuffix(strings.TrimRight(digits, "0"), ".")
		}
		return digits
	}
	if whole := max(exponent, 0) + 1; whole <= room && exponent >= -3 && (room < len("1e-3") || len("0.")-exponent <= room) {
		if text = trimmed(strconv.FormatFloat(f, 'f', max(room-whole-1, 0), 64)); text == "-0" {
			return "0", false
		}
		return text, false
	}
	decimals := room - len("0.e") - len(strconv.Itoa(exponent))
	isCut = decimals < 0 && strings.Contains(mantissa, ".")
	mantissa, power, _ = strings.Cut(strconv.FormatFloat(f, 'e', max(decimals, 0), 64), "e")
	exponent, _ = strconv.Atoi(power)
	return trimmed(mantissa) + "e" + strconv.Itoa(exponent), isCut
}

// memberText returns the text among whose members a value is sought.
func (s *storing) memberText(v types.Value) (whole, trimmed string) {
	if s.to.Collation == collation.Binary {
		return v.Text(), v.Text()
	}
	if whole = v.Text(); s.from.Collation == collation.Binary {
		whole, _ = s.to.Collation.Charset().DecodeValid(whole)
	}
	return whole, strings.TrimRight(whole, " ")
}

// numberUpTo reads a text that names no member.
func (s *storing) numberUpTo(most uint64, text string, longest int) types.Value {
	n, err := strconv.ParseUint(strings.TrimPrefix(strings.TrimLeft(text, " \t"), "+"), 10, 64)
	if err != nil || n > most || len(text) > longest {
		s.warnTruncated()
		n = 0
	}
	return types.IntValue(n)
}

func (s *storing) enum(v types.Value) types.Value {
	count := uint64(len(*s.to.Members))
	if s.from.IsNumber() {
		if n := uint64(s.truncated(v)); n > 0 && n <= count {
			return types.IntValue(n)
		}
		s.warnTruncated()
		return types.IntValue(0)
	}
	_, text := s.memberText(v)
	if n := memberNumber(s.to, text); n > 0 {
		return types.IntValue(n)
	}
	return s.numberUpTo(count, text, 5)
}

func (s *storing) set(v types.Value) types.Value {
	all := uint64(1)<<len(*s.to.Members) - 1
	if s.from.IsNumber() {
		n := uint64(s.truncated(v))
		if n > all {
			s.warnTruncated()
		}
		return types.IntValue(n & all)
	}
	whole, text := s.memberText(v)
	bits, isKnown := uint64(0), true
	for member := range strings.SplitSeq(text, ",") {
		if n := memberNumber(s.to, member); n > 0 {
			bits |= 1 << (n - 1)
		} else {
			isKnown = false
		}
	}
	switch {
	case whole == "":
		return types.IntValue(0)
	case bits == 0:
		return s.numberUpTo(all, whole, 21)
	case !isKnown:
		s.warnTruncated()
	}
	return types.IntValue(bits)
}

// members copies from one ENUM or SET column to another, by name.
func (s *storing) members(v types.Value) types.Value {
	if v.Int() == 0 || slices.Equal(*s.from.Members, *s.to.Members) {
		return v
	}
	if v = types.StringValue(string(types.AppendText(nil, s.from, v))); s.to.Code == types.Enum {
		return s.enum(v)
	}
	return s.set(v)
}

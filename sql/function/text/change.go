package text

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

func changeCase(name string, change func(rune) rune, changeAll func(string) string) function.Function {
	return function.Function{Min: 1, Max: 1, Bind: func(c *expr.Context, args []expr.Expr) expr.Expr {
		s := function.ToString(c, args[0])
		charset := s.Type().Collation.Charset()
		withinCharset := func(r rune) rune {
			isUncased := charset.Name() == "latin1" && max(r, change(r)) > unicode.MaxLatin1
			if _, isWhole := charset.Encode(string(change(r))); isWhole && !isUncased {
				return change(r)
			}
			return r
		}
		return Call(name, resized(s, Length(s)), func(_ *expr.Context, args []types.Value) types.Value {
			switch s := args[0].Text(); {
			case charset == collation.Bytes:
				return args[0]
			case charset == collation.UTF8MB4 || isASCII(s):
				return types.StringValue(changeAll(s))
			default:
				return types.StringValue(strings.Map(withinCharset, s))
			}
		}, s)
	}}
}

func bindReverse(c *expr.Context, args []expr.Expr) expr.Expr {
	s := function.ToString(c, args[0])
	u := unitsOf(s)
	return Call("reverse", resized(s, Length(s)), func(_ *expr.Context, args []types.Value) types.Value {
		rest := args[0].Text()
		reversed := make([]byte, len(rest))
		for rest != "" {
			_, size := u.next(rest)
			copy(reversed[len(rest)-size:], rest[:size])
			rest = rest[size:]
		}
		return types.StringValue(string(reversed))
	}, s)
}

func bindReplace(c *expr.Context, args []expr.Expr) expr.Expr {
	s := function.ToString(c, args[0])
	from, to := toStringLike(c, args[1], s), toStringLike(c, args[2], s)
	t := resized(s, Length(s)*(max(Length(to), 2)-1))
	return Call("replace", t, func(c *expr.Context, args []types.Value) types.Value {
		s, from, to := args[0].Text(), args[1].Text(), args[2].Text()
		switch {
		case from == "":
			return args[0]
		case len(to) > len(from) && !Fits(c, "replace", int64(len(s)+strings.Count(s, from)*(len(to)-len(from)))):
			return types.Value{}
		}
		return types.StringValue(strings.ReplaceAll(s, from, to))
	}, s, from, to)
}

func bindInsert(c *expr.Context, args []expr.Expr) expr.Expr {
	s := function.ToString(c, args[0])
	u, charset, inserted := unitsOf(s), s.Type().Collation.Charset(), toStringLike(c, args[3], s)
	return Call("insert", resized(s, Length(s)+Length(inserted)), func(c *expr.Context, args []types.Value) types.Value {
		s, start, length := args[0].Text(), args[1].Int(), args[2].Int()
		if start < 1 || start > int64(byteLength(charset, s)) { // Even in text, MySQL checks it against the bytes.
			return args[0]
		}
		head, tail := u.first(s, start-1), ""
		if start > 1 && len(u.first(s, start-2)) == len(s) {
			return args[0]
		}
		if length >= 0 {
			tail = u.after(s[len(head):], length)
		}
		return join(c, "insert", []types.Value{types.StringValue(head), args[3], types.StringValue(tail)}, "")
	}, s, ToCount(c, args[1]), ToCount(c, args[2]), inserted)
}

var quoter = strings.NewReplacer(`\`, `\\`, `'`, `\'`, "\x00", `\0`, "\x1a", `\Z`)

func bindQuote(c *expr.Context, args []expr.Expr) expr.Expr {
	s := function.ToString(c, args[0])
	if s.Type().Collation == collation.Binary {
		s = function.ToStringIn(c, s, c.Collation)
	}
	t := resized(s, max(2*Length(s)+2, 4))
	t.Collation = s.Type().Collation
	return takingNull(Call("quote", t, func(c *expr.Context, args []types.Value) types.Value {
		if args[0].IsNull() {
			return types.StringValue("NULL")
		}
		size := len(args[0].Text()) + 2
		for _, special := range []string{`\`, `'`, "\x00", "\x1a"} {
			size += strings.Count(args[0].Text(), special)
		}
		if !Fits(c, "quote", int64(size)) {
			return types.Value{}
		}
		return types.StringValue("'" + quoter.Replace(args[0].Text()) + "'")
	}, s))
}

func bindSoundex(c *expr.Context, args []expr.Expr) expr.Expr {
	s := function.ToString(c, args[0])
	u := unitsOf(s)
	return Call("soundex", resized(s, max(Length(s), 4)), func(_ *expr.Context, args []types.Value) types.Value {
		return types.StringValue(soundex(args[0].Text(), u))
	}, s)
}

// soundex is the original algorithm, which drops the vowels before the repetitions, and does not stop at four places.
func soundex(s string, u units) string {
	const digits, firstForeignLetter = "01230120022455012623010202", 0xC0
	var code []byte
	var last byte
	for s != "" {
		r, size := u.next(s)
		s = s[size:]
		digit := byte('0')
		if r < utf8.RuneSelf && unicode.IsLetter(r) {
			r = unicode.ToUpper(r)
			digit = digits[r-'A']
		} else if r < firstForeignLetter || u == inBytes {
			continue
		}
		if code == nil {
			code, last = utf8.AppendRune(nil, r), digit
		} else if digit != '0' && digit != last {
			code, last = append(code, digit), digit
		}
	}
	if code == nil {
		return ""
	}
	return string(code) + "000"[min(utf8.RuneCount(code)-1, 3):]
}

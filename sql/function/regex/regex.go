// Package regex binds SQL's functions of regular expressions, which are those of ICU.
package regex

import (
	"strings"
	"unicode/utf8"

	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/function/text"
	"matchdb/sql/types"
)

// Functions has the functions of regular expressions.
var Functions = function.Set{
	"regexp_like":    operation{name: "regexp_like", run: like}.function(),
	"regexp_instr":   operation{name: "regexp_instr", defaults: []int{1, 1, 0}, run: position}.function(),
	"regexp_substr":  operation{name: "regexp_substr", defaults: []int{1, 1}, run: substring}.function(),
	"regexp_replace": operation{name: "regexp_replace", defaults: []int{1, 0}, run: replace, replaces: true}.function(),
}

// operation takes a subject, a pattern, perhaps a replacement, some numbers that have defaults, and the match type.
type operation struct {
	name     string
	replaces bool
	defaults []int
	// run gets a search that is at the start of the subject, and the arguments after the pattern.
	run func(s *search, subject string, args []types.Value) types.Value
}

func (o *operation) strings() int {
	if o.replaces {
		return 3
	}
	return 2
}

func (o operation) function() function.Function {
	return function.Function{Min: o.strings(), Max: o.strings() + len(o.defaults) + 1, Bind: o.bind}
}

func (o *operation) bind(c *expr.Context, args []expr.Expr) expr.Expr {
	o.checkBinary(c, args[:o.strings()])
	operands := function.ToComparableString(c, o.name, args[:2])
	id, coercibility := function.MergeCollations(c, o.name, args[:2])
	if o.replaces {
		operands = append(operands, function.ToStringIn(c, args[2], id))
	}
	for _, number := range o.defaults {
		if len(operands) < len(args) {
			operands = append(operands, text.ToCount(c, args[len(operands)]))
		} else {
			operands = append(operands, expr.NewConstant(types.SignedType, types.IntValue(number)))
		}
	}
	if len(operands) < len(args) {
		operands = append(operands, function.ToString(c, args[len(operands)]))
	} else {
		operands = append(operands, expr.NewConstant(text.Plain(c, 0), types.StringValue("")))
	}
	t := types.BooleanType
	switch o.name {
	case "regexp_instr":
		t = function.IntegerType(20, false)
	case "regexp_substr":
		t = types.String(text.Length(operands[0]), id, coercibility).OrNull()
	case "regexp_replace":
		t = types.String(text.UnknownLength/uint64(id.Charset().MaxBytes()), id, coercibility).OrNull()
	}
	call := expr.NewCall(o.name, t, nil, operands...)
	ignoresCase := strings.HasSuffix(id.Name(), "_ci")
	call.Kernel = expr.MapValues(func(c *expr.Context, args []types.Value) types.Value {
		defer refusePanic(c)
		s := expr.State[search](c, call)
		s.c, s.name, s.isBinary, s.ignoresCase = c, o.name, id == collation.Binary, ignoresCase
		account := c.Memory.Account()
		defer account.Release()
		if err := account.Grow(utf8.UTFMax * len(args[0].Text())); err != nil { // The library reads runes.
			c.Fail(err)
		}
		if c.Failure() != nil || !s.compile(args[1].Text(), args[len(args)-1].Text()) {
			return types.Value{}
		}
		subject := args[0].Text()
		if len(subject) < longSubject {
			s.reset(s.decode(make([]rune, 0, len(subject)), subject))
		} else {
			room, release := interruptible(c.Context, len(subject))
			defer release()
			s.reset(s.decode(room, subject))
		}
		return o.run(s, subject, args[2:])
	})
	return call
}

// checkBinary refuses binary strings beside text.
func (o *operation) checkBinary(c *expr.Context, args []expr.Expr) {
	var first *types.Type
	for _, arg := range args {
		switch t := arg.Type(); {
		case !t.HasCollation():
		case first == nil:
			first = &t
		case (t.Collation == collation.Binary) != (first.Collation == collation.Binary):
			c.Failf(sqlerr.CharsetMismatch, "Character set '%s' cannot be used in conjunction with '%s' in call to %s.",
				first.Collation.Name(), t.Collation.Name(), o.name)
		}
	}
}

func like(s *search, _ string, _ []types.Value) types.Value {
	return types.BoolValue(s.find(0, 1))
}

func position(s *search, _ string, args []types.Value) types.Value {
	input, skipped, givesEnd := s.input, int(args[0].Int())-1, args[2].Int()
	switch {
	case givesEnd != 0 && givesEnd != 1:
		s.c.Failf(sqlerr.WrongArguments, "Incorrect arguments to regexp_instr: return_option must be 1 or 0.")
		return types.Value{}
	case skipped < 0 || skipped >= len(input) && len(input) > 0:
		failOutOfBounds(s.c)
		return types.Value{}
	}
	// Unlike the other functions, this one lets ^ match where the search starts.
	s.reset(input[min(skipped, len(input)):])
	switch {
	case !s.find(0, args[1].Int()):
		return types.IntValue(0)
	case givesEnd == 1:
		return types.IntValue(skipped + s.matcher.End() + 1)
	}
	return types.IntValue(skipped + s.matcher.Start() + 1)
}

func substring(s *search, _ string, args []types.Value) types.Value {
	if !s.findFrom(args[0].Int(), args[1].Int()) {
		return types.Value{}
	}
	return types.StringValue(string(s.encode(nil, s.input[s.matcher.Start():s.matcher.End()])))
}

func replace(s *search, subject string, args []types.Value) types.Value {
	occurrence := args[2].Int()
	if !s.findFrom(args[1].Int(), occurrence) || subject == "" {
		return types.StringValue(subject)
	}
	var result []byte
	copied := 0
	for isFound := true; isFound; isFound = occurrence == 0 && s.next() {
		result = s.expand(s.encode(result, s.input[copied:s.matcher.Start()]), args[0].Text())
		if copied = s.matcher.End(); !text.Fits(s.c, s.name, int64(len(result)+len(s.input)-copied)) {
			return types.Value{}
		}
	}
	return types.StringValue(string(s.encode(result, s.input[copied:])))
}

// expand appends a replacement, in which $ refers to a group and a backslash quotes. It stops beyond expr.MaxString.
func (s *search) expand(dst []byte, replacement string) []byte {
	for replacement != "" && len(dst) <= expr.MaxString && s.c.Failure() == nil {
		special := strings.IndexAny(replacement, `\$`)
		if special < 0 {
			return append(dst, replacement...)
		}
		rest := replacement[special+1:]
		if dst = append(dst, replacement[:special]...); replacement[special] == '\\' {
			quoted := min(len(rest), 1)
			dst, replacement = append(dst, rest[:quoted]...), rest[quoted:]
			continue
		}
		var group int
		group, replacement = s.readGroup(rest)
		if start := s.matcher.StartForGroup(group); start >= 0 {
			dst = s.encode(dst, s.input[start:s.matcher.EndForGroup(group)])
		}
	}
	return dst
}

// readGroup reads a name in braces, or as many digits as make the number of a group.
func (s *search) readGroup(reference string) (group int, rest string) {
	if braced, isNamed := strings.CutPrefix(reference, "{"); isNamed {
		name, rest, isClosed := strings.Cut(braced, "}")
		if group = groupNamed(s.compiled, name); group > 0 && isClosed {
			return group, rest
		}
	}
	for rest = reference; rest != "" && '0' <= rest[0] && rest[0] <= '9'; rest = rest[1:] {
		longer := group*10 + int(rest[0]-'0')
		if longer > s.matcher.GroupCount() {
			if rest == reference {
				failOutOfBounds(s.c)
			}
			break
		}
		group = longer
	}
	if rest == reference {
		s.c.Fail(errGroupName)
	}
	return group, rest
}

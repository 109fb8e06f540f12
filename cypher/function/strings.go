package function

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"matchdb/cypher/fault"
	"matchdb/cypher/value"
)

func defineStrings() {
	const text, number = value.Strings, value.Integers
	for _, name := range []string{"toLower", "lower"} {
		define(name, text, unary(strings.ToLower), text)
	}
	for _, name := range []string{"toUpper", "upper"} {
		define(name, text, unary(strings.ToUpper), text)
	}
	define("trim", text, trimming(strings.TrimFunc), text)
	define("btrim", text, trimming(strings.TrimFunc), text, text).Optional = 1
	define("ltrim", text, trimming(strings.TrimLeftFunc), text, text).Optional = 1
	define("rtrim", text, trimming(strings.TrimRightFunc), text, text).Optional = 1
	for _, name := range []string{"char_length", "character_length"} {
		define(name, number, size, text)
	}
	define("replace", text, replace, text, text, text)
	define("split", value.Lists, split, text, text|value.Lists)
	define("substring", text, substring, text, number, number).Optional = 1
	define("left", text, func(env *Environment, args []any) (any, error) {
		return substring(env, []any{args[0], int64(0), args[1]})
	}, text, number)
	define("right", text, func(env *Environment, args []any) (any, error) {
		length := int64(utf8.RuneCountInString(args[0].(string)))
		return substring(env, []any{args[0], length - min(max(args[1].(int64), 0), length), args[1]})
	}, text, number)
}

func trimming(trim func(string, func(rune) bool) string) body {
	return func(_ *Environment, args []any) (any, error) {
		if len(args) == 1 {
			return trim(args[0].(string), unicode.IsSpace), nil
		}
		return trim(args[0].(string), func(r rune) bool { return strings.ContainsRune(args[1].(string), r) }), nil
	}
}

func replace(env *Environment, args []any) (any, error) {
	text, old, replacement := args[0].(string), args[1].(string), args[2].(string)
	if err := env.reserve(int64(strings.Count(text, old)), int64(len(replacement))); err != nil {
		return nil, err
	}
	return strings.ReplaceAll(text, old, replacement), nil
}

func split(env *Environment, args []any) (any, error) {
	separators, isList := args[1].([]any)
	if !isList {
		separators = args[1:]
	}
	parts := []string{args[0].(string)}
	for _, item := range separators {
		separator, ok := item.(string)
		if !ok {
			return nil, fault.WrongType("split() takes separators that are strings, not a %v", value.TypeOf(item))
		}
		if err := env.reserve(int64(strings.Count(args[0].(string), separator)), 2*value.ItemSize); err != nil {
			return nil, err
		}
		var finer []string
		for _, part := range parts {
			finer = append(finer, strings.Split(part, separator)...)
		}
		parts = finer
	}
	return value.List(parts), nil
}

func substring(_ *Environment, args []any) (any, error) {
	if slices.ContainsFunc(args[1:], func(arg any) bool { return arg.(int64) < 0 }) {
		return nil, fault.Argument.New("NumberOutOfRange", "A position or a length in a string cannot be negative")
	}
	rest := args[0].(string)
	rest = rest[offsetOfRune(rest, args[1].(int64)):]
	if len(args) == 2 {
		return rest, nil
	}
	return rest[:offsetOfRune(rest, args[2].(int64))], nil
}

func offsetOfRune(text string, index int64) int {
	for offset := range text {
		if index--; index < 0 {
			return offset
		}
	}
	return len(text)
}

// Matcher is one =~ operator. It keeps its last pattern compiled.
type Matcher struct {
	source   string
	compiled *regexp.Regexp
}

// Matches reports whether a regular expression matches the whole of a text.
func (m *Matcher) Matches(text, source string) (bool, error) {
	if m.compiled == nil || source != m.source {
		compiled, err := regexp.Compile(source)
		if err != nil {
			return false, fault.Semantic.New("InvalidArgumentValue", "Invalid regular expression (the syntax is RE2, without look-around or back references): %v", err)
		}
		compiled.Longest()
		m.source, m.compiled = source, compiled
	}
	span := m.compiled.FindStringIndex(text)
	return span != nil && span[0] == 0 && span[1] == len(text), nil
}

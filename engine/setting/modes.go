package setting

import (
	"slices"
	"strconv"
	"strings"

	"matchdb/parser-ext/grammar"
	"matchdb/sql/expr"
)

// Modes is a value of sql_mode, as each layer reads it.
type Modes struct {
	Text        string
	Grammar     grammar.Mode
	Expressions expr.Mode
	names       []string
}

// Has reports whether a mode, named in upper case, is on.
func (m *Modes) Has(name string) bool { return slices.Contains(m.names, name) }

// Value returns the modes as sql_mode holds them.
func (m *Modes) Value() Value { return Value{Text: m.Text, modes: m} }

type mode struct {
	name string
	// bit is its place in sql_mode as a number.
	bit         int
	expressions expr.Mode
	implies     []string
}

var allModes = []mode{
	{"REAL_AS_FLOAT", 0, expr.RealAsFloat, nil},
	{"PIPES_AS_CONCAT", 1, 0, nil},
	{"ANSI_QUOTES", 2, 0, nil},
	{"IGNORE_SPACE", 3, 0, nil},
	{"ONLY_FULL_GROUP_BY", 5, expr.OnlyFullGroupBy, nil},
	{"NO_UNSIGNED_SUBTRACTION", 6, expr.NoUnsignedSubtraction, nil},
	{"NO_DIR_IN_CREATE", 7, 0, nil},
	{"ANSI", 18, expr.ANSI, []string{"REAL_AS_FLOAT", "PIPES_AS_CONCAT", "ANSI_QUOTES", "IGNORE_SPACE", "ONLY_FULL_GROUP_BY"}},
	{"NO_AUTO_VALUE_ON_ZERO", 19, 0, nil},
	{"NO_BACKSLASH_ESCAPES", 20, 0, nil},
	{"STRICT_TRANS_TABLES", 21, expr.Strict, nil},
	{"STRICT_ALL_TABLES", 22, expr.Strict, nil},
	{"NO_ZERO_IN_DATE", 23, expr.NoZeroInDate, nil},
	{"NO_ZERO_DATE", 24, expr.NoZeroDate, nil},
	{"ALLOW_INVALID_DATES", 25, expr.AllowInvalidDates, nil},
	{"ERROR_FOR_DIVISION_BY_ZERO", 26, expr.ErrorForDivisionByZero, nil},
	{"TRADITIONAL", 27, 0, []string{
		"STRICT_TRANS_TABLES", "STRICT_ALL_TABLES", "NO_ZERO_IN_DATE", "NO_ZERO_DATE", "ERROR_FOR_DIVISION_BY_ZERO", "NO_ENGINE_SUBSTITUTION",
	}},
	{"HIGH_NOT_PRECEDENCE", 29, 0, nil},
	{"NO_ENGINE_SUBSTITUTION", 30, 0, nil},
	{"PAD_CHAR_TO_FULL_LENGTH", 31, expr.PadCharToFullLength, nil},
	{"TIME_TRUNCATE_FRACTIONAL", 32, expr.TimeTruncateFractional, nil},
}

// ModesOf reads the sql_mode that a view or a program was stored with. It passes over names that it does not know.
func ModesOf(text string) *Modes {
	asked, m := strings.Split(strings.ToUpper(text), ","), &Modes{}
	for _, one := range allModes {
		if slices.Contains(asked, one.name) {
			asked = append(asked, one.implies...)
		}
	}
	for _, one := range allModes {
		if slices.Contains(asked, one.name) {
			m.names, m.Expressions = append(m.names, one.name), m.Expressions|one.expressions
		}
	}
	m.Text = strings.Join(m.names, ",")
	m.Grammar = grammar.ModeOf(m.Text)
	return m
}

// ofOlderServers is in the dumps of MariaDB and of MySQL 5, and asks for what we always do.
const ofOlderServers = "NO_AUTO_CREATE_USER"

func admitModes(value Value) (Value, error) {
	if value.IsNull {
		return value, refusal("sql_mode", "NULL")
	}
	text := strings.TrimRight(value.Text, " ")
	if bits, err := strconv.ParseUint(text, 10, 64); err == nil {
		text = ""
		for _, one := range allModes {
			if bits&(1<<one.bit) != 0 {
				text, bits = text+one.name+",", bits&^(1<<one.bit)
			}
		}
		if bits != 0 {
			return value, refusal("sql_mode", value.Text)
		}
	}
	for name := range strings.SplitSeq(text, ",") {
		isKnown := slices.ContainsFunc(allModes, func(one mode) bool { return strings.EqualFold(one.name, name) })
		if !isKnown && name != "" && !strings.EqualFold(name, ofOlderServers) {
			return value, refusal("sql_mode", name)
		}
	}
	return ModesOf(text).Value(), nil
}

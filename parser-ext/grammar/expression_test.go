package grammar

import (
	"reflect"
	"testing"

	"matchdb/parser-ext/ast"
)

func mustExpression(t *testing.T, text string, mode Mode) ast.Expr {
	t.Helper()
	e, err := ParseExpression(text, mode)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return e
}

func TestExpressionsMeanTheirExplicitForm(t *testing.T) {
	for _, c := range []struct {
		text, explicit string
		mode           Mode
	}{
		{"a OR b XOR c AND NOT d", "a OR (b XOR (c AND (NOT d)))", 0},
		{"a || b && c", "a OR (b AND c)", 0},
		{"NOT a = b IS NOT TRUE", "NOT (NOT ((a = b) IS TRUE))", 0},
		{"a = b IS NULL != c", "isnull(a = b) <> c", 0},
		{"a = b IN (c)", "a = (b IN (c))", 0},
		{"a < b LIKE c", "a < (b LIKE c)", 0},
		{"a BETWEEN b AND c BETWEEN d AND e AND f", "(a BETWEEN b AND (c BETWEEN d AND e)) AND f", 0},
		{"a | b & c << d + e * f ^ g", "a | (b & (c << (d + (e * (f ^ g)))))", 0},
		{"a - b - c MOD d DIV e", "(a - b) - ((c % d) DIV e)", 0},
		{"-a ^ +b", "(-a) ^ b", 0},
		{"1--1", "1 - (-1)", 0},
		{"!a = b", "(NOT a) = b", 0},
		{"BINARY a COLLATE x = b", "CAST((a COLLATE x) AS BINARY) = b", 0},
		{"1 + @v := 2 OR 3", "1 + (@v := (2 OR 3))", 0},
		{"a NOT RLIKE b + 1", "NOT regexp_like(a, b + 1)", 0},
		{"a SOUNDS LIKE b", "soundex(a) = soundex(b)", 0},
		{"a->>'$'", "json_unquote(json_extract(a, '$'))", 0},
		{"a IN ((SELECT 1))", "a = SOME (SELECT 1)", 0},
		{"((SELECT 1) LIMIT 1) + ((SELECT 2) + 3)", "(((SELECT 1) LIMIT 1)) + (((SELECT 2)) + 3)", 0},
		{"a - INTERVAL (1) + 1 DAY + b", "date_sub(a, INTERVAL 1 + 1 DAY) + b", 0},
		{"INTERVAL 1 DAY + a AND b", "ADDDATE(a, 1) AND b", 0},
		{"a + INTERVAL(1, 2) * 3", "a + (INTERVAL(1, 2) * 3)", 0},
		{"POSITION(a IN b)", "locate(a, b)", 0},
		{"SUBSTR(a FROM 1 FOR 2)", "substring(a, 1, 2)", 0},
		{"1 /*!80000 + 2 */ /*!100100 + 3 */ /*M! + 4 */ /*T![ttl] + 5 */ /*T![x] + 6 */ # 7", "1 + 2 + 5", 0},
		{"a + b || -c ^ d", "a + (concat(b, -c) ^ d)", PipesAsConcat},
		{"NOT a BETWEEN b AND c", "(NOT a) BETWEEN b AND c", HighNotPrecedence},
		{`"a""b"`, "`a\"b`", ANSIQuotes},
		{`'a\'`, `'a\\'`, NoBackslashEscapes},
		{"COUNT (*)", "count(*)", IgnoreSpace},
		{"CAST(a AS REAL)", "CAST(a AS FLOAT)", ModeOf("strict_all_tables,ansi")},
		{"qualify LIKE b + 1", "`qualify` LIKE (b + 1)", Stored},
		{"a IS TRUE IS NULL", "isnull(a IS TRUE)", Stored},
	} {
		if got := mustExpression(t, c.text, c.mode); !reflect.DeepEqual(got, mustExpression(t, c.explicit, 0)) {
			t.Errorf("%s is read as %s, want %s", c.text, ast.Format(got), c.explicit)
		}
	}
}

func TestNamesAndLiterals(t *testing.T) {
	cases := map[string]ast.Expr{
		"t.select":    &ast.Column{Table: "t", Name: "select"},
		"select.1e3":  &ast.Column{Table: "select", Name: "1e3"},
		"d . `t`.5":   &ast.Column{Database: "d", Table: "t", Name: "5"},
		"`a``b`":      &ast.Column{Name: "a`b"},
		"@a.b":        &ast.UserVariable{Name: "a.b"},
		"@'a b'":      &ast.UserVariable{Name: "a b"},
		"@@LOCAL.Abc": &ast.SystemVariable{Scope: ast.SessionScope, Name: "abc"},
		"007":         &ast.Literal{Kind: ast.Integer, Text: "007"},
		"1.":          &ast.Literal{Kind: ast.Decimal, Text: "1."},
		".5e-3":       &ast.Literal{Kind: ast.Float, Text: ".5e-3"},
		"0x1fF":       &ast.Literal{Kind: ast.Hex, Text: "\x01\xff"},
		"0b100000010": &ast.Literal{Kind: ast.Bit, Text: "\x01\x02"},
		"_UTF8 x''":   &ast.Literal{Kind: ast.Hex, Charset: "utf8mb3"},
		"n'a' 'b'":    &ast.Literal{Kind: ast.String, Text: "ab", First: "a", Charset: "utf8mb3"},
		`'\n\_\q'''`:  &ast.Literal{Kind: ast.String, Text: "\n\\_q'", First: "\n\\_q'"},
		"{t '10:00'}": &ast.Literal{Kind: ast.Time, Text: "10:00"},
	}
	for _, name := range []string{"plan", "first", "second", "copy", "shared", "1a", "1e", "0xg", "$x", "é", "date",
		"count", "cost", "shortest", "any", "top", "_x", "member", "end"} {
		cases[name] = &ast.Column{Name: name}
	}
	for text, want := range cases {
		if got := mustExpression(t, text, 0); !reflect.DeepEqual(got, want) {
			t.Errorf("%s is read as %#v, want %#v", text, got, want)
		}
	}
}

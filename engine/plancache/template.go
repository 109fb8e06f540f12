package plancache

import (
	"strconv"
	"strings"

	"matchdb/sql/types"
)

// Template returns a query or a write with placeholders for its plainest literals, and their values. Those
// are the ones that are compared in WITH, or between FROM and GROUP or ORDER, where no text names a result column, and
// those of SET and VALUES. It is much cheaper than parsing, and gives up on what it does not know.
func Template(text string) (template string, values []any, ok bool) {
	if len(text) > MaxText {
		return "", nil, false
	}
	t := templater{text: strings.TrimRight(text, "; \t\r\n"), listDepth: -1}
	for t.at < len(t.text) {
		if !t.step() {
			return "", nil, false
		}
	}
	if t.values == nil {
		return t.text, nil, t.words > 0
	}
	return string(append(t.out, t.text[t.copied:]...)), t.values, true
}

type templater struct {
	text       string
	at, copied int
	out        []byte
	values     []any

	words, depth int
	// filters is set from FROM on, inserts from VALUES on, and ended once neither can be before the next SELECT.
	filters, inserts, ended bool
	// expects tells that a literal here would be a whole operand.
	expects bool
	// listDepth is the depth inside the parentheses of an IN list or a row, and between tells that an AND is to come.
	listDepth int
	between   bool
}

func (t *templater) step() bool {
	start, c, expects := t.at, t.text[t.at], t.expects
	t.at++
	if strings.IndexByte(" \t\r\n", c) >= 0 {
		return true
	}
	t.expects = false
	switch rest := t.text[start:]; {
	case strings.HasPrefix(rest, "/*"):
		end := strings.Index(rest[2:], "*/")
		t.at = start + end + 4
		return end >= 0 && !strings.ContainsAny(rest[2:3], "!MT")
	case strings.HasPrefix(rest, "--") || strings.IndexByte("#;?", c) >= 0:
		return false
	case c == '\'' || c == '"' || c == '`':
		end := strings.IndexByte(rest[1:], c)
		if end < 0 || strings.Contains(rest[:end+1], `\`) {
			return false
		}
		if t.at = start + end + 2; c == '\'' && expects && t.endsOperand() {
			t.replace(start, rest[1:end+1])
		}
	case expects && (isDigit(c) || c == '-' && len(rest) > 1 && isDigit(rest[1])):
		t.number(start)
	case isWordByte(c):
		t.skipWord()
		return t.word(t.text[start:t.at])
	case c == '(':
		if t.depth++; t.inserts && t.depth == 1 {
			t.listDepth = 1
		}
		t.expects = t.depth == t.listDepth
	case c == ')':
		if t.depth--; t.depth < t.listDepth {
			t.listDepth = -1
		}
	case c == ',':
		t.expects = t.depth == t.listDepth
	case c == '=' || c == '<' || c == '>':
		t.expects = t.filters && !strings.HasSuffix(t.text[:start], "-") && !strings.HasSuffix(t.text[:start], "->")
	}
	return true
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func isWordByte(c byte) bool {
	return isDigit(c) || 'a' <= c|0x20 && c|0x20 <= 'z' || c == '_' || c == '$' || c == '@' || c == '.' || c >= 0x80
}

func (t *templater) skipWord() {
	for t.at < len(t.text) && isWordByte(t.text[t.at]) {
		t.at++
	}
}

func (t *templater) word(word string) bool {
	is := func(keyword string) bool { return strings.EqualFold(word, keyword) }
	if t.words++; t.words == 1 {
		t.filters = is("UPDATE") || is("WITH")
		return t.filters || is("SELECT") || is("INSERT") || is("REPLACE") || is("DELETE")
	}
	switch {
	case t.depth == 0 && (is("UNION") || is("INTERSECT") || is("EXCEPT") || is("SELECT")):
		t.filters, t.inserts, t.ended = false, false, !is("SELECT")
	case t.ended:
	case t.depth == 0 && (is("GROUP") || is("ORDER") || is("HAVING") || is("WINDOW") || is("ON") && t.inserts):
		t.filters, t.inserts, t.ended = false, false, true
	case t.depth == 0 && is("FROM"):
		t.filters = true
	case t.depth == 0 && is("VALUES"):
		t.inserts = true
	case t.filters && is("IN"):
		t.listDepth = t.depth + 1
	case t.filters && (is("BETWEEN") || t.between && is("AND")):
		t.expects, t.between = true, !t.between
	}
	return true
}

// endsOperand tells whether what follows a literal leaves it as it is. Two strings in a row are one.
func (t *templater) endsOperand() bool {
	rest := strings.TrimLeft(t.text[t.at:], " \t\r\n")
	return rest == "" || rest[0] == ',' || rest[0] == ')' || isWordByte(rest[0])
}

func (t *templater) number(start int) {
	t.skipWord()
	written := t.text[start:t.at]
	if !t.endsOperand() || strings.Trim(written[1:], "0123456789.") != "" {
		return
	}
	const maxDigits = 30
	if whole, err := strconv.ParseInt(written, 10, 64); err == nil {
		t.replace(start, whole)
	} else if decimal, ok := types.ParseExact(written); ok && t.inserts && decimal.Scale() > 0 && len(written) <= maxDigits {
		t.replace(start, decimal)
	}
}

func (t *templater) replace(start int, value any) {
	if t.out == nil {
		t.out = make([]byte, 0, len(t.text))
	}
	t.out = append(append(t.out, t.text[t.copied:start]...), '?')
	t.copied, t.values = t.at, append(t.values, value)
}

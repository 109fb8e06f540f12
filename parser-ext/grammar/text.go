package grammar

import (
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
)

const (
	maxValues  = 1 << 23
	maxSelects = 20_000

	// About what the tree takes for a name or a literal, for an operator or a keyword, and for a query block.
	valueBytes, operatorBytes, selectBytes = 100, 200, 600
)

// Weigh estimates the memory that the tree of the first statement of text takes, and refuses one that is too large.
// Only parsing finds the end of a stored program, so all the text after the start of one counts.
func Weigh(text string, mode Mode) (bytes int64, _ error) {
	c := cursor{lexer: lexer{text: text, mode: mode}}
	c.step()
	creates, program, values, selects := c.key == "CREATE", false, 0, 0
	for ; c.kind != endOfText && (program || c.key != ";"); c.step() {
		switch {
		case c.key == "," || c.key == ")" || c.key == ".":
		case c.key == "(":
			bytes += valueBytes / 2
		case c.kind == symbol && c.key != "?":
			bytes += operatorBytes
		case c.key == "SELECT":
			bytes, selects = bytes+selectBytes, selects+1
		case c.kind == reservedWord && c.key != "NULL":
			bytes, values = bytes+operatorBytes, values+1
			program = program || creates && c.isAny("PROCEDURE", "FUNCTION", "TRIGGER")
		default:
			bytes, values = bytes+valueBytes+int64(len(c.text)), values+1
		}
		if values > maxValues {
			return 0, errTooLarge("words and values", maxValues)
		} else if selects > maxSelects {
			return 0, errTooLarge("SELECTs", maxSelects)
		}
	}
	return bytes, nil
}

func errTooLarge(what string, most int) error {
	return sqlerr.New(sqlerr.NestingTooDeep, "The statement is too complex: the limit on %s is %d", what, most)
}

// WithoutComments returns text that a dump can wrap in a comment of its own.
func WithoutComments(text string, mode Mode) string {
	return respell(text, mode, func(t *token) string { return t.text })
}

// InLowerCase returns a printed query with its words as MySQL has them in a view.
func InLowerCase(text string) string {
	return respell(text, Stored, func(t *token) string {
		if t.kind != reservedWord && t.kind != plainName || t.isAny("AS", "NULL", "DIV") {
			return t.text
		}
		return strings.ToLower(t.text)
	})
}

// InDefaultMode returns text without comments, and with its names and strings quoted as the default mode reads them.
// It refuses the operators that the mode gives another meaning.
func InDefaultMode(text string, mode Mode) (spelled string, err error) {
	spelled = respell(text, mode, func(t *token) string {
		switch {
		case t.kind == quotedName:
			return ast.Format(&ast.Column{Name: t.name()})
		case (t.kind == stringLiteral || t.kind == nationalString) && mode.has(NoBackslashEscapes):
			return strings.ReplaceAll(t.text, `\`, `\\`)
		case t.key == "||" && mode.has(PipesAsConcat):
			err = sqlerr.Unsupported("|| for CONCAT in a stored condition")
		case t.key == "LIKE" && mode.has(NoBackslashEscapes):
			err = sqlerr.Unsupported("LIKE in a stored condition under NO_BACKSLASH_ESCAPES")
		case t.key == "NOT" && mode.has(HighNotPrecedence):
			err = sqlerr.Unsupported("NOT in a stored condition under HIGH_NOT_PRECEDENCE")
		}
		return t.text
	})
	return spelled, err
}

// respell joins the spellings of the tokens, with one blank in place of comments.
func respell(text string, mode Mode, spelling func(*token) string) string {
	var plain strings.Builder
	c, done := cursor{lexer: lexer{text: text, mode: mode}}, 0
	for c.step(); c.kind != endOfText; c.step() {
		if gap := text[done:c.start]; strings.Trim(gap, blanks) == "" {
			plain.WriteString(gap)
		} else {
			plain.WriteByte(' ')
		}
		plain.WriteString(spelling(&c.token))
		done = c.end
	}
	return strings.Trim(plain.String(), blanks)
}

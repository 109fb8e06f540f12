package parserext

import (
	"strings"

	cypher "matchdb/cypher/syntax"
)

// cypherStart returns where the query of a CYPHER statement begins, or 0 for any other statement.
func cypherStart(text string) (start int, mode cypher.Mode) {
	l := lexer{text: text}
	t := l.next()
	if t.is(text, "EXPLAIN") {
		if t, mode = l.next(), cypher.Explain; t.is(text, "ANALYZE") {
			t, mode = l.next(), cypher.Profile
		}
	}
	if !t.is(text, "CYPHER") || mode != cypher.Run && strings.Trim(text[t.end:], "; \t\r\n") == "" { // EXPLAIN of a table of that name.
		return 0, mode
	}
	return t.end, mode
}

func parseCypher(text string, start int, mode cypher.Mode) (*Statement, string, error) {
	end := start + cypher.End(text[start:])
	parsed, err := cypher.Parse(strings.TrimSpace(text[start:end]))
	if err != nil {
		return nil, "", err
	}
	if mode != cypher.Run {
		parsed.Mode = mode
	}
	return &Statement{Text: strings.TrimSpace(text[:end]), Params: parsed.Placeholders, Cypher: parsed}, strings.TrimLeft(text[end:], "; \t\r\n"), nil
}

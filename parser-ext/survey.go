package parserext

import "matchdb/internal/sqlerr"

// maxNesting is the deepest that a statement may nest.
const maxNesting = 500

// survey is what one pass over a statement's tokens finds out, without keeping them.
type survey struct {
	// end is the offset of the statement's delimiter. A compound statement holds delimiters of its
	// own, so only the stock parser can tell where it ends; then end is that of the whole text.
	end      int
	compound bool
	empty    bool
	params   int
	// storesText tells that it defines a view or a program, and marked that it has an executable comment.
	storesText, marked bool
	// extended tells that a word appears which may begin one of our additions.
	extended bool
	// deep tells that parentheses nest too deeply for the stock parser.
	deep        bool
	respellings []respelling
}

func surveyStatement(l lexer) (survey, error) {
	s := survey{end: len(l.text), empty: true}
	var depth nestingDepth
	var reach reach
	var do doStatement
	defining, mayBeTiDBs, tokens := false, false, 0
	for previous, t := (token{}), l.next(); t.kind != endOfText; previous, t = t, l.next() {
		if t.kind == commentMark {
			// The stock parser takes TiDB's comments for plain ones.
			s.marked, s.extended = true, s.extended || tidbOpening(l.text[t.start:]) > 0
			continue
		}
		if t.is(l.text, ";") && !s.compound && !l.executable {
			s.end = t.start
			break
		}
		if s.empty {
			s.empty = false
			defining = t.is(l.text, "CREATE", "ALTER")
			mayBeTiDBs = defining || t.is(l.text, "BEGIN", "START", "DROP")
			s.extended = s.extended || t.is(l.text, "ADMIN", "EXPLAIN", "DESCRIBE", "DESC", "GRANT", "REVOKE")
		}
		if tokens++; tokens == 2 && t.is(l.text, "USER", "ROLE", "PASSWORD", "GRANTS", "DEFAULT", "POLICY") {
			s.extended, defining = true, false
		} else if tokens == 3 && t.is(l.text, "USER") {
			s.extended = true
		}
		s.respellings = appendRespellings(s.respellings, l.text, t)
		s.respellings = do.appendRespelling(s.respellings, l, previous, t, tokens == 1 || s.compound, depth.parentheses)
		switch {
		case t.kind == parameter:
			s.params++
		case t.is(l.text, "//"):
			// The stock parser would take it for a comment.
			return s, syntaxError(l.text, t.start, "")
		case t.kind != word:
		case t.is(l.text, "EXISTS") && previous.is(l.text, "!"):
			// MariaDB writes a view's NOT EXISTS so.
			s.respellings = append(s.respellings, respelling{previous.start, previous.end, " NOT "})
		case t.is(l.text, "TIMESTAMP") && previous.is(l.text, "OF"):
			return s, sqlerr.Unsupported("AS OF TIMESTAMP")
		case t.is(l.text, "PRIMARY") && previous.is(l.text, "(", ","):
			s.respellings = appendHintedPrimary(s.respellings, l, t)
		case t.is(l.text, "MATCH", "SOURCE", "DESTINATION", "LABELS", "POLICY", "POLICIES", "REQUIRE_POLICY"), mayBeTiDBs && t.is(l.text, tidbWords...):
			s.extended = true
		case mayBeTiDBs && t.is(l.text, "YEAR"):
			s.respellings = appendYearWidth(s.respellings, l, previous, t)
		case defining && t.is(l.text, "DEFINER"):
			s.respellings = appendOwnDefiner(s.respellings, l, t)
		case defining && t.is(l.text, "TABLE", "VIEW", "INDEX", "DATABASE", "SCHEMA"):
			defining, s.storesText = false, t.is(l.text, "VIEW")
		case defining && t.is(l.text, "PROCEDURE", "FUNCTION", "TRIGGER", "EVENT"):
			s.compound, s.storesText = true, true
		}
		if depth.after(l.text, t) > maxNesting {
			return s, errTooDeep(maxNesting)
		}
		if err := reach.after(l.text, t, s.compound); err != nil {
			return s, err
		}
		s.deep = s.deep || depth.parentheses >= stockParenthesisLimit
	}
	return s, nil
}

// nestingDepth counts open parentheses and CASEs, and the prefix operators or the strings that stand in a row.
type nestingDepth struct{ parentheses, cases, prefixes int }

func (d *nestingDepth) after(text string, t token) int {
	if t.kind == stringLiteral || t.is(text, "NOT", "!", "-", "--", "+", "~", "BINARY") {
		d.prefixes++
	} else {
		d.prefixes = 0
	}
	switch {
	case t.is(text, "("):
		d.parentheses++
	case t.is(text, ")"):
		d.parentheses--
	case t.is(text, "CASE"):
		d.cases++
	case t.is(text, "END") && d.cases > 0:
		d.cases--
	}
	return d.parentheses + d.cases + d.prefixes
}

func errTooDeep(limit int) error {
	return sqlerr.New(sqlerr.NestingTooDeep, "The statement nests too deeply: the limit on nesting depth is %d", limit)
}

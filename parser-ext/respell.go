package parserext

import "strings"

// respelling replaces some text that the stock tokenizer misreads with the same in other words.
type respelling struct {
	start, end int
	text       string
}

func appendRespellings(list []respelling, text string, t token) []respelling {
	switch {
	case t.is(text, "--"):
		// It would drop the rest of the line after 1--1, as a comment.
		list = append(list, respelling{t.start, t.end, "+ "})
	case t.kind == stringLiteral:
		// It would drop the backslash of \_ and \%, which LIKE needs.
		for at := t.start; at < t.end-1; at += 2 {
			skip := strings.IndexByte(text[at:t.end-1], '\\')
			if skip < 0 {
				break
			}
			if at += skip; text[at+1] == '_' || text[at+1] == '%' {
				list = append(list, respelling{at, at, `\`})
			}
		}
	}
	return list
}

// appendOwnDefiner drops DEFINER = CURRENT_USER, which the stock parser lacks, and which holds anyway.
func appendOwnDefiner(list []respelling, after lexer, definer token) []respelling {
	equals, last := after.next(), after.next()
	if !equals.is(after.text, "=") || !last.is(after.text, "CURRENT_USER") {
		return list
	}
	if open, closing := after.next(), after.next(); open.is(after.text, "(") && closing.is(after.text, ")") {
		last = closing
	}
	return append(list, respelling{definer.start, last.end, ""})
}

// appendHintedPrimary quotes PRIMARY in an index hint, where the stock parser wants a name.
func appendHintedPrimary(list []respelling, after lexer, primary token) []respelling {
	if !after.next().is(after.text, ")", ",") {
		return list
	}
	return append(list, respelling{primary.start, primary.end, "`PRIMARY`"})
}

// appendYearWidth drops the width of the type YEAR(4), as MariaDB and older dumps write it. The stock parser lacks it.
func appendYearWidth(list []respelling, after lexer, previous, year token) []respelling {
	open, width, closing := after.next(), after.next(), after.next()
	followsName := previous.kind == quotedName || previous.kind == word && !previous.is(after.text, "SELECT")
	if !followsName || !open.is(after.text, "(") || after.text[width.start:width.end] != "4" || !closing.is(after.text, ")") {
		return list
	}
	return append(list, respelling{year.end, closing.end, " "})
}

// doStatement spells DO, which the stock parser lacks, as assignments to a variable that nobody reads.
type doStatement struct{ open bool }

func (d *doStatement) appendRespelling(list []respelling, after lexer, previous, t token, mayBegin bool, depth int) []respelling {
	const assignment = " @`unused value` ="
	switch text := after.text; {
	case t.is(text, ";"):
		d.open = false
	case depth > 0:
	case d.open && t.is(text, ","):
		return append(list, respelling{t.end, t.end, assignment})
	case mayBegin && t.is(text, "DO") && !after.next().is(text, "WHEN", "ELSE", "END", ":", ".") &&
		(previous == token{} || previous.kind == commentMark || previous.is(text, ";", "BEGIN", "THEN", "ELSE", "LOOP", "REPEAT", "DO", "ROW")):
		d.open = true
		return append(list, respelling{t.start, t.end, "SET" + assignment})
	}
	return list
}

func respell(text string, list []respelling) string {
	if len(list) == 0 {
		return text
	}
	var changed strings.Builder
	done := 0
	for _, r := range list {
		changed.WriteString(text[done:r.start])
		changed.WriteString(r.text)
		done = r.end
	}
	changed.WriteString(text[done:])
	return changed.String()
}

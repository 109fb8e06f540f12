package grammar

import "strings"

const blanks = " \t\n\v\f\r"

// skipBlanksAndComments also skips the marks around an executable comment. It stops, and reports false,
// at a comment that is never closed.
func (l *lexer) skipBlanksAndComments() bool {
	for l.at < len(l.text) {
		if c := l.text[l.at]; isBlank(c) {
			l.at++
		} else if c != '#' && c != '-' && c != '/' && c != '*' {
			break
		} else if length, _ := l.comment(); length > 0 {
			l.at += length
		} else {
			return length == 0
		}
	}
	return true
}

// comment returns the length of the comment or the mark at the cursor: 0 for none, and -1 if it is never closed.
func (l *lexer) comment() (length int, isMark bool) {
	switch rest := l.text[l.at:]; {
	case rest[0] == '#', strings.HasPrefix(rest, "--") && l.byteAt(2) <= ' ':
		if end := strings.IndexByte(rest, '\n'); end >= 0 {
			return end, false
		}
		return len(rest), false
	case l.executable && strings.HasPrefix(rest, "*/"):
		l.executable = false
		return len("*/"), true
	case strings.HasPrefix(rest, "/*"):
		if length := executableOpening(rest); length > 0 {
			l.executable, l.marked = true, true
			return length, true
		}
		if end := strings.Index(rest[2:], "*/"); end >= 0 {
			return end + len("/**/"), false
		}
		return -1, false
	}
	return 0, false
}

// executableOpening returns the length of the "/*!", "/*!50001" or "/*T!" that text starts with, or 0.
// A version after MySQL 8.4, as MariaDB's are, makes a plain comment, as "/*M!" does. 99999 marks our own syntax.
func executableOpening(text string) int {
	const opening, versionDigits, lastVersion, ours = "/*!", 5, "80499", "99999"
	rest, found := strings.CutPrefix(text, opening)
	if !found {
		return tidbOpening(text)
	}
	digits := 0
	for digits < len(rest) && isDigit(rest[digits]) {
		digits++
	}
	switch {
	case digits < versionDigits:
		return len(opening)
	case rest[:versionDigits] > lastVersion && rest[:digits] != ours:
		return 0
	case digits != versionDigits+1 || digits == len(rest) || !isBlank(rest[digits]):
		return len(opening) + versionDigits
	case rest[0] == '0':
		return len(opening) + digits
	}
	return 0
}

// tidbFeatures are those whose /*T![feature] ... */ comments are read. As in TiDB, any other is a plain comment.
var tidbFeatures = newWordSet(`AUTO_ID_CACHE AUTO_RAND AUTO_RAND_BASE CLUSTERED_INDEX FORCE_INC GLOBAL_INDEX
	PLACEMENT TTL`)

func tidbOpening(text string) int {
	const opening, longestList = "/*T!", 100
	rest, found := strings.CutPrefix(text[:min(len(text), longestList)], opening)
	if !found {
		return 0
	}
	if !strings.HasPrefix(rest, "[") {
		return len(opening)
	}
	list, _, closed := strings.Cut(rest[1:], "]")
	if !closed {
		return 0
	}
	for feature := range strings.SplitSeq(list, ",") {
		if !tidbFeatures.has(feature) {
			return 0
		}
	}
	return len(opening) + len("[]") + len(list)
}

// hintsAt returns the content of the /*+ ... */ that text starts with, after any blanks.
func hintsAt(text string) string {
	for text != "" && isBlank(text[0]) {
		text = text[1:]
	}
	rest, found := strings.CutPrefix(text, "/*+")
	if !found {
		return ""
	}
	hints, _, _ := strings.Cut(rest, "*/")
	return strings.Trim(hints, blanks)
}

// withoutMarks drops the marks of executable comments from a run of tokens, which may hold only one of a pair.
func withoutMarks(text string, mode Mode) string {
	var plain strings.Builder
	for l := (lexer{text: text, mode: mode}); l.at < len(text); {
		start := l.at
		l.executable = true
		length, isMark := l.comment()
		if length > 0 {
			l.at += length
		} else {
			l.scan()
		}
		if !isMark {
			plain.WriteString(text[start:l.at])
		} else if kept := plain.String(); kept != "" && !isBlank(kept[len(kept)-1]) && l.at < len(text) && !isBlank(text[l.at]) {
			plain.WriteByte(' ') // The mark has kept two tokens apart.
		}
	}
	return plain.String()
}

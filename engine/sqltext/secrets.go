package sqltext

import (
	"regexp"
	"strings"
)

const longestShown = 64 << 10

// A token begins with {" in base 64.
var secretWord = regexp.MustCompile(`(?i:matchdb_token|identified|set\s+password)|eyJ[\w-]{8,}\.`)

// ForOthers returns a statement as the process list shows it: only its first word if it may hold a password or a token.
func ForOthers(text string) string {
	if text = text[:min(len(text), longestShown)]; secretWord.MatchString(text) {
		return firstWord.FindString(text) + " ..."
	}
	return text
}

var (
	firstWord = regexp.MustCompile(`^\s*[A-Za-z]{0,16}`)
	// quoted finds names, strings and comments, also one that the text ends in, and hexadecimal strings.
	quoted = regexp.MustCompile("(?s)`[^`]*`" + `|'(?:[^'\\]|\\.)*'?|"(?:[^"\\]|\\.)*"?|/\*.*?(?:\*/|$)|(?:#|-- |//)[^\n]*|\b0x[0-9A-Fa-f]+`)
)

// ForLog returns the start of a statement of SQL or Cypher with ? for each string and comment, since any could be a secret.
func ForLog(text string) string {
	const longest = 2048
	text = ForOthers(text)
	return quoted.ReplaceAllStringFunc(strings.ToValidUTF8(text[:min(len(text), longest)], ""), func(part string) string {
		if part[0] == '`' {
			return part
		}
		return "?"
	})
}

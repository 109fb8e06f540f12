package grammar

import "strings"

// Mode is the set of SQL modes that change how text is read.
type Mode uint8

// The modes, named as in sql_mode.
const (
	ANSIQuotes Mode = 1 << iota
	PipesAsConcat
	HighNotPrecedence
	IgnoreSpace
	NoBackslashEscapes
	RealAsFloat

	// Stored is for text from the catalog. It admits what earlier releases took and MySQL does not,
	// such as some reserved words as names.
	Stored
)

var modesByName = map[string]Mode{
	"ANSI":                 ANSIQuotes | PipesAsConcat | IgnoreSpace | RealAsFloat,
	"ANSI_QUOTES":          ANSIQuotes,
	"PIPES_AS_CONCAT":      PipesAsConcat,
	"HIGH_NOT_PRECEDENCE":  HighNotPrecedence,
	"IGNORE_SPACE":         IgnoreSpace,
	"NO_BACKSLASH_ESCAPES": NoBackslashEscapes,
	"REAL_AS_FLOAT":        RealAsFloat,
}

// ModeOf reads a value of sql_mode.
func ModeOf(sqlMode string) Mode {
	var mode Mode
	for name := range strings.SplitSeq(sqlMode, ",") {
		mode |= modesByName[strings.ToUpper(name)]
	}
	return mode
}

func (m Mode) has(other Mode) bool { return m&other != 0 }

package rows

import "strings"

// Spaces is the value of Options.Delimiter for fields with any number of spaces and tabs between them.
const Spaces = "spaces"

// dialect says where a field ends.
type dialect struct {
	delimiter string
	// aligned makes one delimiter of a run of spaces and tabs, and none of those at the ends of a line.
	aligned bool
}

func dialectOf(delimiter string) dialect {
	if delimiter == Spaces {
		return dialect{delimiter: " ", aligned: true}
	}
	return dialect{delimiter: delimiter}
}

const blanks = " \t"

// fieldLength measures the unquoted field with which text starts.
func (d dialect) fieldLength(text string) int {
	// NetworkX ends a line with {'weight': 1.5}, spaces and all.
	if d.delimiter == " " && strings.HasPrefix(text, "{'") && strings.HasSuffix(text, "}") {
		return len(text)
	}
	end := strings.Index(text, d.delimiter)
	if d.aligned {
		end = strings.IndexAny(text, blanks)
	}
	if end < 0 {
		return len(text)
	}
	return end
}

// endsField reports whether text is empty or starts with a delimiter.
func (d dialect) endsField(text string) bool {
	return text == "" || strings.HasPrefix(text, d.delimiter) || d.aligned && text[0] == '\t'
}

// cutDelimiter reports whether another field follows.
func (d dialect) cutDelimiter(text string) (rest string, more bool) {
	if d.aligned {
		rest = strings.TrimLeft(text, blanks)
		return rest, rest != ""
	}
	return strings.CutPrefix(text, d.delimiter)
}

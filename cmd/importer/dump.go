package importer

import (
	"fmt"
	"slices"
	"strings"

	"matchdb/cmd/importer/rows"
)

// dumpNull is how mysql --batch writes NULL, in text columns too.
const dumpNull = "NULL"

// dumpClues is what a column shows of having been written by a database's client, which escapes text.
type dumpClues struct {
	null, escape example
	// strayBackslash is set by a value such as C:\Users, which no such client writes.
	strayBackslash bool
}

func (d *dumpClues) add(line int, field rows.Field) {
	if field.Kind != rows.Bare {
		return
	}
	if field.Text == dumpNull {
		d.null.keepFirst(line, field)
	}
	switch escapes, stray := countBackslashes(field.Text); {
	case stray > 0:
		d.strayBackslash = true
	case escapes > 0:
		d.escape.keepFirst(line, field)
	}
}

// countBackslashes knows the escapes of MySQL and PostgreSQL.
func countBackslashes(text string) (escapes, stray int) {
	for at := strings.IndexByte(text, '\\'); at >= 0; at = strings.IndexByte(text, '\\') {
		if at+1 < len(text) && strings.IndexByte(`\0bfnrtv`, text[at+1]) >= 0 {
			escapes++
		} else {
			stray++
		}
		text = text[min(at+2, len(text)):]
	}
	return escapes, stray
}

// dumpDoubts says which spellings may mean something else than their text, with no flag to settle it.
type dumpDoubts struct{ nulls, escapes bool }

func (s *survey) dumpDoubts(options *Options) dumpDoubts {
	// A single column shows no delimiter.
	mayHaveTabs := s.layout.Delimiter == "\t" || s.layout.Delimiter != "" && len(s.header) == 1
	if !mayHaveTabs || options.LiteralText {
		return dumpDoubts{}
	}
	stray := slices.ContainsFunc(s.profiles, func(p *profile) bool { return p.dump.strayBackslash })
	return dumpDoubts{nulls: true, escapes: !stray}
}

// check passes what --null and --backslash-escapes have read, since that is no longer a bare field.
func (d dumpDoubts) check(field rows.Field) error {
	if !d.nulls || field.Kind != rows.Bare {
		return nil
	}
	escapes, stray := countBackslashes(field.Text)
	if field.Text != dumpNull && (!d.escapes || escapes == 0 || stray > 0) {
		return nil
	}
	return fmt.Errorf("%s may be as mysql --batch writes it; add --null NULL --backslash-escapes --no-quotes "+
		"for such a file, or --literal-text if NULL and backslashes are ordinary text", rows.Excerpt(field.Text))
}

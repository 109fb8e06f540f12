package importer

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"matchdb/cmd/importer/rows"
	"matchdb/cmd/importer/value"
)

const (
	shortText, shortTextLength        = "VARCHAR(255)", 255
	maxDecimalDigits, maxDecimalScale = 65, 30
)

// inferType returns a type that holds every value of a column, with room for a later file. If that is text
// for a column that nearly is not, whyText says what stood in the way.
func (s *survey) inferType(i int, c conventions) (sqlType, whyText string) {
	p := s.profiles[i]
	switch {
	case s.declared(i).Type != "":
		return declaredType(s.declared(i), p), ""
	case p.binaries > 0:
		return binaryType(p), ""
	case p.nested > 0:
		return "JSON", ""
	case p.isAll(p.booleans):
		return "BOOLEAN", ""
	case p.isAll(p.numbers):
		if whyText = s.whyZerosCount(s.names[i], p.zeros); whyText == "" {
			sqlType, whyText = s.numberType(p, c.mark)
		}
	case p.isAll(p.dates):
		sqlType, whyText = s.dateType(p)
	case p.texts > 0 && p.numbers+p.dates >= p.texts:
		whyText = fmt.Sprintf("of %s; if that stands for no value, name it with --null", s.show(p.firstText))
	case p.texts > 0 && p.firstText.field.Kind == rows.JSONString && value.IsNumberOrDate(p.firstText.field.Text):
		whyText = s.show(p.firstText) + " is in quotes; --type makes it a number"
	case p.texts > 0 && isAmount(p.firstText.field.Text):
		whyText = "of the unit in " + s.show(p.firstText)
	}
	if sqlType == "" {
		sqlType = textType(p)
	}
	return sqlType, whyText
}

func (s *survey) numberType(p *profile, mark value.Mark) (sqlType, whyText string) {
	taken, other := 0, 1
	if mark == value.Comma {
		taken, other = 1, 0
	}
	pointsElsewhere, _ := s.provenByAny(markClues)
	switch r := p.ranges[taken]; {
	case p.firstCode.line != 0:
		return "", "a number would lose the spelling of " + s.show(p.firstCode)
	case p.marks.isMixed():
		return "", fmt.Sprintf("%s and %s have different decimal marks", s.show(p.marks.proof[0]), s.show(p.marks.proof[1]))
	case p.marks.proves(other):
		return "", s.show(p.marks.proof[other]) + " does not agree with --decimal"
	// "1,2" beside 3.5 is more likely a list.
	case p.marks.proves(1) && pointsElsewhere && s.layout.Delimiter == ",":
		return "", fmt.Sprintf("%s has a comma where other columns have a decimal point", s.show(p.marks.proof[1]))
	case !r.beyondInt64:
		return "BIGINT", ""
	case !r.beyondDouble && (r.scale > 0 || r.scientific):
		return "DOUBLE", ""
	case r.scale <= maxDecimalScale && r.wholeDigits+r.scale <= maxDecimalDigits:
		return fmt.Sprintf("DECIMAL(%d,%d)", maxDecimalDigits, r.scale), ""
	}
	return "", "no numeric type keeps all its digits"
}

func (s *survey) dateType(p *profile) (sqlType, whyText string) {
	switch {
	case p.orders.isMixed():
		return "", fmt.Sprintf("%s and %s have day and month in different orders", s.show(p.orders.proof[0]), s.show(p.orders.proof[1]))
	case p.fractionDigits > 6:
		return "", "its times are finer than microseconds; --type COLUMN=DATETIME(6) with --round would round them"
	case p.fractionDigits > 0:
		return "DATETIME(6)", ""
	case p.hasClock:
		return "DATETIME", ""
	}
	return "DATE", ""
}

func textType(p *profile) string {
	switch {
	case p.longestRunes <= shortTextLength:
		return shortText
	case p.longestBytes < 1<<16:
		return "TEXT"
	}
	return "LONGTEXT"
}

func (s *survey) show(e example) string {
	return fmt.Sprintf("%s (%s %d)", rows.Excerpt(e.field.Text), s.layout.Unit, e.line)
}

var dateName = regexp.MustCompile(`date|birth|born|_(at|on)$`)

// mayBeSerialDates recognizes a date column that a spreadsheet saved unformatted. Five digits span 1927 to 2173.
func mayBeSerialDates(name string, p *profile) bool {
	return p.isAll(p.numbers) && max(p.ranges[0].wholeDigits, p.ranges[1].wholeDigits) == 5 && dateName.MatchString(strings.ToLower(name))
}

// isAmount recognizes $12.50 and 12 %.
func isAmount(text string) bool {
	bare := strings.TrimFunc(text, func(r rune) bool { return r == '%' || unicode.Is(unicode.Sc, r) || unicode.IsSpace(r) })
	_, err := value.ReadNumber(bare, value.EitherMark)
	return len(bare) < len(strings.TrimSpace(text)) && err != value.ErrInvalid
}

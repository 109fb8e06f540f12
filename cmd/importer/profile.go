package importer

import (
	"math"
	"strings"
	"unicode/utf8"

	"matchdb/cmd/importer/rows"
	"matchdb/cmd/importer/value"
)

// example is a field worth showing, or trying again. Its line is 0 until there is one.
type example struct {
	line  int
	field rows.Field
}

func (e *example) keepFirst(line int, field rows.Field) {
	if e.line == 0 {
		*e = example{line, rows.Field{Text: strings.Clone(field.Text), Kind: field.Kind}}
	}
}

// clues is what a column shows of two rival conventions: point or comma, day first or month first.
type clues struct {
	// proof has for each a value that only it can read.
	proof [2]example
	// ambiguous is a value that they read differently.
	ambiguous example
}

// add takes which of the conventions could read a field, and whether they agreed.
func (c *clues) add(line int, field rows.Field, first, second, agree bool) {
	switch {
	case !second:
		c.proof[0].keepFirst(line, field)
	case !first:
		c.proof[1].keepFirst(line, field)
	case !agree:
		c.ambiguous.keepFirst(line, field)
	}
}

func (c *clues) proves(convention int) bool { return c.proof[convention].line != 0 }
func (c *clues) isMixed() bool              { return c.proves(0) && c.proves(1) }
func (c *clues) isOpen() bool               { return c.ambiguous.line != 0 && !c.proves(0) && !c.proves(1) }

// numberRange is what a type must offer to hold some numbers.
type numberRange struct {
	wholeDigits, scale        int
	beyondInt64, beyondDouble bool
	scientific                bool
}

func (r *numberRange) add(n value.Number) {
	r.wholeDigits, r.scale = max(r.wholeDigits, len(n.Whole)), max(r.scale, len(n.Fraction))
	r.beyondInt64 = r.beyondInt64 || !n.FitsInt64()
	r.beyondDouble = r.beyondDouble || !n.FitsDouble()
	r.scientific = r.scientific || n.Scientific
}

// profile sums up a column of the file in constant space.
type profile struct {
	// values counts the fields that are not NULL, and the others count them by what they look like.
	values, missing, numbers, dates, booleans, nested, texts, binaries int
	longestRunes, longestBytes                                         int
	firstText, firstCode                                               example

	// hasFloat is set by a JSON number with a point, such as 2.0.
	hasFloat bool
	// ranges has the numbers as read with a decimal point and with a decimal comma.
	ranges [2]numberRange
	marks  clues
	// withComma is an ambiguous number such as 1,234.
	withComma example

	orders                    clues
	shortYear                 example
	hasClock, beyondTimestamp bool
	fractionDigits            int

	// isTemporal is set if the column is declared a date, so that even a field of the kind Text is read as one.
	isTemporal bool
	// distinct is nil unless the column might become the primary key.
	distinct *distinctness
	// zeros is nil unless the column's type is to be inferred.
	zeros *trailingZeros
	dump  dumpClues
}

func newProfile(declared rows.Type) *profile {
	return &profile{isTemporal: declared == rows.Date || declared == rows.DateTime || declared == rows.LocalDateTime}
}

// hopelessTexts is how much text it takes before nothing is gained by looking for numbers and dates.
const hopelessTexts = 1000

func (p *profile) add(line int, field rows.Field, calendar value.Calendar) {
	if field.IsNull() {
		return
	}
	p.values++
	p.longestBytes = max(p.longestBytes, len(field.Text))
	if len(field.Text) > p.longestRunes {
		p.longestRunes = max(p.longestRunes, utf8.RuneCountInString(field.Text))
	}
	if p.distinct != nil {
		p.distinct.add(line, field)
	}
	p.dump.add(line, field)
	text := strings.TrimSpace(field.Text)
	switch {
	case field.Kind == rows.JSONNested:
		p.nested++
	case field.Kind == rows.Bytes:
		p.binaries++
	case p.isTemporal:
		if p.addDate(line, field, text, calendar) {
			p.dates++
		}
	case field.Kind == rows.Text, p.texts > hopelessTexts && p.texts > p.numbers+p.dates:
		p.texts++
	case field.Kind != rows.JSONString && p.addNumber(line, field, text):
		p.numbers++
	case value.IsMissing(text):
		p.missing++
	case field.Kind != rows.JSONString && isBoolean(text):
		p.booleans++
	case p.addDate(line, field, text, calendar):
		p.dates++
	default:
		p.texts++
		p.firstText.keepFirst(line, field)
	}
}

func isBoolean(text string) bool {
	_, ok := value.ReadBoolean(text)
	return ok
}

func (p *profile) addNumber(line int, field rows.Field, text string) bool {
	withPoint, pointErr := value.ReadNumber(text, value.Point)
	withComma, commaErr := withPoint, pointErr
	if field.Kind != rows.JSONLiteral && !value.IsPlainInteger(text) {
		withComma, commaErr = value.ReadNumber(text, value.Comma)
	}
	if pointErr != nil && commaErr != nil {
		return false
	}
	if pointErr == nil {
		p.ranges[0].add(withPoint)
	}
	if commaErr == nil {
		p.ranges[1].add(withComma)
	}
	if withPoint.Code || withComma.Code {
		p.firstCode.keepFirst(line, field)
	}
	if p.zeros != nil && field.Kind != rows.JSONLiteral {
		p.zeros.add(line, field, text)
	}
	p.hasFloat = p.hasFloat || field.Kind == rows.JSONLiteral && strings.Contains(text, ".")
	agree := withPoint == withComma
	p.marks.add(line, field, pointErr == nil, commaErr == nil, agree)
	if pointErr == nil && commaErr == nil && !agree && strings.Contains(text, ",") {
		p.withComma.keepFirst(line, field)
	}
	return true
}

func (p *profile) addDate(line int, field rows.Field, text string, calendar value.Calendar) bool {
	moment, err := value.ReadMoment(text, calendar)
	if err == value.ErrInvalid {
		return false
	}
	if err == value.ErrShortYear {
		p.shortYear.keepFirst(line, field)
		return true
	}
	if startsWithYear := len(text) > 4 && value.IsPlainInteger(text[:4]); calendar.Order == value.EitherOrder && !startsWithYear {
		dayFirst, dayErr := value.ReadMoment(text, value.Calendar{Order: value.DayFirst, FirstYear: calendar.FirstYear})
		_, monthErr := value.ReadMoment(text, value.Calendar{Order: value.MonthFirst, FirstYear: calendar.FirstYear})
		if p.orders.add(line, field, dayErr == nil, monthErr == nil, err == nil); err != nil {
			moment = dayFirst
		}
	}
	p.hasClock = p.hasClock || moment.HasClock
	p.beyondTimestamp = p.beyondTimestamp || moment.Time.Unix() < 1 || moment.Time.Unix() > math.MaxInt32
	p.fractionDigits = max(p.fractionDigits, moment.FractionDigits())
	return true
}

// isAll reports whether a count covers every value but the markers of a missing one.
func (p *profile) isAll(count int) bool { return count > 0 && count == p.values-p.missing }

func (p *profile) isWhole() bool { return p.isAll(p.numbers) && !p.ranges[0].beyondInt64 }

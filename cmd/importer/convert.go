package importer

import (
	"encoding/json"
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"strings"
	"time"

	"matchdb/cmd/importer/rows"
	"matchdb/cmd/importer/value"
)

// null is NULL in the text of LOAD DATA.
const null = `\N`

// converter writes the fields of one column as LOAD DATA reads them. It refuses what the server would change in
// silence, and leaves ranges and lengths to the server's warnings.
type converter struct {
	*column
	conventions
	// position is that of the field in a row.
	position int
	// inKey is set for a part of the primary key, where an empty string would be a mistake.
	inKey, round bool
	doubts       dumpDoubts

	missing, rounded, shifted rows.Tally
}

func (c *converter) append(to []byte, field rows.Field, line int) ([]byte, error) {
	if err := c.doubts.check(field); err != nil {
		return nil, err
	}
	text := field.Text
	switch {
	case field.IsNull():
		return c.appendNull(to, field.Kind)
	case c.family == textFamily:
		return appendEscaped(to, text), nil
	case c.family == jsonFamily:
		return appendJSON(to, field)
	case c.family == integerFamily && value.IsPlainInteger(text):
		return c.appendInteger(to, text), nil
	case c.family == floatFamily && field.Kind == rows.JSONLiteral && text[len(text)-1] != 'e': // true and false end so.
		return append(to, text...), nil
	case (c.family == dateFamily || c.family == datetimeFamily) && field.Kind == rows.Text && partialDate.MatchString(text):
		return append(to, text...), nil
	}
	if text = strings.TrimSpace(text); value.IsMissing(text) {
		if text != "" {
			c.missing.Add(line)
		}
		return c.appendNull(to, rows.Null)
	}
	var err error
	switch c.family {
	case dateFamily, datetimeFamily:
		to, err = c.appendMoment(to, text, line)
	case timeFamily:
		to = appendTime(to, text)
	default:
		to, err = c.appendNumber(to, text, field.Kind, line)
	}
	if err != nil {
		return nil, fmt.Errorf("%s %w", rows.Excerpt(text), err)
	}
	return to, nil
}

// partialDate has a month or a day of 0, which MySQL can store.
var partialDate = regexp.MustCompile(`^\d{4}-(00-\d\d|\d\d-00)( \d\d:\d\d:\d\d(\.\d+)?)?$`)

// appendInteger spells out the year 0, since the text 0 is the year 2000.
func (c *converter) appendInteger(to []byte, text string) []byte {
	if text == "0" && strings.EqualFold(c.sqlType, "year") {
		text = "0000"
	}
	return append(to, text...)
}

func (c *converter) appendNull(to []byte, kind rows.Kind) ([]byte, error) {
	switch {
	case c.constantDefault != nil && (c.notNull || kind == rows.Absent):
		return appendEscaped(to, *c.constantDefault), nil
	case c.notNull && kind == rows.Empty && c.family == textFamily && !c.inKey:
		return to, nil
	case c.notNull && !c.automatic:
		return nil, errors.New("the value is missing, and the column is NOT NULL")
	}
	return append(to, null...), nil
}

func (c *converter) appendNumber(to []byte, text string, kind rows.Kind, line int) ([]byte, error) {
	mark := c.mark
	if kind == rows.JSONLiteral {
		mark = value.Point
	}
	n, err := value.ReadNumber(text, mark)
	if err != nil {
		truth, isTruth := value.ReadYesNo(text)
		if !isTruth || c.family != integerFamily && c.family != bitFamily {
			return nil, c.explainNumber(text, err)
		}
		if n = (value.Number{}); truth {
			n.Whole = "1"
		}
	}
	if c.family != floatFamily && len(n.Fraction) > c.scale {
		if !c.round {
			return nil, fmt.Errorf("has more decimals than %s keeps; --round rounds it", c.sqlType)
		}
		c.rounded.Add(line)
		n = n.Round(c.scale)
	}
	if c.family == bitFamily {
		return appendBits(to, n)
	}
	return n.Append(to), nil
}

func (c *converter) explainNumber(text string, err error) error {
	withPoint, pointErr := value.ReadNumber(text, value.Point)
	withComma, commaErr := value.ReadNumber(text, value.Comma)
	switch {
	case err == value.ErrAmbiguous:
		return fmt.Errorf("is %s with --decimal point, and %s with --decimal comma; add the one that is meant", withPoint, withComma)
	case pointErr == nil:
		return errors.New("has a decimal point where a decimal comma is expected; see --decimal")
	case commaErr == nil:
		return errors.New("has a decimal comma where a decimal point is expected; see --decimal")
	case isAmount(text):
		return errors.New("is a number with a unit; remove the unit, or use a text column")
	}
	return errors.New("is not a number; if it stands for no value, name it with --null")
}

// appendBits writes the number's bytes, which is how LOAD DATA takes a BIT.
func appendBits(to []byte, n value.Number) ([]byte, error) {
	bits, ok := new(big.Int).SetString(n.String(), 10)
	if !ok || n.Negative {
		return nil, errors.New("is negative")
	}
	return appendEscaped(to, string(bits.FillBytes(make([]byte, max(1, (bits.BitLen()+7)/8))))), nil
}

func (c *converter) appendMoment(to []byte, text string, line int) ([]byte, error) {
	moment, err := c.readMoment(text)
	if err != nil {
		return nil, err
	}
	if c.family == dateFamily {
		if hour, minute, second := moment.Time.Clock(); hour+minute+second+moment.Time.Nanosecond() > 0 || moment.Shifted {
			return nil, errors.New("has a time of day, which a DATE would lose")
		}
		return moment.Time.AppendFormat(to, time.DateOnly), nil
	}
	if moment.FractionDigits() > c.scale {
		if !c.round {
			return nil, fmt.Errorf("has a finer fraction of a second than %s keeps; --round rounds it", c.sqlType)
		}
		c.rounded.Add(line)
		step := time.Second
		for range c.scale {
			step /= 10
		}
		moment.Time = moment.Time.Round(step)
	}
	if moment.Shifted {
		c.shifted.Add(line)
	}
	return moment.Time.AppendFormat(to, "2006-01-02 15:04:05.999999"), nil
}

func (c *converter) readMoment(text string) (value.Moment, error) {
	moment, err := value.ReadMoment(text, c.calendar)
	switch err {
	case nil:
		return moment, nil
	case value.ErrAmbiguous:
		return moment, errors.New("can have the day or the month first; add --dates dmy or --dates mdy")
	case value.ErrShortYear:
		return moment, errors.New("has a two-digit year; add --first-year 1950, say, for the years 1950 to 2049, and --dates ymd if the year comes first")
	}
	if moment, err = value.ReadCompactDate(text); err == nil {
		return moment, nil
	}
	if n, err := value.ReadNumber(text, c.mark); err == nil {
		if moment, err = value.SerialMoment(n); err == nil && c.serial {
			return moment, nil
		} else if err == nil {
			return moment, fmt.Errorf("is a number; add --dates serial if it is a spreadsheet's date, %s", moment.Time.Format(time.DateOnly))
		}
	}
	if _, err := value.ReadMoment(text, value.Calendar{FirstYear: c.calendar.FirstYear}); err != value.ErrInvalid {
		return moment, errors.New("has day and month in another order than expected; see --dates")
	}
	return moment, errors.New("is not a valid date; if it stands for no value, name it with --null")
}

// appendTime leaves durations such as -30:00:00 to the server.
func appendTime(to []byte, text string) []byte {
	if sinceMidnight, ok := value.ReadClock(text); ok {
		return time.Time{}.Add(sinceMidnight).AppendFormat(to, "15:04:05.999999999")
	}
	return appendEscaped(to, text)
}

func appendJSON(to []byte, field rows.Field) ([]byte, error) {
	switch field.Kind {
	case rows.JSONString, rows.Text:
		return appendEscaped(to, string(rows.AppendJSONString(nil, field.Text))), nil
	case rows.Bytes:
		return appendEscaped(to, string(rows.AppendJSONBytes(nil, field.Text))), nil
	}
	if isDelimited := field.Kind == rows.Bare || field.Kind == rows.Quoted; isDelimited && !json.Valid([]byte(field.Text)) {
		return nil, fmt.Errorf("%s is not valid JSON", rows.Excerpt(field.Text))
	}
	return appendEscaped(to, field.Text), nil
}

func appendEscaped(to []byte, text string) []byte {
	start := 0
	for i := range len(text) {
		if c := text[i]; c == '\\' || c == '\t' || c == '\n' {
			to, start = append(append(to, text[start:i]...), '\\'), i
		}
	}
	return append(to, text[start:]...)
}

func (c *converter) notes(notes []string, unit string) []string {
	notes = c.missing.Note(notes, unit, "Column "+c.name+": a marker such as NA or NULL was read as no value")
	notes = c.rounded.Note(notes, unit, "Column "+c.name+": a value was rounded")
	return c.shifted.Note(notes, unit, "Column "+c.name+": a time with an offset was converted to UTC")
}

package importer

import (
	"fmt"
	"slices"
	"strings"

	"matchdb/cmd/importer/rows"
	"matchdb/cmd/importer/value"
)

// mapping leads the file's columns to the table's.
type mapping struct {
	table   *table
	survey  *survey
	options *Options
	// width is how many of the file's columns have been dealt with.
	width      int
	converters []*converter
	unused     []*unusedColumn
}

// unusedColumn is a column of the file whose values have nowhere to go.
type unusedColumn struct {
	position int
	reason   string
	values   rows.Tally
}

func newMapping(t *table, s *survey, options *Options) (*mapping, error) {
	m := &mapping{table: t, survey: s, options: options}
	for _, name := range options.SkipColumns {
		if _, err := s.position("--skip-columns", name); err != nil && s.layout.Delimiter != "" {
			return nil, err
		}
	}
	if err := m.extend(s.header); err != nil {
		return nil, err
	}
	if s.rows == 0 && len(s.header) == 0 {
		return m, nil
	}
	if len(m.converters) == 0 {
		return nil, fmt.Errorf("no column of the file goes into %s", t)
	}
	for _, c := range m.unfilled() {
		if c.required {
			return nil, fmt.Errorf("the file has no column %s, which %s requires; it has %s", c.name, t, strings.Join(s.names, ", "))
		}
	}
	return m, m.checkAmbiguities()
}

// extend maps the columns that are new since the last call.
func (m *mapping) extend(header []string) error {
	names := columnNames(header)
	var unknown []string
	for i := m.width; i < len(header); i++ {
		switch target := m.targetOf(header, names, i); {
		case isAmong(names, i, m.options.SkipColumns):
		case target == nil:
			m.unused = append(m.unused, &unusedColumn{position: i, reason: fmt.Sprintf("Column %s is not in the table", names[i])})
			if !m.survey.isPadding(i) {
				unknown = append(unknown, names[i])
			}
		case target.generated:
			m.unused = append(m.unused, &unusedColumn{position: i, reason: fmt.Sprintf("Column %s is generated", target.name)})
		case m.fills(target):
			return fmt.Errorf("two columns of the file go into column %s; leave one out with --skip-columns %s", target.name, names[i])
		default:
			m.converters = append(m.converters, m.newConverter(target, i))
		}
	}
	m.width = len(header)
	// Beside a column that gets no values, an unknown name may well be a misspelling.
	if unfilled := m.unfilled(); len(unknown) > 0 && len(unfilled) > 0 {
		advice := "rename them with --columns, leave them out with --skip-columns, or add --no-header if that line is data"
		if m.survey.layout.Delimiter == "" {
			advice = "leave them out with --skip-columns"
		}
		return fmt.Errorf("the file has columns that %s lacks (%s), and lacks some that it has (%s); %s",
			m.table, strings.Join(unknown, ", "), listNames(unfilled), advice)
	}
	return nil
}

func (m *mapping) targetOf(header, names []string, i int) *column {
	if m.options.Rows.NoHeader && len(m.options.Rows.Names) == 0 && m.table.find(names[i]) == nil {
		if i < len(m.table.columns) && !m.survey.isPadding(i) && !slices.ContainsFunc(names, func(name string) bool { return m.table.find(name) != nil }) {
			return m.table.columns[i]
		}
		return nil
	}
	if exact := m.table.find(header[i]); exact != nil && strings.EqualFold(exact.name, header[i]) && !m.fills(exact) {
		return exact
	}
	return m.table.find(names[i])
}

func (m *mapping) fills(target *column) bool {
	return slices.ContainsFunc(m.converters, func(c *converter) bool { return c.column == target })
}

// unfilled lists the columns that could take values from the file, and get none.
func (m *mapping) unfilled() []*column {
	return slices.DeleteFunc(slices.Clone(m.table.columns), func(c *column) bool { return c.generated || c.automatic || m.fills(c) })
}

func (m *mapping) newConverter(target *column, position int) *converter {
	p := &profile{}
	if position < len(m.survey.profiles) {
		p = m.survey.profiles[position]
	}
	c := &converter{column: target, conventions: m.survey.conventionsOf(p, m.options), position: position, round: m.options.Round}
	c.inKey = slices.Contains(m.table.primaryKey, target)
	if target.family == textFamily || target.family == jsonFamily {
		c.doubts = m.survey.dumpDoubts(m.options)
	}
	// In a column of integers, 1,234 can only have a thousands separator.
	if text := p.marks.ambiguous.field.Text; target.family == integerFamily && p.marks.isOpen() && !c.round {
		if _, err := value.ReadNumber(strings.TrimSpace(text), c.mark); err == value.ErrAmbiguous {
			if c.mark = value.Comma; strings.Contains(text, ",") {
				c.mark = value.Point
			}
		}
	}
	return c
}

// checkAmbiguities asks its questions before any row is loaded.
func (m *mapping) checkAmbiguities() error {
	for _, c := range m.converters {
		p := m.survey.profiles[c.position]
		var doubtful []example
		switch c.family {
		case textFamily, jsonFamily:
			doubtful = slices.DeleteFunc([]example{p.dump.null, p.dump.escape}, func(e example) bool {
				return c.doubts.check(e.field) == nil
			})
		case integerFamily, decimalFamily, floatFamily:
			doubtful = slices.DeleteFunc([]example{p.marks.ambiguous, p.withComma}, func(e example) bool {
				_, err := value.ReadNumber(strings.TrimSpace(e.field.Text), c.mark)
				return err != value.ErrAmbiguous
			})
		case dateFamily, datetimeFamily:
			doubtful = slices.DeleteFunc([]example{p.shortYear, p.orders.ambiguous}, func(e example) bool {
				_, err := value.ReadMoment(strings.TrimSpace(e.field.Text), c.calendar)
				return err != value.ErrAmbiguous && err != value.ErrShortYear
			})
		}
		if len(doubtful) > 0 {
			_, err := c.append(nil, doubtful[0].field, doubtful[0].line)
			return atLine(m.survey.layout.Unit, doubtful[0].line, fmt.Errorf("column %s: %w", c.name, err))
		}
	}
	return nil
}

// appendRow writes a row as a line for LOAD DATA. On an error it returns to as it was.
func (m *mapping) appendRow(to []byte, row rows.Row) ([]byte, error) {
	line := to
	for _, c := range m.converters {
		var err error
		if line, err = c.append(line, row.Field(c.position), row.Line); err != nil {
			return to, &rows.BadRow{Line: row.Line, Cause: fmt.Errorf("column %s: %w", c.name, err)}
		}
		line = append(line, '\t')
	}
	line[len(line)-1] = '\n'
	for _, unused := range m.unused {
		if !row.Field(unused.position).IsNull() {
			unused.values.Add(row.Line)
		}
	}
	return line, nil
}

func (m *mapping) targets() (columns []*column) {
	for _, c := range m.converters {
		columns = append(columns, c.column)
	}
	return columns
}

// notes says what was not loaded just as it was written.
func (m *mapping) notes() (notes []string) {
	unit := m.survey.layout.Unit
	for _, unused := range m.unused {
		notes = unused.values.Note(notes, unit, unused.reason+", so its value was left out")
	}
	if unfilled := m.unfilled(); len(unfilled) > 0 && m.survey.rows > 0 {
		notes = append(notes, fmt.Sprintf("Columns that the file lacks got their defaults: %s.", listNames(unfilled)))
	}
	var decimalCommas []*column
	for _, c := range m.converters {
		notes = c.notes(notes, unit)
		if (c.family == floatFamily || c.family == decimalFamily) && c.mark == value.Comma && m.options.Decimal == "" {
			decimalCommas = append(decimalCommas, c.column)
		}
	}
	if len(decimalCommas) > 0 {
		notes = append(notes, fmt.Sprintf("The comma was read as the decimal mark in %s.", listNames(decimalCommas)))
	}
	return notes
}

package importer

import (
	"context"
	"errors"
	"io"
	"slices"

	"matchdb/cmd/importer/input"
	"matchdb/cmd/importer/rows"
	"matchdb/cmd/importer/value"
)

// streamSampleRows is how much of a stream is surveyed for a table that exists, if no question is open by then.
const streamSampleRows = 10_000

// survey is what the first reading found. For a new table it covers the whole file, so that every value fits its type.
type survey struct {
	layout rows.Layout
	// header has the names as written, and names as columns would have them.
	header, names []string
	profiles      []*profile
	rows          int
}

func (j *job) survey(ctx context.Context) (*survey, error) {
	reader, err := j.read(j.source, j.source.Preview(), j.Rows)
	if err != nil {
		return nil, err
	}
	s := &survey{layout: reader.Layout()}
	creating := j.table == nil
	calendar := value.Calendar{Order: dateOrders[j.Dates], FirstYear: j.FirstYear}
	s.extend(reader.Names(), creating, j.Table)
	for ctx.Err() == nil {
		row, err := reader.Next()
		if err != nil {
			bad, isBad := errors.AsType[*rows.BadRow](err)
			switch {
			case isBad && j.leavesToLoad(bad):
				continue
			case isBad:
				return nil, atLine(s.layout.Unit, bad.Line, bad)
			// The load meets the same error, after the good rows before it.
			case err == io.EOF || !creating && !j.source.IsStream() && s.rows > 0:
				s.extend(reader.Names(), creating, j.Table)
				return s, nil
			}
			return nil, err
		}
		s.extend(reader.Names(), creating, j.Table)
		for i, field := range row.Fields {
			s.profiles[i].add(row.Line, field, calendar)
		}
		if s.rows++; !creating && j.source.IsStream() && s.rows%streamSampleRows == 0 && !s.hasOpenQuestion(j.Decimal != "") {
			return s, nil
		}
	}
	return nil, ctx.Err()
}

// leavesToLoad reports whether the rows before a bad one may be loaded. Text that did not decode puts them in doubt.
func (j *job) leavesToLoad(bad *rows.BadRow) bool {
	return j.SkipBadRows || j.table != nil && (bad.Line < j.ResumeFrom || !errors.Is(bad, input.ErrUndecoded))
}

// extend adds profiles for the names that are new.
func (s *survey) extend(header []string, creating bool, table string) {
	if len(header) == len(s.header) {
		return
	}
	s.header, s.names = header, columnNames(header)
	for i := len(s.profiles); i < len(header); i++ {
		p := newProfile(s.declared(i).Type)
		if creating {
			p.zeros = newTrailingZeros(maxRemembered / len(header))
		}
		if creating && s.mayBeKey(i, table) {
			p.distinct = newDistinctness()
		}
		s.profiles = append(s.profiles, p)
	}
}

// hasOpenQuestion reports whether more rows might settle how to read those seen.
func (s *survey) hasOpenQuestion(markIsGiven bool) bool {
	return slices.ContainsFunc(s.profiles, func(p *profile) bool {
		return p.numbers > p.texts && p.marks.isOpen() && !markIsGiven || p.dates > p.texts && p.orders.isOpen()
	})
}

// isPadding reports whether a column has neither a name nor a value, as after a delimiter at the end of each line.
func (s *survey) isPadding(i int) bool {
	return i < len(s.header) && s.header[i] == "" && s.profiles[i].values == 0
}

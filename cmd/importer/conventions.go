package importer

import "matchdb/cmd/importer/value"

// conventions say how to read a column's numbers and dates.
type conventions struct {
	mark     value.Mark
	calendar value.Calendar
	// serial takes a number in a date column for a spreadsheet's count of days.
	serial bool
}

// conventionsOf goes by the flags, then by the column's own values, then by those of the other columns.
func (s *survey) conventionsOf(p *profile, options *Options) conventions {
	c := conventions{decimalMarks[options.Decimal], value.Calendar{Order: dateOrders[options.Dates], FirstYear: options.FirstYear}, options.Dates == "serial"}
	if c.mark == value.EitherMark {
		switch point, comma := s.proven(p, markClues); {
		case point && !comma:
			c.mark = value.Point
		case comma && !point:
			c.mark = value.Comma
		// Spreadsheets write semicolons where the comma is the decimal mark.
		case !point && s.layout.Delimiter != ";":
			c.mark = value.LikelyPoint
		}
	}
	if c.calendar.Order == value.EitherOrder {
		switch dayFirst, monthFirst := s.proven(p, orderClues); {
		case dayFirst && !monthFirst:
			c.calendar.Order = value.DayFirst
		case monthFirst && !dayFirst:
			c.calendar.Order = value.MonthFirst
		}
	}
	return c
}

// markClues and orderClues also report whether the column is pure enough to speak for others.
func markClues(p *profile) (*clues, bool)  { return &p.marks, p.isAll(p.numbers) }
func orderClues(p *profile) (*clues, bool) { return &p.orders, p.isAll(p.dates) }

// proven says which of two conventions a column proves or, if neither, which the other columns do.
func (s *survey) proven(p *profile, cluesOf func(*profile) (*clues, bool)) (first, second bool) {
	if own, _ := cluesOf(p); own.proves(0) || own.proves(1) {
		return own.proves(0), own.proves(1)
	}
	return s.provenByAny(cluesOf)
}

func (s *survey) provenByAny(cluesOf func(*profile) (*clues, bool)) (first, second bool) {
	for _, p := range s.profiles {
		if found, pure := cluesOf(p); pure {
			first, second = first || found.proves(0), second || found.proves(1)
		}
	}
	return first, second
}

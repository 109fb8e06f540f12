package importer

import (
	"strings"

	"matchdb/cmd/importer/rows"
)

// declared returns what the file says of the i-th column.
func (s *survey) declared(i int) rows.Column {
	if i < len(s.layout.Columns) {
		return s.layout.Columns[i]
	}
	return rows.Column{}
}

// declaredKey returns the positions of the columns that the header calls the id.
func (s *survey) declaredKey() (positions []int) {
	for i, c := range s.layout.Columns {
		if c.Role == rows.ID {
			positions = append(positions, i)
		}
	}
	return positions
}

var declaredTypes = map[rows.Type]string{
	rows.Long: "BIGINT", rows.Unsigned: "BIGINT UNSIGNED", rows.Double: "DOUBLE", rows.Real: "FLOAT", rows.Boolean: "BOOLEAN",
	rows.LocalDateTime: "DATETIME(6)", rows.LocalTime: "TIME(6)", rows.JSON: "JSON",
}

// declaredType goes by the values only where a declaration leaves a choice.
func declaredType(c rows.Column, p *profile) string {
	switch _, _, isDecimal := c.Type.Digits(); {
	case c.List:
		return "JSON"
	case isDecimal:
		return strings.ToUpper(string(c.Type))
	case c.Type == rows.String:
		return textType(p)
	case c.Type == rows.Binary:
		return binaryType(p)
	// Neptune's Date may have a time.
	case c.Type == rows.Date && !p.hasClock:
		return "DATE"
	case c.Type == rows.Date || c.Type == rows.DateTime:
		if p.beyondTimestamp {
			return "DATETIME(6)"
		}
		return "TIMESTAMP(6)"
	}
	return declaredTypes[c.Type]
}

func binaryType(p *profile) string {
	switch {
	case p.longestBytes <= shortTextLength:
		return "VARBINARY(255)"
	case p.longestBytes < 1<<16:
		return "BLOB"
	}
	return "LONGBLOB"
}

// commonType is for a property that files, or keys of one file, declare differently. Without one the values decide.
func commonType(a, b rows.Column) rows.Column {
	switch {
	case a.Type == b.Type && a.List == b.List:
	case a.List || b.List || a.Type == rows.JSON || b.Type == rows.JSON:
		a.Type, a.List = rows.JSON, false
	case a.Type == rows.String || b.Type == rows.String:
		a.Type = rows.String
	default:
		a.Type = ""
	}
	return a
}

// labelNote is for a file whose rows go to one table, although they name their own.
func (s *survey) labelNote() []string {
	for i, c := range s.layout.Columns {
		if c.Role == rows.Labels {
			return []string{"Column " + s.names[i] + " is text. Without --table, each label or type that it names gets a table."}
		}
	}
	return nil
}

package importer

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"matchdb/cmd/importer/rows"
)

const (
	// maxShortTexts keeps a wide table within MySQL's 65,535 bytes a row, towards which TEXT does not count.
	maxShortTexts = 50
	// longKeyText is the longest text that fits an index.
	longKeyText = "VARCHAR(768)"
)

// design returns the table that suits the surveyed file, and notes on the choices that might surprise.
func (s *survey) design(options *Options, ends []*endpoint) (t *table, notes []string, err error) {
	t = &table{database: options.Database, name: options.Table}
	given, err := s.givenTypes(options.Types, ends)
	if err != nil {
		return nil, nil, err
	}
	shortTexts := 0
	for i, name := range s.names {
		if s.isPadding(i) || isAmong(s.names, i, options.SkipColumns) {
			continue
		}
		c := given[i]
		if c == nil {
			sqlType, whyText := s.inferType(i, s.conventionsOf(s.profiles[i], options))
			if whyText != "" {
				notes = append(notes, fmt.Sprintf("Column %s is text because %s.", name, whyText))
			}
			if s.declared(i).Type == "" && mayBeSerialDates(name, s.profiles[i]) {
				notes = append(notes, fmt.Sprintf("Column %s holds numbers. If they are a spreadsheet's dates, import with --dates serial --type %[1]s=DATE.", name))
			}
			if sqlType == shortText && s.profiles[i].distinct == nil && s.declared(i).Role != rows.ID {
				if shortTexts++; shortTexts > maxShortTexts {
					sqlType = "TEXT"
				}
			}
			c = newColumn(name, sqlType)
		}
		t.columns = append(t.columns, c)
	}
	if len(t.columns) == 0 {
		return nil, nil, errors.New("the file has no columns to make a table of")
	}
	isUntyped := func(c rows.Column) bool { return c.Type == "" }
	isDeclared := s.layout.Columns != nil && !slices.ContainsFunc(s.layout.Columns, isUntyped)
	if s.rows == 0 && len(given) < len(t.columns) && !isDeclared {
		return nil, nil, errors.New("the file has a header but no rows to infer types from; create the table first, or give each column a --type")
	}
	note, err := s.setKey(t, options, ends)
	if note != "" {
		notes = append(notes, note)
	}
	t.collateKeys(ends)
	return t, append(notes, s.labelNote()...), err
}

// givenTypes returns, by position in the file, the columns whose type a flag or a vertex table sets.
func (s *survey) givenTypes(types []string, ends []*endpoint) (map[int]*column, error) {
	given := map[int]*column{}
	for _, end := range ends {
		for k := 0; end.vertex != nil && k < len(end.columns); k++ {
			i, err := s.position(end.flag, end.columns[k])
			if err != nil {
				return nil, err
			}
			key := end.vertex.primaryKey[k]
			// The members of an ENUM must keep their case.
			name, _, _ := strings.Cut(key.sqlType, "(")
			given[i] = newColumn(s.names[i], strings.ToUpper(name)+key.sqlType[len(name):])
			given[i].collation = key.collation
		}
	}
	for _, typed := range types {
		name, sqlType := cutLast(typed, "=")
		i, err := s.position("--type", name)
		if err != nil {
			return nil, err
		}
		given[i] = newColumn(s.names[i], strings.ToUpper(sqlType))
	}
	return given, nil
}

func (s *survey) position(flag, name string) (int, error) {
	i := indexOfName(s.names, name)
	if i < 0 {
		return 0, fmt.Errorf("%s: the file has no column %s; it has %s", flag, name, strings.Join(s.names, ", "))
	}
	return i, nil
}

// isAmong reports whether a flag lists the i-th name.
func isAmong(names []string, i int, listed []string) bool {
	return slices.ContainsFunc(listed, func(name string) bool { return indexOfName(names, name) == i })
}

func (t *table) findAll(flag string, names []string) (columns []*column, err error) {
	for _, name := range names {
		c := t.find(name)
		if c == nil {
			return nil, fmt.Errorf("%s: there is no column %s among %s", flag, name, listNames(t.columns))
		}
		columns = append(columns, c)
	}
	return columns, nil
}

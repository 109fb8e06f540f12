package importer

import (
	"context"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// family groups the SQL types whose values are read alike.
type family int

const (
	textFamily family = iota
	integerFamily
	bitFamily
	decimalFamily
	floatFamily
	dateFamily
	datetimeFamily
	timeFamily
	jsonFamily
)

var families = map[string]family{
	"tinyint": integerFamily, "smallint": integerFamily, "mediumint": integerFamily, "int": integerFamily, "integer": integerFamily,
	"bigint": integerFamily, "bool": integerFamily, "boolean": integerFamily, "year": integerFamily, "bit": bitFamily,
	"decimal": decimalFamily, "numeric": decimalFamily, "float": floatFamily, "double": floatFamily, "real": floatFamily,
	"date": dateFamily, "datetime": datetimeFamily, "timestamp": datetimeFamily, "time": timeFamily, "json": jsonFamily,
}

// column describes a column of a table that exists, or is about to.
type column struct {
	name, sqlType, collation string
	family                   family
	// scale is the number of digits after the point, in a decimal or in seconds.
	scale   int
	notNull bool
	// constantDefault is the default, if it is a constant.
	constantDefault *string
	// required is set if a row cannot do without a value.
	required, automatic, generated bool
}

var typeParts = regexp.MustCompile(`^([a-z]*) ?(?:\((\d+)(?:, ?(\d+))?\))?`)

func newColumn(name, sqlType string) *column {
	parts := typeParts.FindStringSubmatch(strings.ToLower(sqlType))
	c := &column{name: name, sqlType: sqlType, family: families[parts[1]]}
	digits := parts[3]
	if c.family == datetimeFamily {
		digits = parts[2]
	}
	c.scale, _ = strconv.Atoi(digits) // A type without digits has the scale 0.
	return c
}

type table struct {
	database, name string
	columns        []*column
	primaryKey     []*column
	// labels and collation are only for a table that is about to exist.
	labels    []string
	collation string
}

func (t *table) String() string { return t.database + "." + t.name }

func (t *table) quoted() string { return quote(t.database) + "." + quote(t.name) }

// describe returns nil if there is no such table.
func (s *session) describe(ctx context.Context, database, name string) (*table, error) {
	t := &table{database: database, name: name}
	columns, err := s.query(ctx, "SHOW FULL COLUMNS FROM "+t.quoted())
	if isServerError(err, errNoSuchDatabase, errNoSuchTable) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	for _, shown := range columns {
		t.columns = append(t.columns, shownColumn(shown))
	}
	indexes, err := s.query(ctx, "SHOW INDEX FROM "+t.quoted())
	for _, part := range indexes {
		if part["Key_name"] == "PRIMARY" {
			t.primaryKey = append(t.primaryKey, t.find(part["Column_name"]))
		}
	}
	return t, err
}

// shownColumn reads a row of SHOW FULL COLUMNS.
func shownColumn(shown map[string]string) *column {
	c := newColumn(shown["Field"], shown["Type"])
	extra := strings.ToUpper(shown["Extra"])
	defaultText, hasDefault := shown["Default"]
	c.collation, c.notNull = shown["Collation"], shown["Null"] == "NO"
	c.automatic = strings.Contains(extra, "AUTO_INCREMENT")
	c.generated = strings.Contains(extra, "VIRTUAL GENERATED") || strings.Contains(extra, "STORED GENERATED")
	c.required = c.notNull && !hasDefault && !c.automatic && !c.generated
	if hasDefault && !strings.Contains(extra, "DEFAULT_GENERATED") && c.family != bitFamily {
		c.constantDefault = &defaultText
	}
	return c
}

// find returns the column that a name from the file or a flag means, or nil.
func (t *table) find(name string) *column {
	if i := indexOfName(namesOf(t.columns), name); i >= 0 {
		return t.columns[i]
	}
	return nil
}

// nameTest returns a quick test of whether a text could name one of the columns.
func (t *table) nameTest() func(string) bool {
	known := map[string]bool{}
	for _, c := range t.columns {
		known[looseName(c.name)] = true
	}
	return func(name string) bool { return known[looseName(name)] }
}

// definition is the statement that creates t.
func (t *table) definition(edgeKeys []string) string {
	var elements []string
	for _, c := range t.columns {
		definition := quote(c.name) + " " + c.sqlType
		if c.collation != "" {
			definition += " COLLATE " + quote(c.collation)
		}
		elements = append(elements, definition)
	}
	if len(t.primaryKey) > 0 {
		elements = append(elements, "PRIMARY KEY ("+quoteAll(t.primaryKey)+")")
	}
	statement := "CREATE TABLE " + t.quoted() + " (" + strings.Join(slices.Concat(elements, edgeKeys), ", ") + ")"
	if t.collation != "" {
		statement += " COLLATE " + t.collation
	}
	if len(t.labels) > 0 {
		statement += " LABELS (" + quoteNames(t.labels) + ")"
	}
	return statement
}

// create creates the database only if it must, since that takes a privilege of its own.
func (s *session) create(ctx context.Context, statement string) error {
	_, err := s.ExecContext(ctx, statement)
	if isServerError(err, errNoSuchDatabase, errNoDatabaseSelected) {
		// Text that is to become an edge's end later must have the collation of the keys.
		if _, err = s.ExecContext(ctx, "CREATE DATABASE IF NOT EXISTS "+quote(s.database)+" COLLATE "+exactCollation); err == nil {
			_, err = s.ExecContext(ctx, "USE "+quote(s.database))
		}
		if err == nil {
			_, err = s.ExecContext(ctx, statement)
		}
	}
	return err
}

// outline lists the columns and their types for a reader.
func (t *table) outline() string {
	var parts []string
	for _, c := range t.columns {
		parts = append(parts, c.name+" "+c.sqlType)
	}
	if len(t.primaryKey) > 0 {
		parts = append(parts, "PRIMARY KEY ("+listNames(t.primaryKey)+")")
	}
	return strings.Join(parts, ", ")
}

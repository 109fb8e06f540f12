package importer

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

const (
	// exactCollation tells letter cases and accents apart.
	exactCollation = "utf8mb4_0900_bin"
	// maxCounters is how many columns of row numbers may stand before the key, from as many rounds through pandas.
	maxCounters = 4
)

var (
	// unnamedCounter is what pandas, R and Spark call a column without a name, when they save it again.
	unnamedCounter = regexp.MustCompile(`^(|Unnamed: \d+(\.\d+)?|\.\.\.\d+|X\.\d+|_c0|__index_level_0__)$`)
	// namedCounter may count the rows, or be the key that edges refer to.
	namedCounter = regexp.MustCompile(`^(X|#|(?i:index|idx|level_0|row[ _.]?(num|number|nr|no|names?)?))$`)
	collatedType = regexp.MustCompile(`^(VAR)?CHAR|TEXT$`)
)

// setKey gives a new table its primary key, and returns a note if the choice might surprise.
func (s *survey) setKey(t *table, options *Options, ends []*endpoint) (note string, err error) {
	names := options.PrimaryKey
	if len(names) == 0 {
		for _, i := range s.declaredKey() {
			names = append(names, s.names[i])
		}
	}
	if len(names) > 0 {
		return "", t.setPrimaryKey(names)
	}
	i, counters := s.keyCandidate(t.name, options.Rows.NoHeader)
	if len(ends) > 0 && !refersToItself(ends) {
		s.setEdgeKey(t, i, ends)
		return "", nil
	}
	whyNone := s.whyNoKey(t, i)
	if whyNone == "" && s.mayCountRows(i) {
		whyNone = fmt.Sprintf("column %s may only count the rows, and %s could be the key too", s.names[i], s.names[i+1])
	}
	if whyNone != "" {
		return fmt.Sprintf("The table has no primary key, because %s. A vertex table needs one; --primary-key names it.",
			whyNone), nil
	}
	if counters > 0 {
		note = fmt.Sprintf("Column %s has no name in the file and was taken for row numbers, so the primary key is %s; "+
			"--primary-key names another.", s.names[0], s.names[i])
	}
	t.takeAsKey(s.names[i])
	return note, nil
}

func (t *table) setPrimaryKey(names []string) (err error) {
	if slices.Equal(names, []string{"none"}) && t.find("none") == nil {
		return nil
	}
	t.primaryKey, err = t.findAll("--primary-key", names)
	for _, c := range t.primaryKey {
		if c.notNull = true; c.sqlType == "TEXT" {
			c.sqlType = longKeyText
		}
	}
	return err
}

// isKeyName recognizes id, and airport_id for the table airport or airports.
func isKeyName(name, table string) bool {
	owner, ok := strings.CutSuffix(looseName(name), "id")
	return ok && (owner == "" || owner == looseName(table) || owner+"s" == looseName(table))
}

// mayBeKey reports, before any row is read, whether keyCandidate or mayCountRows could ask about a column.
func (s *survey) mayBeKey(i int, table string) bool {
	isNoCounter := func(name string) bool { return !unnamedCounter.MatchString(name) && !namedCounter.MatchString(name) }
	return isKeyName(s.names[i], table) || i <= maxCounters && !slices.ContainsFunc(s.header[:i], isNoCounter)
}

// keyCandidate returns the column that is named like a key, or else the first after any row counters.
func (s *survey) keyCandidate(table string, noHeader bool) (position, counters int) {
	if i := slices.IndexFunc(s.names, func(name string) bool { return looseName(name) == "id" }); i >= 0 {
		return i, 0
	}
	if i := slices.IndexFunc(s.names, func(name string) bool { return isKeyName(name, table) }); i >= 0 {
		return i, 0
	}
	for !noHeader && counters < min(maxCounters, len(s.names)-1) &&
		unnamedCounter.MatchString(s.header[counters]) && s.profiles[counters].isWhole() {
		counters++
	}
	return counters, counters
}

// mayCountRows recognizes index,user with distinct numbers in both. Edges would fit the wrong one without an error.
func (s *survey) mayCountRows(i int) bool {
	if i+1 == len(s.names) || !namedCounter.MatchString(s.header[i]) || !s.profiles[i].isWhole() {
		return false
	}
	next := s.profiles[i+1]
	return next.isWhole() && next.values == s.rows && next.distinct != nil && next.distinct.repeat.line == 0
}

// setEdgeKey takes only a column that is named like a key, since an edge needs none.
func (s *survey) setEdgeKey(t *table, i int, ends []*endpoint) {
	isEnd := slices.ContainsFunc(ends, func(end *endpoint) bool { return isAmong(s.names, i, end.columns) })
	if isKeyName(s.names[i], t.name) && !isEnd && s.whyNoKey(t, i) == "" {
		t.takeAsKey(s.names[i])
	}
}

func (t *table) takeAsKey(name string) {
	c := t.find(name)
	c.notNull, t.primaryKey = true, []*column{c}
}

func (s *survey) whyNoKey(t *table, i int) string {
	switch p, c := s.profiles[i], t.find(s.names[i]); {
	case c == nil:
		return "no column is named id"
	case p.distinct.repeat.line != 0:
		return fmt.Sprintf("column %s repeats %s", c.name, s.show(p.distinct.repeat))
	case p.values < s.rows || p.missing > 0 && c.family != textFamily:
		return fmt.Sprintf("column %s lacks a value in some rows", c.name)
	case !c.suitsKey():
		return fmt.Sprintf("column %s is %s", c.name, c.sqlType)
	}
	return ""
}

func (c *column) suitsKey() bool {
	whole := c.family == integerFamily && c.sqlType != "BOOLEAN" || c.family == decimalFamily && c.scale == 0
	return whole || strings.Contains(c.sqlType, "CHAR")
}

// collateKeys keeps the database's default from making one key of ann and Ann. The columns of an edge's end must
// have the collation of the key that they refer to.
func (t *table) collateKeys(ends []*endpoint) {
	collate := func(c *column, collation string) {
		if c != nil && c.collation == "" && collatedType.MatchString(c.sqlType) {
			c.collation = collation
		}
	}
	follow := func(end *endpoint, key []*column) {
		for k := range min(len(key), len(end.columns)) {
			collate(t.find(end.columns[k]), key[k].collation)
		}
	}
	for _, end := range ends {
		if end.vertex != nil {
			follow(end, end.vertex.primaryKey)
		}
	}
	for _, c := range t.primaryKey {
		collate(c, exactCollation)
	}
	for _, end := range ends {
		if end.vertex == nil {
			follow(end, t.primaryKey)
		}
	}
}

package catalog

import "strings"

// UntypedComment marks a column that an index has named before it had a value. A check keeps it NULL until it gets its type.
const UntypedComment = "no type yet"

// IsUntyped reports whether a column is such a one.
func (t *Table) IsUntyped(column *Column) bool {
	return column.Comment == UntypedComment && len(t.ChecksThat(column, "IS NULL")) > 0
}

// ChecksThat returns the enforced checks that are just a test of a column, such as IS NULL.
func (t *Table) ChecksThat(column *Column, test string) (checks []*Check) {
	for _, check := range t.Checks {
		if check.Enforced && strings.EqualFold(strings.Trim(check.Expression, "()"), column.quoted()+" "+test) {
			checks = append(checks, check)
		}
	}
	return checks
}

// HasAutoSchema reports whether the named database has that option.
func (s *Schema) HasAutoSchema(name string) bool {
	database := s.databases.get(databaseKey(name))
	return database != nil && database.AutoSchema
}

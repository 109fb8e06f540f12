package table

import (
	"fmt"
	"slices"

	"matchdb/internal/sqlerr"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
)

// Expression computes a value of its column's type from a whole row. Both are as stored, with each TIMESTAMP in UTC.
type Expression func(row types.Row) (types.Value, error)

// Condition tests a whole row.
type Condition func(row types.Row) (passes bool, _ error)

// Conversion makes a value that is not NULL one of a column's type, with the errors and warnings of an assignment.
// These name the row by its number, from 1.
type Conversion func(v types.Value, rowNumber int64) (types.Value, error)

// Compiler turns the SQL text in definitions into code, for one session. The engine implements it.
type Compiler interface {
	// Rules compiles all that a definition says of its rows. The definition need not be in a schema.
	Rules(def *catalog.Table) (*Rules, error)
	// Conversion compiles the assignment of stored values of a type to one of a table's columns.
	Conversion(from types.Type, def *catalog.Table, to *catalog.Column) (Conversion, error)
}

// Rules are what a table's definition and policies say of a written row.
type Rules struct {
	// Defaults, OnUpdate and Generated are indexed by ordinal, with nil for a column that has none. Each may be nil as a whole.
	// The first two are for the writer's caller, which knows what a statement assigns.
	Defaults, OnUpdate, Generated []Expression
	// Checks is indexed like the definition's, with nil for one that is not enforced. A check that is NULL passes.
	Checks []Condition
	// Admits is nil unless policies limit the rows that the user may write.
	Admits Condition
	// ForNull, if set, replaces a NULL in a NOT NULL column, or refuses it in its own words.
	ForNull func(column *catalog.Column) (types.Value, error)
}

// NeedsRules reports whether a row of the table cannot be written without evaluating an expression.
func NeedsRules(def *catalog.Table) bool {
	return slices.ContainsFunc(def.Checks, func(check *catalog.Check) bool { return check.Enforced }) ||
		slices.ContainsFunc(def.Columns, func(column *catalog.Column) bool { return column.Generated != "" })
}

// Generate computes a row's generated columns, from left to right. A writer does so itself.
func (r *Rules) Generate(row types.Row) (err error) {
	for ordinal := 0; ordinal < len(r.Generated) && err == nil; ordinal++ {
		if generate := r.Generated[ordinal]; generate != nil {
			row[ordinal], err = generate(row)
		}
	}
	return err
}

// Enforce computes a row's generated columns, and tests NOT NULL, the checks and the policies. A writer does so itself.
func (r *Rules) Enforce(def *catalog.Table, row types.Row) error {
	if len(row) != len(def.Columns) {
		return fmt.Errorf("table: a row of %d values for the %d columns of %s", len(row), len(def.Columns), def)
	}
	for ordinal, column := range def.Columns {
		if column.Generated == "" {
			if err := r.requireValue(column, &row[ordinal]); err != nil {
				return err
			}
		}
	}
	if err := r.Generate(row); err != nil {
		return err
	}
	for ordinal, column := range def.Columns {
		if column.Generated != "" {
			if err := r.requireValue(column, &row[ordinal]); err != nil {
				return err
			}
		}
	}
	return r.test(def, row)
}

func (r *Rules) requireValue(column *catalog.Column, v *types.Value) (err error) {
	if column.Nullable || !v.IsNull() {
		return nil
	}
	if r.ForNull != nil {
		if *v, err = r.ForNull(column); err != nil || !v.IsNull() {
			return err
		}
	}
	return nullError(column)
}

func (r *Rules) test(def *catalog.Table, row types.Row) error {
	for at, check := range r.Checks {
		if check == nil {
			continue
		}
		if passes, err := check(row); err != nil {
			return err
		} else if !passes {
			return sqlerr.New(sqlerr.CheckViolated, "Check constraint '%s' is violated.", def.Checks[at].Name)
		}
	}
	if r.Admits == nil {
		return nil
	}
	isAdmitted, err := r.Admits(row)
	if !isAdmitted && err == nil {
		return sqlerr.New(sqlerr.TableAccessDenied, "The row does not satisfy the policies of table %s", def.TableName)
	}
	return err
}

// Rules returns those that the writer holds a table's rows to. It compiles them once.
func (w *Writer) Rules(t *Table) (*Rules, error) {
	target, err := w.admit(t)
	if err != nil {
		return nil, err
	}
	return w.rulesOf(target)
}

func (w *Writer) rulesOf(t *target) (*Rules, error) {
	switch {
	case t.rules != nil:
	case w.options.Compiler != nil:
		rules, err := w.options.Compiler.Rules(t.Def)
		if err != nil {
			return nil, err
		}
		t.rules = rules
	case NeedsRules(t.Def) || w.options.Filters != nil:
		return nil, fmt.Errorf("table: no compiler was given for the rules of %s", t.Def)
	default:
		t.rules = &Rules{}
	}
	return t.rules, nil
}

func (w *Writer) enforce(t *target, row types.Row) error {
	rules, err := w.rulesOf(t)
	if err != nil {
		return err
	}
	return rules.Enforce(t.Def, row)
}

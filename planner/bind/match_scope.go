package bind

import (
	"slices"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/pattern/resolve"
	"matchdb/sql/expr"
)

// enter lets names mean the elements of a quantified step, until leave is called.
func (b *binder) enter(step *resolve.Step) (leave func()) {
	b.steps = append(b.steps, step)
	return func() { b.steps = b.steps[:len(b.steps)-1] }
}

func (b *binder) canRead(f *field) bool {
	return !f.of.isRepeated() || slices.Contains(b.steps, f.of.Step)
}

func hasElements(fields []*field) bool {
	return slices.ContainsFunc(fields, func(f *field) bool { return f.of != nil })
}

// itemNamed returns a field of the item of FROM that a qualifier means, or nil. An alias hides the tables of its name.
func (b *binder) itemNamed(among []*field, database, table string) (found *field) {
	isAmbiguous := false
	for _, f := range among {
		switch {
		case table == "" || !f.isIn(database, table):
		case found == nil || f.isAlias && !found.isAlias:
			found, isAmbiguous = f, false
		case f.of != found.of && f.isAlias == found.isAlias:
			isAmbiguous = true
		}
	}
	if isAmbiguous {
		b.c.Failf(sqlerr.AmbiguousName, "'%s' is ambiguous, because it appears more than once; give it an alias with AS", table)
	}
	return found
}

// nearestItem is itemNamed in a scope and those around it.
func (b *binder) nearestItem(s *scope, table string) *field {
	for ; s != nil; s = s.parent {
		if found := b.itemNamed(s.visible, "", table); found != nil {
			return found
		}
	}
	return nil
}

func (f *field) isBeside(other *field) bool { return f.of == other.of && f.isAlias == other.isAlias }

// findColumn looks among the columns of FROM, by the rules of MATCH if there is one.
func (b *binder) findColumn(s *scope, name *ast.Column) *field {
	if !hasElements(s.visible) {
		return b.findField(s, s.visible, name)
	}
	named := b.itemNamed(s.visible, name.Database, name.Table)
	if named != nil && !b.canRead(named) {
		b.c.Fail(resolve.ErrRepeated(name.Table))
	}
	var found []*field
	for _, f := range s.visible {
		isKnown := func(other *field) bool { return expr.Equal(other.value, f.value) }
		if f.answersTo(name) && b.canRead(f) && (named == nil || f.isBeside(named)) && !slices.ContainsFunc(found, isKnown) {
			found = append(found, f)
		}
	}
	if len(found) < 2 || !hasElements(found) {
		return b.findField(s, found, name)
	}
	return b.settleAmbiguity(s, name, found)
}

// settleAmbiguity goes by the select list where that can be named, and in ORDER BY then by the last vertex.
func (b *binder) settleAmbiguity(s *scope, name *ast.Column, candidates []*field) *field {
	if s.clause == inGroup || s.clause == inHaving || s.clause == inOrder {
		if i := b.findItem(s, name); i != nil {
			return i.field
		}
	}
	example := "alias"
	for _, f := range slices.Backward(candidates) {
		if s.clause == inOrder && f.of.isVertex() {
			return f
		}
		if f.isAlias && f.table != "" {
			example = f.table
		}
	}
	b.c.Failf(sqlerr.AmbiguousName, "Column '%s' is ambiguous; say whose it is, as in %s.%[1]s", name.Name, example)
	return candidates[0]
}

// starredElement returns the columns of "name.*", and false unless the name is that of an element or a path.
func (b *binder) starredElement(written ast.SelectItem, s *scope) (fields []*field, isElement bool) {
	named := b.itemNamed(s.visible, written.Database, written.Table)
	if named == nil || named.of == nil {
		return nil, false
	}
	if named.of.Element != nil && !named.of.IsListed {
		b.c.Failf(sqlerr.UnknownColumn, "'%s.*' needs an alias: write AS in the MATCH, or list the columns", written.Table)
	}
	for _, f := range s.visible {
		if f.of == named.of && f.table == named.table && f.name != "" && !named.of.columns[f.position].isUnlisted && !f.isMerged {
			fields = append(fields, f)
		}
	}
	return fields, true
}

// listed returns the fields that * has.
func listed(fields []*field) []*field {
	return slices.DeleteFunc(slices.Clone(fields), func(f *field) bool { return f.of != nil && f.isUnlisted })
}

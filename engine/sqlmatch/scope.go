package sqlmatch

import (
	"slices"
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/syntax"
	"matchdb/planner/pattern"
	"matchdb/storage/catalog"
)

// scope mirrors the binder's scopes as far as patterns need: for the rules on bare columns, and because
// some elements' columns go by hidden names. It leaves alone every name that it cannot be sure of.
type scope struct {
	parent       *scope
	items        []*item
	commonTables map[string]*item
	// merged tells that USING or NATURAL makes some shared column names unambiguous.
	merged bool
	// selected is set in the clauses that can name the select list's columns, and ordering in ORDER BY.
	selected ast.SelectExprs
	ordering bool
	// within is set in the conditions of a quantified step, and in folds over it.
	within *step
	// targets and targetColumns are what an UPDATE or DELETE writes.
	targets, targetColumns []string
}

// item is something in a FROM clause that has columns.
type item struct {
	name    string
	isAlias bool
	// columns is nil if they are unknown.
	columns []string
	table   *catalog.Table
	element *element
}

func (s *scope) commonTable(name ast.TableName) *item {
	for ; s != nil && name.DbQualifier.IsEmpty(); s = s.parent {
		if found := s.commonTables[strings.ToLower(name.Name.String())]; found != nil {
			return found
		}
	}
	return nil
}

func (s *scope) named(name string) []*item {
	var found []*item
	for _, i := range s.items {
		if name != "" && strings.EqualFold(i.name, name) {
			found = append(found, i)
		}
	}
	return found
}

func (s *scope) isWithin(st *step) bool {
	for ; s != nil; s = s.parent {
		if s.within == st {
			return true
		}
	}
	return false
}

func (s *scope) canRead(i *item) bool {
	return i.element == nil || i.element.step == nil || s.isWithin(i.element.step)
}

func isElement(i *item) bool { return i.element != nil }

// qualifier finds the item that a name stands for, and tells whether the scope may read it.
func (l *lowerer) qualifier(name string, from *scope) (found *item, readable bool) {
	for s := from; s != nil; s = s.parent {
		items := s.named(name)
		// An alias hides the tables of the same name.
		if i := slices.IndexFunc(items, func(i *item) bool { return i.isAlias }); i >= 0 {
			items = items[i : i+1]
		}
		if len(items) > 1 && slices.ContainsFunc(items, isElement) {
			l.fail(sqlerr.AmbiguousName, "'%s' is ambiguous, because it appears more than once; give it an alias with AS", name)
		}
		if len(items) > 0 {
			return items[0], from.canRead(items[0])
		}
	}
	return nil, false
}

// reference rewrites a column, LABEL or fold that belongs to a pattern, and returns anything else as it is.
func (l *lowerer) reference(e ast.Expr, s *scope) ast.Expr {
	switch e := e.(type) {
	case *ast.ColName:
		if strings.HasPrefix(e.Name.String(), "@") || strings.HasPrefix(e.Qualifier.Name.String(), "@") {
			return e
		}
		if !e.Qualifier.Name.IsEmpty() {
			return l.qualifiedColumn(e, s)
		}
		if containsFold(l.variables, e.Name.String()) {
			return e
		}
		return l.bareColumn(e, s)
	case *ast.FuncExpr:
		if kind, isFold := foldKinds[e.Name.Lowered()]; isFold && e.Qualifier.IsEmpty() {
			return l.fold(e, kind, s)
		}
		if e.Name.EqualString("element_key") && e.Qualifier.IsEmpty() {
			return l.elementKey(e, s)
		}
		if name := nameArgument(e, "label"); name != "" {
			found, readable := l.qualifier(name, s)
			if found != nil && found.element != nil && l.requireReadable(found, readable) {
				return found.element.special(pattern.Label)
			}
			if found != nil && found.table != nil {
				return ast.NewStrVal([]byte(found.table.Name))
			}
			l.fail(sqlerr.UnknownColumn, "LABEL takes a vertex or an edge, and '%s' is neither", name)
		} else if e.Name.EqualString("label") && e.Qualifier.IsEmpty() {
			l.fail(sqlerr.WrongArguments, "LABEL takes the name of one vertex or edge")
		}
	}
	return e
}

func (l *lowerer) elementKey(call *ast.FuncExpr, s *scope) ast.Expr {
	found, _ := l.qualifier(nameArgument(call, "element_key"), s)
	if found == nil || found.element == nil || found.element.slot == pattern.NoSlot || found.element.step != nil {
		l.fail(sqlerr.WrongArguments, "ELEMENT_KEY takes one vertex or edge of a MATCH, outside a quantified step")
		return call
	}
	return found.element.special(pattern.Identity)
}

func onlyArgument(call *ast.FuncExpr) *ast.AliasedExpr {
	if len(call.Exprs) != 1 || call.Distinct || call.Over != nil {
		return nil
	}
	argument, _ := call.Exprs[0].(*ast.AliasedExpr)
	return argument
}

func nameArgument(call *ast.FuncExpr, function string) string {
	if argument := onlyArgument(call); argument != nil && call.Name.EqualString(function) && call.Qualifier.IsEmpty() {
		if name, ok := argument.Expr.(*ast.ColName); ok && name.Qualifier.IsEmpty() {
			return name.Name.String()
		}
	}
	return ""
}

func (l *lowerer) requireReadable(found *item, readable bool) bool {
	if !readable {
		l.fail(sqlerr.UnknownColumn,
			"'%s' has a value at every repeat of its step; outside the step, use it in PATH_SUM, PATH_MIN, PATH_MAX or PATH_ARRAY", found.name)
	}
	return readable
}

func (l *lowerer) qualifiedColumn(column *ast.ColName, s *scope) ast.Expr {
	found, readable := l.qualifier(column.Qualifier.Name.String(), s)
	if found == nil || found.element == nil || !l.requireReadable(found, readable) {
		return column
	}
	if !containsFold(found.columns, column.Name.String()) {
		l.fail(sqlerr.UnknownColumn, "Unknown column '%s.%s'", found.name, column.Name)
		return column
	}
	return found.element.column(column.Name.String())
}

func (l *lowerer) bareColumn(column *ast.ColName, from *scope) ast.Expr {
	name := column.Name.String()
	for s := from; s != nil; s = s.parent {
		if fromSelectList := s.selectedColumn(column); fromSelectList != nil {
			return fromSelectList
		}
		var owners []*item
		for _, i := range s.items {
			same := func(other *item) bool { return i.element != nil && other.element == i.element }
			if containsFold(i.columns, name) && from.canRead(i) && !slices.ContainsFunc(owners, same) {
				owners = append(owners, i)
			}
		}
		if len(owners) > 1 && s.merged {
			return column
		}
		if len(owners) > 1 && s.ordering {
			owners = preferred(owners)
		}
		switch {
		case len(owners) > 1 && slices.ContainsFunc(owners, isElement):
			l.fail(sqlerr.AmbiguousName, "Column '%s' is ambiguous; say whose it is, as in %s.%s", name, exampleName(owners), name)
		case len(owners) == 1 && owners[0].element != nil:
			// Unless it is sure to be the element's, a visible column is left for the binder to check.
			if owners[0].element.hidden || s.ordering || !s.hasUnknownColumns() {
				return owners[0].element.column(name)
			}
		case len(owners) == 0 && !s.hasUnknownColumns():
			continue
		}
		break
	}
	return column
}

func (s *scope) hasUnknownColumns() bool {
	return slices.ContainsFunc(s.items, func(i *item) bool { return i.columns == nil })
}

// preferred settles an ambiguous name in ORDER BY: it means the last vertex that has it.
func preferred(owners []*item) []*item {
	for _, owner := range slices.Backward(owners) {
		if owner.element != nil && owner.element.slot != pattern.NoSlot && !owner.element.isEdge {
			return []*item{owner}
		}
	}
	return owners
}

func exampleName(owners []*item) string {
	if i := slices.IndexFunc(owners, func(i *item) bool { return i.isAlias }); i >= 0 {
		return owners[i].name
	}
	return "alias"
}

// selectedColumn returns what a bare name means if exactly one column of the select list has it.
func (s *scope) selectedColumn(column *ast.ColName) ast.Expr {
	var found []ast.Expr
	add := func(e ast.Expr) {
		if !slices.ContainsFunc(found, func(other ast.Expr) bool { return strings.EqualFold(ast.String(other), ast.String(e)) }) {
			found = append(found, e)
		}
	}
	for _, selected := range s.selected {
		switch e := selected.(type) {
		case *ast.AliasedExpr:
			source, isColumn := e.Expr.(*ast.ColName)
			switch {
			case !column.Name.EqualString(title(e)):
			case isColumn && (e.As.IsEmpty() || isHidden(source.Name.String())):
				add(&ast.ColName{Name: source.Name, Qualifier: source.Qualifier})
			default:
				add(column)
			}
		case *ast.StarExpr:
			for _, i := range s.items {
				switch starred := e.TableName.Name.String(); {
				case !containsFold(i.columns, column.Name.String()):
				case i.element == nil && (starred == "" || strings.EqualFold(starred, i.name)) && !s.merged:
					add(&ast.ColName{Name: column.Name, Qualifier: ast.TableName{Name: ast.NewTableIdent(i.name)}})
				case i.element != nil && !i.element.hidden && (starred == "" || strings.EqualFold(starred, i.element.table.name)):
					add(i.element.column(column.Name.String()))
				}
			}
		}
	}
	if len(found) != 1 || !slices.ContainsFunc(s.items, isElement) && found[0] != ast.Expr(column) {
		return nil
	}
	return found[0]
}

var foldKinds = map[string]pattern.ColumnKind{
	"path_sum": pattern.PathSum, "path_min": pattern.PathMin, "path_max": pattern.PathMax, "path_array": pattern.PathArray,
}

// fold makes a PATH_ function a column of its path.
func (l *lowerer) fold(call *ast.FuncExpr, kind pattern.ColumnKind, s *scope) ast.Expr {
	function, argument := strings.ToUpper(call.Name.String()), onlyArgument(call)
	if argument == nil {
		l.fail(sqlerr.WrongArguments, "%s takes one expression", function)
		return call
	}
	steps := l.stepsReadBy(argument.Expr, s)
	if len(steps) != 1 {
		l.fail(sqlerr.WrongArguments, "%s needs an expression over the elements of one quantified step, as in %s(r.distance)", function, function)
		return call
	}
	st := steps[0]
	if s.isWithin(st) {
		l.fail(sqlerr.WrongArguments, "%s cannot stand inside the step that it folds", function)
		return call
	}
	text := strings.ToLower(function) + "(" + ast.String(argument.Expr) + ")"
	if known := st.folds[text]; known != nil {
		return &ast.ColName{Name: known.Name, Qualifier: known.Qualifier}
	}
	l.walk(&argument.Expr, &scope{parent: s, within: st, items: st.items})
	column := pattern.Column{Kind: kind, Name: text, Slot: st.firstEdge, Path: st.path.index}
	st.folds[text] = st.path.table.add(l.hiddenName(text), &standInColumn{Column: column, nullable: true}, argument.Expr)
	return st.folds[text]
}

// stepsReadBy lists the quantified steps whose elements an expression names, or failing that has a column of.
func (l *lowerer) stepsReadBy(e ast.Expr, from *scope) []*step {
	var named, bare []*step
	note := func(steps *[]*step, i *item) {
		if i != nil && i.element != nil && i.element.step != nil && !slices.Contains(*steps, i.element.step) {
			*steps = append(*steps, i.element.step)
		}
	}
	syntax.Inspect(e, func(node any) bool {
		name := ""
		switch n := node.(type) {
		case *ast.FuncExpr:
			name = nameArgument(n, "label")
		case *ast.ColName:
			name = n.Qualifier.Name.String()
			for s := from; s != nil && name == ""; s = s.parent {
				for _, i := range s.items {
					if containsFold(i.columns, n.Name.String()) {
						note(&bare, i)
					}
				}
			}
		}
		found, _ := l.qualifier(name, from)
		note(&named, found)
		return true
	})
	if len(named) > 0 {
		return named
	}
	return bare
}

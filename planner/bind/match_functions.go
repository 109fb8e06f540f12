package bind

import (
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/pattern"
	"matchdb/planner/pattern/resolve"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

const labelName, elementKeyName = "label", "element_key"

var foldKinds = map[string]pattern.ColumnKind{
	"path_sum": pattern.PathSum, "path_product": pattern.PathProduct,
	"path_min": pattern.PathMin, "path_max": pattern.PathMax, "path_array": pattern.PathArray,
}

func isPatternFunction(name string) bool {
	_, isFold := foldKinds[name]
	return isFold || name == labelName || name == elementKeyName || name == previousName
}

func (b *binder) patternCall(call *ast.Call, s *scope) expr.Expr {
	if kind, isFold := foldKinds[call.Name]; isFold {
		return b.fold(call, kind, s)
	}
	if call.Name == previousName {
		return b.previous(call, s)
	}
	name := nameArgument(call)
	f := b.nearestItem(s, name)
	isElement := f != nil && f.of != nil && f.of.Element != nil
	switch {
	case call.Name == elementKeyName && isElement && !f.of.isRepeated():
		return b.special(f.of, pattern.Identity)
	case call.Name == elementKeyName:
		b.c.Failf(sqlerr.WrongArguments, "ELEMENT_KEY takes one vertex or edge of a MATCH, outside a quantified step")
	case name == "":
		b.c.Failf(sqlerr.WrongArguments, "LABEL takes the name of one vertex or edge")
	case isElement && !b.canRead(f):
		b.c.Fail(resolve.ErrRepeated(name))
	case isElement:
		return b.special(f.of, pattern.Label)
	case f != nil && f.scan != nil:
		return expr.NewConstant(pattern.LabelType, types.StringValue(f.scan.Table.Name()))
	default:
		b.c.Failf(sqlerr.UnknownColumn, "LABEL takes a vertex or an edge, and '%s' is neither", name)
	}
	return null()
}

// nameArgument returns "" unless a call has a bare name as its only argument.
func nameArgument(call *ast.Call) string {
	if len(call.Args) == 1 && !call.Distinct {
		if name, ok := call.Args[0].(*ast.Column); ok && name.Table == "" {
			return name.Name
		}
	}
	return ""
}

// special reads an element's Label, TableID or Identity.
func (b *binder) special(e *element, kind pattern.ColumnKind) expr.Expr {
	query := &e.match.node.Query
	if index := slices.IndexFunc(query.Columns, func(c pattern.Column) bool { return c.Kind == kind && c.Slot == e.Slot }); index >= 0 {
		return query.Read(index)
	}
	column := pattern.Column{Kind: kind, Name: "table", Type: types.SignedType, Slot: e.Slot, Path: pattern.NoPath}
	switch kind {
	case pattern.Label:
		column.Name, column.Type = labelName, pattern.LabelType
	case pattern.Identity:
		column.Name, column.Type = elementKeyName, pattern.IdentityType
	}
	column.Name += "(" + query.Elements[e.Slot].Name + ")"
	return b.addColumn(e.match, column)
}

// fold makes a PATH_ function a column of its path.
func (b *binder) fold(call *ast.Call, kind pattern.ColumnKind, s *scope) expr.Expr {
	name := strings.ToUpper(call.Name)
	if len(call.Args) != 1 || call.Distinct {
		b.c.Failf(sqlerr.WrongArguments, "%s takes one expression", name)
		return null()
	}
	read := b.stepsReadBy(call.Args[0], s)
	if len(read) != 1 {
		b.c.Failf(sqlerr.WrongArguments, "%s needs an expression over the elements of one quantified step, as in %[1]s(r.distance)", name)
	} else if slices.Contains(b.steps, read[0].Step) {
		b.c.Failf(sqlerr.WrongArguments, "%s cannot stand inside the step that it folds", name)
	}
	if b.refuseAggregates(call.Args[0]); b.failed() {
		return null()
	}
	m, step := read[0].match, read[0].Step
	defer b.enter(step)()
	written := b.expr(call.Args[0], m.scope.inside(m.fieldsOf(step)))
	column := pattern.Column{Kind: kind, Name: call.Name + "(" + written.String() + ")", Slot: step.FirstEdge, Path: step.Path}
	var argument expr.Expr
	argument, column.Type = b.foldTypes(kind, written, m.node.Query.StepOf(step.FirstEdge).Repeat)
	query := &m.node.Query
	for index, known := range query.Folds {
		if query.Columns[index].Kind == kind && query.Columns[index].Slot == column.Slot && expr.Equal(known.Expr, argument) {
			return query.Read(index)
		}
	}
	if query.Folds == nil {
		query.Folds = map[int]pattern.Expression{}
	}
	query.Folds[len(query.Columns)] = query.Expression(argument)
	value := b.addColumn(m, column)
	// The argument may be the first to read an earlier item of FROM.
	for _, join := range m.block.joins {
		b.noteLateral(join)
	}
	return value
}

// foldTypes converts a fold's argument, and returns the type of its result.
func (b *binder) foldTypes(kind pattern.ColumnKind, argument expr.Expr, repeat pattern.Repeat) (expr.Expr, types.Type) {
	switch {
	case kind == pattern.PathSum:
		argument = function.ToNumber(b.c, argument)
		return argument, sumType([]expr.Expr{argument}).OrNull()
	case kind == pattern.PathProduct:
		argument = function.ToNumber(b.c, argument)
		t := sumType([]expr.Expr{argument})
		if t.Code == types.Decimal { // Each factor adds its digits.
			t = function.DecimalType(types.MaxPrecision, min(int(t.Scale)*repeat.Max, types.MaxScale))
		}
		return argument, t.OrNull()
	case kind == pattern.PathArray:
		return function.AsJSONValue(b.c, argument), types.JSONType
	case argument.Type().Members != nil: // As in MIN and MAX, it counts by its text.
		argument = function.ToString(b.c, argument)
	}
	return argument, asStored(argument.Type()).OrNull()
}

// stepsReadBy returns an element of each quantified step whose elements an expression names, or failing that has a
// column of.
func (b *binder) stepsReadBy(e ast.Expr, from *scope) []*element {
	var named, bare []*element
	note := func(elements *[]*element, f *field) {
		if f != nil && f.of.isRepeated() && !slices.ContainsFunc(*elements, func(other *element) bool { return other.Step == f.of.Step }) {
			*elements = append(*elements, f.of)
		}
	}
	ast.Walk(e, func(node ast.Node) bool {
		switch n := node.(type) {
		case *ast.Call:
			if n.Name == labelName {
				note(&named, b.nearestItem(from, nameArgument(n)))
			}
		case *ast.Column:
			note(&named, b.nearestItem(from, n.Table))
			for s := from; s != nil && n.Table == ""; s = s.parent {
				for _, f := range s.visible {
					if strings.EqualFold(f.name, n.Name) {
						note(&bare, f)
					}
				}
			}
		}
		return true
	})
	if len(named) > 0 {
		return named
	}
	return bare
}

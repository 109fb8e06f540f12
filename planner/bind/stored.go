package bind

import (
	"slices"
	"time"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/parser-ext/grammar"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

// stored binds an expression of a table's definition.
func (b *binder) stored(text string, fields []*field, s *scope) expr.Expr {
	written, err := grammar.ParseExpression(text, grammar.Stored)
	if err != nil {
		b.c.Fail(err)
		return null()
	}
	return b.expr(written, &scope{catalog: s.catalog, clause: inWhere, visible: fields})
}

func (b *binder) defaultOf(name *ast.Column, s *scope) expr.Expr {
	_, f := b.resolve(s, name)
	if f == nil || f.origin == nil {
		b.c.Failf(sqlerr.NoDefault, "Field '%s' doesn't have a default value", name.Name)
		return null()
	}
	switch column := f.origin.Table.Columns()[f.origin.Ordinal]; {
	case column.Default == "" && !column.Type.Nullable:
		b.c.Failf(sqlerr.NoDefault, "Field '%s' doesn't have a default value", column.Name)
	case column.Default == "":
		return expr.Null(column.Type)
	case column.Default[0] == '(':
		b.c.Failf(sqlerr.DefaultOfExpression, "DEFAULT function cannot be used with default value expressions")
	default:
		return function.Cast(b.c, b.stored(column.Default, nil, s), column.Type)
	}
	return null()
}

// inUTC returns the stored values of a TIMESTAMP column, which tell apart the two passes of an hour that clocks repeat.
// It returns nil for anything else, and where a later stage has only the clock's values.
func (b *binder) inUTC(written ast.Expr, s *scope) expr.Expr {
	name, isColumn := written.(*ast.Column)
	if !isColumn || b.c.Zone == time.UTC {
		return nil
	}
	value, f := b.resolve(s, name)
	if stored := logical.CallOf(value, logical.OnClock); stored != nil && f != nil {
		if owner := f.of.match.block; !owner.isDistinct && !owner.isRollup {
			return stored[0]
		}
	}
	if f == nil || f.scan == nil || f.isMerged {
		return nil
	}
	twin, owner := f.scan.Table.Columns()[f.position].InUTC, b.owners[f.scan.Output[0].ID]
	if twin == 0 || owner.isDistinct || owner.isRollup {
		return nil
	}
	column := *f.scan.Output[twin]
	column.T.Nullable = value.Type().Nullable
	return &column
}

// indexedExpression is a hidden column that holds an expression's values for an index.
type indexedExpression struct {
	text   string
	column *expr.Column
	fields []*field
}

// withIndexedColumns says again of a hidden column what conditions say of its expression, so that its index can serve.
func (b *binder) withIndexedColumns(conditions []expr.Expr, s *scope) []expr.Expr {
	for _, indexed := range s.indexed {
		if b.failed() {
			break
		}
		value := b.stored(indexed.text, indexed.fields, s)
		// An expression that does not bind in this session is not in its statement either.
		b.c.Amend(func(error) error { return nil })
		// The column was computed in UTC.
		readsTimestamp := expr.Any(value, func(e expr.Expr) bool { return e.Type().Code == types.Timestamp })
		if !holdsAll(indexed.column.T, value.Type()) || readsTimestamp {
			continue
		}
		replace := replacing([]expr.Expr{value}, []*expr.Column{indexed.column})
		for _, condition := range conditions {
			if restated := replace(condition); restated != condition && !expr.IsVolatile(condition) {
				conditions = append(conditions, restated)
			}
		}
	}
	return conditions
}

// search is a MATCH ... AGAINST on a scan.
type search struct {
	// holds is the score as a condition.
	score, holds expr.Expr
	scan         *logical.Scan
	candidates   logical.Table
}

func (b *binder) search(written *ast.FullText, s *scope) expr.Expr {
	var scan *logical.Scan
	var ordinals []int
	var columns []expr.Expr
	for at, name := range written.Columns {
		value, f := b.resolve(s, name)
		if f != nil && f.of != nil {
			b.c.Failf(sqlerr.NoFulltextIndex, "A pattern's element has no FULLTEXT index. Search its table in a subquery: "+
				"WHERE x.id IN (SELECT id FROM t WHERE MATCH (%s) AGAINST (...))", name.Name)
			return null()
		}
		if f == nil || f.origin == nil || at > 0 && f.scan != scan {
			b.c.Failf(sqlerr.WrongArguments, "Incorrect arguments to MATCH")
			return null()
		}
		scan, ordinals, columns = f.scan, append(ordinals, f.origin.Ordinal), append(columns, value)
	}
	against, isConstant := b.momentary(function.ToString(b.c, b.expr(written.Against, s))).(*expr.Constant)
	_, f := b.resolve(s, written.Columns[0])
	table, isSearchable := f.origin.Table.(logical.Searchable)
	switch {
	case written.Expansion:
		b.c.Fail(sqlerr.Unsupported("WITH QUERY EXPANSION"))
	case !isConstant:
		b.c.Failf(sqlerr.WrongArguments, "Incorrect arguments to AGAINST")
	case !isSearchable:
		b.c.Failf(sqlerr.NoFulltextIndex, "Can't find FULLTEXT index matching the column list")
	}
	if b.failed() {
		return null()
	}
	b.c.IsOneOff = true
	kernel, candidates, err := table.Search(b.c, ordinals, against.Value.Text(), written.Boolean)
	if err != nil {
		b.c.Fail(err)
		return null()
	}
	name := "match"
	if written.Boolean {
		name = "match_boolean"
	}
	score := &expr.Call{Name: name, Args: append(columns, against), T: types.DoubleType, Kernel: kernel, TakesNull: true}
	s.searches = append(s.searches, search{score, function.ToCondition(b.c, score), scan, candidates})
	return score
}

// narrowBySearch has a table read only the candidates of a search that a condition demands a match of.
func (s *scope) narrowBySearch(conditions []expr.Expr) {
	for _, one := range s.searches {
		isOwn := slices.ContainsFunc(s.visible, func(f *field) bool { return f.scan == one.scan })
		if one.scan != nil && isOwn && !one.scan.IsSearched && slices.ContainsFunc(conditions, one.isDemandedBy) {
			one.scan.Table, one.scan.IsSearched = one.candidates, true
		}
	}
}

func (s search) isDemandedBy(condition expr.Expr) bool {
	if args := logical.CallOf(condition, ">"); args != nil {
		least, isConstant := args[1].(*expr.Constant)
		return args[0] == s.score && isConstant && least.T.Class() == types.Floats && least.Value.Float() >= 0
	}
	return expr.Equal(condition, s.holds)
}

// holdsAll reports whether a hidden column keeps its expression's values as they are. Format 1 chose its types by other rules.
func holdsAll(column, value types.Type) bool {
	switch {
	case value.Class() != column.Class() || value.Collation != column.Collation || value.Unsigned != column.Unsigned:
		return false
	case value.IsTemporal() || column.IsTemporal():
		return value.Code == column.Code && value.Scale <= column.Scale
	case value.Code == types.Decimal:
		return value.Scale <= column.Scale
	case value.Class() == types.Floats:
		return value.Code <= column.Code
	}
	return true
}

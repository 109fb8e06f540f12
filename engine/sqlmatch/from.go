package sqlmatch

import (
	"slices"
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	parserext "matchdb/parser-ext"
	"matchdb/storage/catalog"
)

// from lowers a FROM clause, and adds its items to the scope.
func (l *lowerer) from(list ast.TableExprs, s *scope) ast.TableExprs {
	if !slices.ContainsFunc(list, l.holdsMatch) {
		for i := range list {
			list[i] = l.tableExpression(list[i], s)
		}
		return list
	}
	return ast.TableExprs{l.tableExpression(l.joinAll(list), s)}
}

// joinAll turns commas into joins. "t, MATCH ... JOIN u" becomes "(t JOIN MATCH ...) JOIN u", since a
// MATCH sees only what stands to the left of its own join.
func (l *lowerer) joinAll(list ast.TableExprs) ast.TableExpr {
	joined := list[0]
	for _, next := range list[1:] {
		place := &next
		for l.holdsMatch(next) || startsLateral(next) {
			join, ok := (*place).(*ast.JoinTableExpr)
			if !ok || !isLeftToRight(join) {
				break
			}
			place = &join.LeftExpr
		}
		*place = &ast.JoinTableExpr{LeftExpr: joined, RightExpr: *place, Join: ast.JoinStr}
		joined = next
	}
	return joined
}

func startsLateral(e ast.TableExpr) bool {
	switch e := e.(type) {
	case *ast.JoinTableExpr:
		return startsLateral(e.LeftExpr)
	case *ast.AliasedTableExpr:
		return e.Lateral
	}
	_, isJSON := e.(*ast.JSONTableExpr)
	return isJSON
}

// isLeftToRight tells whether a join can run its right side once for each row of its left.
func isLeftToRight(join *ast.JoinTableExpr) bool {
	return join.Condition.Using == nil && slices.Contains([]string{ast.JoinStr, ast.StraightJoinStr, ast.LeftJoinStr}, join.Join)
}

// matchAt returns the index of the MATCH that a table expression stands for, or -1.
func (l *lowerer) matchAt(e ast.TableExpr) int {
	switch e := e.(type) {
	case *ast.ParenTableExpr:
		if len(e.Exprs) == 1 {
			return l.matchAt(e.Exprs[0])
		}
	case *ast.AliasedTableExpr:
		if name, ok := e.Expr.(ast.TableName); ok {
			return slices.IndexFunc(l.matches, func(m *parserext.Match) bool { return m.Placeholder == name.Name.String() })
		}
	}
	return -1
}

func (l *lowerer) holdsMatch(e ast.TableExpr) bool {
	switch e := e.(type) {
	case *ast.ParenTableExpr:
		return slices.ContainsFunc(e.Exprs, l.holdsMatch)
	case *ast.JoinTableExpr:
		return l.holdsMatch(e.LeftExpr) || l.holdsMatch(e.RightExpr)
	}
	return l.matchAt(e) >= 0
}

func (l *lowerer) tableExpression(e ast.TableExpr, s *scope) ast.TableExpr {
	if index := l.matchAt(e); index >= 0 {
		m := l.match(index, s, len(s.items))
		return &ast.ParenTableExpr{Exprs: ast.TableExprs{m.joinTargets(m.standIns(nil), ast.JoinStr)}}
	}
	switch e := e.(type) {
	case *ast.ParenTableExpr:
		e.Exprs = l.from(e.Exprs, s)
	case *ast.JoinTableExpr:
		return l.join(e, s)
	case *ast.AliasedTableExpr:
		s.items = append(s.items, l.aliased(e, s))
	case *ast.JSONTableExpr:
		l.walk(&e.Data, s)
		s.items = append(s.items, &item{name: e.Alias.String(), isAlias: true, columns: jsonColumns(e.Spec)})
	case *ast.TableFuncExpr:
		l.walk(&e.Exprs, s)
		s.items = append(s.items, &item{name: e.Alias.String(), isAlias: true})
	}
	return e
}

func (l *lowerer) join(join *ast.JoinTableExpr, s *scope) ast.TableExpr {
	firstOfLeft := len(s.items)
	join.LeftExpr = l.tableExpression(join.LeftExpr, s)
	s.merged = s.merged || join.Condition.Using != nil || strings.HasPrefix(join.Join, "natural")
	index := l.matchAt(join.RightExpr)
	if index < 0 || !isLeftToRight(join) {
		join.RightExpr = l.tableExpression(join.RightExpr, s)
		l.walk(&join.Condition.On, s)
		return join
	}
	m := l.match(index, s, firstOfLeft)
	l.walk(&join.Condition.On, s)
	return m.joinTargets(m.standIns(join), join.Join)
}

func (l *lowerer) aliased(e *ast.AliasedTableExpr, s *scope) *item {
	entry := &item{name: e.As.String(), isAlias: !e.As.IsEmpty()}
	switch source := e.Expr.(type) {
	case ast.TableName:
		if !entry.isAlias {
			entry.name = source.Name.String()
		}
		if common := s.commonTable(source); common != nil {
			entry.columns = common.columns
		} else if entry.table = l.Schema.Table(l.qualified(source.DbQualifier.String(), source.Name.String())); entry.table != nil {
			entry.columns = columnNames([]*catalog.Table{entry.table})
		}
	case *ast.Subquery:
		outer := s.parent
		if e.Lateral {
			outer = s
		}
		l.walk(&source.Select, outer)
		entry.columns = resultColumns(source.Select, source.Columns)
	default:
		l.walk(&e.Expr, s.parent)
	}
	return entry
}

func jsonColumns(spec *ast.JSONTableSpec) []string {
	var names []string
	for _, column := range spec.Columns {
		if column.Spec != nil {
			names = append(names, jsonColumns(column.Spec)...)
		} else {
			names = append(names, column.Name.String())
		}
	}
	return names
}

func (l *lowerer) qualified(database, name string) catalog.TableName {
	if database == "" {
		database = l.Database
	}
	return catalog.TableName{Database: database, Name: name}
}

// columnNames returns the union of the tables' columns.
func columnNames(tables []*catalog.Table) []string {
	names := []string{}
	for _, t := range tables {
		for _, column := range t.Columns {
			if t.Via == nil && (t == tables[0] || !containsFold(names, column.Name)) {
				names = append(names, column.Name)
			}
		}
	}
	return names
}

func containsFold(names []string, name string) bool {
	return slices.ContainsFunc(names, func(n string) bool { return strings.EqualFold(n, name) })
}

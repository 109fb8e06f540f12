// Package sqlmatch joins MATCH to the SQL engine. Lower turns each MATCH into a join of stand-in tables,
// so that go-mysql-server binds its names and types; that join never runs. Rewrite replaces it with a node
// that runs the graph plan, and tells the plan what the rest of the query lets it leave out.
package sqlmatch

import (
	"cmp"
	"slices"
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/internal/sqlerr"
	parserext "matchdb/parser-ext"
	"matchdb/parser-ext/syntax"
	"matchdb/storage/catalog"
)

// Names is what the names in a statement's patterns refer to.
type Names struct {
	Schema *catalog.Schema
	// Database is the one that unqualified names are in. It may be empty.
	Database string
	// MayRead, if set, narrows what () and OUT() stand for.
	MayRead func(*catalog.Table) bool
	// Readings, for the text of a view, tell how its patterns were read when it was created.
	Readings []Reading
	// TablesToCome tells that a trigger being created may name tables that do not exist yet, as in a dump.
	TablesToCome bool
}

// Lowered is what Lower learned.
type Lowered struct {
	// Readings has one entry for each MATCH.
	Readings []Reading
	Warnings []string
	// Tables are those that the patterns can touch, and the missing ones that a view's patterns were made for.
	Tables []catalog.TableName
}

type lowerer struct {
	Names
	matches []*parserext.Match
	result  Lowered
	// home is the database of the view being created or read.
	home string
	// generated numbers the names that users cannot write.
	generated int
	// variables are those of the procedure being lowered.
	variables []string
	// err is the first error. The walk goes on after it, to no effect.
	err error
}

// Lower rewrites the statement's tree in place, which leaves it without Matches.
func Lower(stmt *parserext.Statement, names Names) (Lowered, error) {
	l := &lowerer{Names: names, matches: stmt.Matches}
	l.result.Readings = make([]Reading, len(stmt.Matches))
	if create, ok := stmt.SQL.(*ast.DDL); ok && create.ViewSpec != nil {
		if l.home = l.Database; names.Readings == nil {
			l.home = cmp.Or(create.ViewSpec.ViewName.DbQualifier.String(), l.Database)
		}
	} else if ok && create.TriggerSpec != nil {
		l.Database = cmp.Or(create.Table.DbQualifier.String(), l.Database)
	}
	l.walk(&stmt.SQL, nil)
	stmt.Matches = nil
	return l.result, l.err
}

func (l *lowerer) fail(code sqlerr.Code, format string, args ...any) {
	l.err = cmp.Or(l.err, sqlerr.New(code, format, args...))
}

// walk lowers the queries under root, and rewrites its references to patterns' elements.
func (l *lowerer) walk(root any, s *scope) {
	syntax.Rewrite(root, func(e ast.Expr) ast.Expr { return l.reference(e, s) }, func(node any) bool {
		switch n := node.(type) {
		case *ast.Select:
			l.query(n, s)
		case *ast.SetOp:
			inner := l.with(n.With, s)
			l.walk(&n.Left, inner)
			l.walk(&n.Right, inner)
		case *ast.Insert:
			inner := l.with(n.With, s)
			l.walk(&n.Rows, inner)
			l.walk(&n.OnDup, inner)
		case *ast.Update:
			l.update(n, s)
		case *ast.Delete:
			l.delete(n, s)
		case *ast.ProcedureSpec:
			l.procedure(n)
		case *ast.TriggerSpec:
			if err := l.body(&n.Body); l.TablesToCome && sqlerr.Is(err, sqlerr.NoSuchTable) {
				n.Body = &ast.BeginEndBlock{} // Only the text is stored.
			}
		default:
			return true
		}
		return false
	})
}

func (l *lowerer) with(with *ast.With, parent *scope) *scope {
	if with == nil {
		return parent
	}
	s := &scope{parent: parent, commonTables: map[string]*item{}}
	for _, cte := range with.Ctes {
		entry := &item{}
		if with.Recursive {
			s.commonTables[strings.ToLower(cte.As.String())] = entry
		}
		if query, ok := cte.Expr.(*ast.Subquery); ok {
			l.walk(&query.Select, s)
			entry.columns = resultColumns(query.Select, cte.Columns)
		}
		s.commonTables[strings.ToLower(cte.As.String())] = entry
	}
	return s
}

func (l *lowerer) query(q *ast.Select, parent *scope) {
	s := &scope{parent: l.with(q.With, parent)}
	q.From = l.from(q.From, s)
	for _, selected := range q.SelectExprs {
		l.selected(selected, s)
	}
	l.walk(&q.Where, s)
	l.walk(&q.Window, s)
	grouping := *s
	grouping.selected = q.SelectExprs
	l.walk(&q.GroupBy, &grouping)
	l.walk(&q.Having, &grouping)
	ordering := grouping
	ordering.ordering = true
	l.walk(&q.OrderBy, &ordering)
	if q.Lock != nil {
		// All that a MATCH reads is locked, and its elements are no tables to the binder.
		q.Lock.Tables = slices.DeleteFunc(q.Lock.Tables, func(name ast.TableName) bool {
			return slices.ContainsFunc(s.named(name.Name.String()), func(i *item) bool { return i.element != nil })
		})
	}
}

func (l *lowerer) selected(selected ast.SelectExpr, s *scope) {
	switch e := selected.(type) {
	case *ast.StarExpr:
		name := e.TableName.Name.String()
		if found, _ := l.qualifier(name, s); found != nil && found.element != nil {
			if found.element.hidden {
				l.fail(sqlerr.UnknownColumn, "'%s.*' needs an alias: write AS in the MATCH, or list the columns", name)
			}
			e.TableName = ast.TableName{Name: ast.NewTableIdent(found.element.table.name)}
		}
	case *ast.AliasedExpr:
		column, isColumn := e.Expr.(*ast.ColName)
		l.walk(&e.Expr, s)
		// A result column keeps its title when what it reads gets a hidden name.
		if rewritten, ok := e.Expr.(*ast.ColName); ok && e.As.IsEmpty() && isHidden(rewritten.Name.String()) {
			if e.As = ast.NewColIdent(e.InputExpression); isColumn {
				e.As = column.Name
			}
		}
	}
}

func (l *lowerer) update(u *ast.Update, parent *scope) {
	s := &scope{parent: l.with(u.With, parent)}
	for _, assignment := range u.Exprs {
		if table := assignment.Name.Qualifier.Name; table.IsEmpty() {
			s.targetColumns = append(s.targetColumns, assignment.Name.Name.String())
		} else {
			s.targets = append(s.targets, table.String())
		}
	}
	u.TableExprs = l.from(u.TableExprs, s)
	for _, assignment := range u.Exprs {
		l.walk(&assignment.Expr, s)
	}
	l.walk(&u.Where, s)
	l.walk(&u.OrderBy, s)
}

func (l *lowerer) delete(d *ast.Delete, parent *scope) {
	s := &scope{parent: l.with(d.With, parent)}
	for _, target := range d.Targets {
		s.targets = append(s.targets, target.Name.String())
	}
	d.TableExprs = l.from(d.TableExprs, s)
	if len(d.Targets) == 0 && slices.ContainsFunc(s.items, isElement) {
		l.fail(sqlerr.NotUpdatable, "Say which element of the MATCH to delete, as in DELETE alias FROM MATCH ...")
	}
	l.walk(&d.Where, s)
	l.walk(&d.OrderBy, s)
}

// resultColumns returns the column names of a derived table, or nil if they cannot be told from its text.
func resultColumns(query ast.SelectStatement, renamed ast.Columns) []string {
	var names []string
	for _, column := range renamed {
		names = append(names, column.String())
	}
	if names != nil {
		return names
	}
	switch q := query.(type) {
	case *ast.ParenSelect:
		return resultColumns(q.Select, nil)
	case *ast.SetOp:
		return resultColumns(q.Left, nil)
	case *ast.Select:
		for _, selected := range q.SelectExprs {
			e, ok := selected.(*ast.AliasedExpr)
			if !ok {
				return nil
			}
			names = append(names, title(e))
		}
	}
	return names
}

func title(e *ast.AliasedExpr) string {
	if column, ok := e.Expr.(*ast.ColName); ok && e.As.IsEmpty() {
		return column.Name.String()
	}
	return e.As.String()
}

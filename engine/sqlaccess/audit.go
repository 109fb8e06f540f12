package sqlaccess

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/sqldml"
	"matchdb/engine/sqlstore"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/syntax"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// audit follows the binding of one statement.
type audit struct {
	purpose purpose
	// definers are the rights of the trigger being bound, if one is, and of the views that the binder is in.
	definers []*account.Rights
	views    int
	// nextView is the rights inside the view that was parsed last.
	nextView *account.Rights
	// unreadable are the tables that a write opened without SELECT on them.
	unreadable []*sqlstore.Table
}

// purpose is what a statement opens tables for.
type purpose int

const (
	reading purpose = iota
	writing
	// describing needs any privilege on a table, and none inside a view.
	describing
)

func (a *audit) enterView() { a.definers, a.views = append(a.definers, a.nextView), a.views+1 }
func (a *audit) leaveView() { a.definers, a.views = a.definers[:len(a.definers)-1], a.views-1 }

// Bind calls bind, and fails if the statement reads or writes a table without the privilege.
func (g *Guard) Bind(ctx *sql.Context, statement sqlparser.Statement, bind func() (sql.Node, error)) (sql.Node, error) {
	a := &audit{}
	if syntax.IsWrite(statement) {
		a.purpose = writing
	}
	switch s := statement.(type) {
	case *sqlparser.Show:
		if count(s, isSubquery) == 0 {
			a.purpose = describing
		}
	case *sqlparser.DDL:
		if s.ViewSpec == nil { // It reads no rows, and a program is checked when it runs.
			return bind()
		}
	}
	return g.follow(ctx, a, statement, bind)
}

func (g *Guard) follow(ctx *sql.Context, a *audit, statement sqlparser.Statement, bind func() (sql.Node, error)) (sql.Node, error) {
	defer func(outer *audit) { g.audit = outer }(g.audit)
	g.audit = a
	node, err := bind()
	if _, explains := statement.(*sqlparser.Explain); err != nil || a.purpose != writing && !explains {
		return node, err
	}
	rights, err := g.Rights(ctx)
	if err != nil || rights.HasAll() {
		return node, err
	}
	return node, g.checkWrites(ctx, rights, statement, node)
}

func (g *Guard) checkWrites(ctx *sql.Context, rights *account.Rights, statement sqlparser.Statement, node sql.Node) error {
	a := g.audit
	writes, found := sqldml.Writes(ctx, node)
	if found != count(statement, syntax.IsWrite) {
		return sqlerr.Unsupported("a write in this place, except for an account with all privileges")
	}
	for _, write := range writes {
		if err := g.RequireOnRows(ctx, write.Privileges, write.Table.Layout.Def); err != nil {
			return err
		}
		a.unreadable = slices.DeleteFunc(a.unreadable, func(t *sqlstore.Table) bool { return t == write.Table })
	}
	if len(a.unreadable) > 0 {
		return rights.Denial(account.Select, a.unreadable[0].Layout.Def.Object())
	}
	return nil
}

func isSubquery(node any) bool {
	_, is := node.(*sqlparser.Subquery)
	return is
}

func count(root any, is func(node any) bool) (n int) {
	syntax.Inspect(root, func(node any) bool {
		if is(node) {
			n++
		}
		return true
	})
	return n
}

// IsBindingForDefiner reports whether the binder is in a view or a trigger that is going to run.
func (g *Guard) IsBindingForDefiner() bool {
	return g.audit != nil && g.audit.purpose != describing && len(g.audit.definers) > 0
}

// InView does work as if the binder were in a view that has the given rights.
func (g *Guard) InView(rights *account.Rights, work func()) {
	defer func(outer *audit) { g.audit = outer }(g.audit)
	g.audit = &audit{definers: []*account.Rights{rights}, views: 1}
	work()
}

// OpenTable implements sqlstore.Guard.
func (g *Guard) OpenTable(ctx *sql.Context, name catalog.TableName, table *sqlstore.Table) error {
	a := g.audit
	if a == nil || a.purpose == describing && a.views > 0 {
		return nil
	}
	rights, err := g.Rights(ctx)
	if err != nil {
		return err
	}
	if err := g.AdmitToTrigger(ctx, name); err != nil {
		return err
	}
	switch denial := rights.Require(account.Select, name.Object()); {
	case denial == nil:
	case a.purpose == describing:
		return rights.RequireSight(name.Object())
	case a.purpose == reading || a.views > 0 || table == nil || !rights.Sees(name.Object()):
		return denial
	default:
		a.unreadable = append(a.unreadable, table)
	}
	return nil
}

// NoteView is told of a stored view that was parsed, and which the binder enters next.
func (g *Guard) NoteView(ctx *sql.Context, view *sqlparser.ViewSpec) (err error) {
	if err := g.views.admit(); err != nil {
		return err
	}
	switch a := g.audit; {
	case a == nil:
	case a.purpose == describing || strings.EqualFold(view.Security, "invoker"):
		a.nextView, err = g.Rights(ctx)
	default:
		a.nextView, err = g.rightsOfDefiner(ctx, view.Definer)
	}
	return err
}

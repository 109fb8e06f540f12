package show

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"matchdb/engine/access"
	"matchdb/engine/program"
	"matchdb/engine/scope"
	"matchdb/sql/collation"
	"matchdb/sql/types"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

// catalogName is the only catalog that MySQL has.
const catalogName = "def"

// Server is what is described beside the schema.
type Server struct {
	Programs *program.Library
	// Processes lists the sessions that some rights may know of.
	Processes func(context.Context, *account.Rights) []scope.Process
	// Status has the counters of SHOW STATUS, by name.
	Status func() map[string]string
	Waits  func(context.Context) ([]kv.Wait, error)
}

// viewer is a statement that looks at the catalog, with the rights that decide what it sees. It reports mistakes to the
// statement's context.
type viewer struct {
	Server
	st     *scope.Statement
	schema *catalog.Schema
	rights *account.Rights
	// wantsDatabase and wantsTable tell the names whose rows may be asked for.
	wantsDatabase, wantsTable func(string) bool
	// only is the one table or view that a SHOW is about, if any.
	only *relation
	// isExtended shows the columns behind indexes on expressions.
	isExtended bool
	emit       func(types.Row)
}

func anyName(string) bool { return true }

func newViewer(st *scope.Statement, server Server, rights *account.Rights) (viewer, error) {
	schema, err := st.Schema()
	return viewer{Server: server, st: st, schema: schema, rights: rights, wantsDatabase: anyName, wantsTable: anyName}, err
}

func (v *viewer) failed() bool { return v.st.Context.Failure() != nil }

// succeeded records an error, if there is one.
func (v *viewer) succeeded(err error) bool {
	if err != nil {
		v.st.Context.Fail(err)
	}
	return err == nil
}

// add gives out a row. A bool is YES or NO, a zero time is NULL, and a []any stands for its values.
func (v *viewer) add(values ...any) { v.emit(v.appendValues(make(types.Row, 0, len(values)), values)) }

func (v *viewer) appendValues(row types.Row, values []any) types.Row {
	for _, given := range values {
		var value types.Value
		switch given := given.(type) {
		case nil:
		case []any:
			row = v.appendValues(row, given)
			continue
		case string:
			value = types.StringValue(given)
		case bool:
			value = types.StringValue(either(given, "YES", "NO"))
		case int:
			value = types.IntValue(given)
		case int64:
			value = types.IntValue(given)
		case uint64:
			value = types.IntValue(given)
		case float64:
			value = types.FloatValue(given)
		case time.Time:
			if !given.IsZero() {
				value = types.IntValue(types.MomentOf(given.Truncate(time.Second).In(v.st.Context.Zone)))
			}
		default:
			panic(fmt.Sprintf("show: a value of type %T", given))
		}
		row = append(row, value)
	}
	return row
}

func either[T any](condition bool, then, otherwise T) T {
	if condition {
		return then
	}
	return otherwise
}

// only returns the value, or NULL unless the condition holds.
func only(condition bool, value any) any { return either(condition, value, nil) }

func nulls(count int) []any { return make([]any, count) }

// databases returns those that the viewer sees and wants, the server's own too, by name.
func (v *viewer) databases() []*catalog.Database {
	all := append(v.schema.Databases(), &catalog.Database{Name: access.InformationSchema, Collation: collation.System},
		&catalog.Database{Name: access.AccountDatabase, Collation: collation.Default})
	slices.SortFunc(all, func(a, b *catalog.Database) int { return compareNames(a.Name, b.Name) })
	return slices.DeleteFunc(all, func(database *catalog.Database) bool {
		return !v.wantsDatabase(database.Name) || !v.sees(catalog.TableName{Database: database.Name}) &&
			v.rights.RequireAny(account.ShowDatabases) != nil
	})
}

func compareNames(a, b string) int { return strings.Compare(strings.ToLower(a), strings.ToLower(b)) }

func (v *viewer) sees(name catalog.TableName) bool {
	return name.Database == access.InformationSchema || v.rights.Sees(name.Object())
}

// relation is a table, or else a view.
type relation struct {
	catalog.TableName
	def  *catalog.Table
	view *catalog.View
}

func (r relation) isStored() bool { return r.def != nil && !scope.IsSystemDatabase(r.Database) }

func (r relation) kind() string {
	switch {
	case r.view != nil:
		return "VIEW"
	case r.Database == access.InformationSchema:
		return "SYSTEM VIEW"
	}
	return "BASE TABLE"
}

// eachRelation visits the tables and views that the viewer sees and wants, by database and name.
func (v *viewer) eachRelation(visit func(relation)) {
	if v.only != nil {
		visit(*v.only)
		return
	}
	for _, database := range v.databases() {
		var all []relation
		consider := func(r relation) {
			if r.Database == database.Name && v.wantsTable(r.Name) && v.sees(r.TableName) {
				all = append(all, r)
			}
		}
		defs := systemTables()
		if !scope.IsSystemDatabase(database.Name) {
			defs = database.Tables()
			for _, view := range database.Views() {
				consider(relation{TableName: catalog.TableName{Database: database.Name, Name: view.Name}, view: view})
			}
		}
		for _, def := range defs {
			consider(relation{TableName: def.TableName, def: def})
		}
		slices.SortFunc(all, func(a, b relation) int { return compareNames(a.Name, b.Name) })
		for _, r := range all {
			if !v.failed() {
				visit(r)
			}
		}
	}
}

func (v *viewer) eachTable(visit func(*catalog.Table)) {
	v.eachRelation(func(r relation) {
		if r.isStored() {
			visit(r.def)
		}
	})
}

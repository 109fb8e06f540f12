package program

import (
	"cmp"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"matchdb/engine/access"
	"matchdb/engine/scope"
	"matchdb/engine/setting"
	"matchdb/engine/sqltext"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/pattern/resolve"
	"matchdb/sql/expr"
	"matchdb/sql/function/builtin"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

const longestName = 64

// Define creates, alters or drops a program in the statement's draft.
func (l *Library) Define(st *scope.Statement, command ast.Command) error {
	switch command := command.(type) {
	case *ast.Routine:
		return createRoutine(st, command)
	case *ast.Trigger:
		return createTrigger(st, command)
	case *ast.AlterRoutine:
		return l.alterRoutine(st, command)
	}
	return drop(st, command.(*ast.DropProgram))
}

func kindOf(written ast.ProgramKind) catalog.ProgramKind {
	return catalog.ProgramKind(strings.ToLower(string(written)))
}

// newProgram compiles one that is not stored yet.
func newProgram(st *scope.Statement, kind catalog.ProgramKind, name catalog.TableName, named account.Name, definition string) (*Program, error) {
	database := st.Draft.Schema().Database(name.Database)
	switch {
	case name.Name == "" || strings.HasSuffix(name.Name, " ") || strings.ContainsRune(name.Name, 0):
		return nil, sqlerr.New(sqlerr.WrongRoutineName, "Incorrect routine name '%s'", name.Name)
	case utf8.RuneCountInString(name.Name) > longestName:
		return nil, sqlerr.New(sqlerr.NameTooLong, "Identifier name '%.100s' is too long", name.Name)
	case database == nil:
		return nil, sqlerr.New(sqlerr.UnknownDatabase, "Unknown database '%s'", name.Database)
	}
	definer, isMissing, err := st.Guard.Definer(st.Context, named)
	if err != nil {
		return nil, err
	} else if isMissing {
		st.Context.Notef(sqlerr.NoSuchDefiner, "The user specified as a definer (%s) does not exist", definer)
	}
	now := time.Now()
	p, err := load(st.Context, database, &catalog.Program{
		Kind: kind, Name: name.Name, Create: "CREATE " + access.DefinerClause(definer) + " " + definition, SQLMode: st.Settings.Modes().Text,
		Collation: st.Settings.Collation(setting.ConnectionCollation), DatabaseCollation: database.Collation, CreatedAt: now, ModifiedAt: now,
	})
	if err != nil {
		return nil, err
	}
	return p, p.mistake
}

// excuse makes a note of an error, if the statement has IF EXISTS or IF NOT EXISTS.
func excuse(c *expr.Context, isExcused bool, code sqlerr.Code, format string, args ...any) error {
	if !isExcused {
		return sqlerr.New(code, format, args...)
	}
	c.Notef(code, format, args...)
	return nil
}

func createRoutine(st *scope.Statement, create *ast.Routine) error {
	name, err := st.Qualify(create.Name)
	if err != nil {
		return err
	}
	kind := kindOf(create.Kind)
	p, err := newProgram(st, kind, name, create.Definer, create.Definition)
	if err != nil {
		return err
	}
	if st.Draft.Schema().Database(name.Database).Program(kind, name.Name) != nil {
		return excuse(st.Context, create.IfNotExists, sqlerr.ProcedureExists, "%s %s already exists", create.Kind, name.Name)
	}
	if _, isNative := builtin.Find(strings.ToLower(name.Name)); isNative && kind == catalog.Function {
		st.Context.Notef(sqlerr.NativeFunctionName, "This function '%s' has the same name as a native function", name.Name)
	}
	return st.Draft.PutProgram(name.Database, p.Stored)
}

func (l *Library) alterRoutine(st *scope.Statement, alter *ast.AlterRoutine) error {
	name, err := st.Qualify(alter.Name)
	if err != nil {
		return err
	}
	p, err := l.Routine(st, kindOf(alter.Kind), name)
	if err != nil {
		return err
	}
	has, stored := p.Routine.Characteristics, *p.Stored
	has.Comment, has.DataAccess = cmp.Or(alter.Comment, has.Comment), cmp.Or(alter.DataAccess, has.DataAccess)
	// Whoever may alter a routine must not gain its definer's rights by that.
	if has.Security = cmp.Or(alter.Security, has.Security); p.RunsAsInvoker() && has.Security != "invoker" {
		if _, _, err := st.Guard.Definer(st.Context, p.Definer); err != nil {
			return err
		}
	}
	stored.Create, stored.ModifiedAt = p.routineText(has), time.Now()
	return st.Draft.PutProgram(name.Database, &stored)
}

func createTrigger(st *scope.Statement, create *ast.Trigger) error {
	on, err := st.Qualify(ast.TableName{Database: cmp.Or(create.Table.Database, create.Name.Database), Name: create.Table.Name})
	name := catalog.TableName{Database: cmp.Or(create.Name.Database, on.Database), Name: create.Name.Name}
	switch {
	case err != nil:
		return err
	case !strings.EqualFold(name.Database, on.Database):
		return sqlerr.New(sqlerr.TriggerInWrongSchema, "Trigger in wrong schema")
	case scope.IsSystemDatabase(on.Database):
		return sqlerr.New(sqlerr.TriggerOnSystemTable, "Triggers can not be created on system tables")
	case st.IsTemporary(on):
		return sqlerr.New(sqlerr.TriggerOnTemporary, "Trigger's '%s' is view or temporary table", on.Name)
	}
	def, err := st.FindTable(ast.TableName(on))
	if err == nil {
		err = admitTrigger(st, def)
	}
	if err == nil && st.Settings.IsOn(setting.ForeignKeyChecks) {
		err = requirePatternTables(st.Draft.Schema(), name.Database, create)
	}
	if err != nil {
		return err
	}
	p, err := newProgram(st, catalog.Trigger, name, create.Definer, create.Definition)
	if err != nil {
		return err
	}
	others, err := triggersOf(st.Context, st.Draft.Schema().Database(name.Database))
	if err != nil {
		return err
	}
	if at := slices.IndexFunc(others, func(other *Program) bool { return other.Name.Equal(name) }); at >= 0 {
		return triggerExists(st.Context, create, others[at], def)
	}
	others = slices.DeleteFunc(others, func(other *Program) bool { return compareMoments(other, p) != 0 })
	p.Trigger.Follows, p.Trigger.Precedes = create.Follows, create.Precedes
	at, isFound := placeAmong(others, p)
	if !isFound {
		return sqlerr.New(sqlerr.NoTriggerToFollow, "Referenced trigger '%s' for the given action time and event type does not exist.",
			cmp.Or(create.Follows, create.Precedes))
	}
	for order, one := range slices.Insert(others, at, p) {
		stored := *one.Stored
		if stored.Order = order + 1; err == nil {
			err = st.Draft.PutProgram(name.Database, &stored)
		}
	}
	return err
}

// requirePatternTables refuses a MATCH that names a missing table. Its other mistakes depend on what stands around it.
func requirePatternTables(schema *catalog.Schema, database string, create *ast.Trigger) (missing error) {
	ast.Walk(create, func(node ast.Node) bool {
		if match, ok := node.(*ast.Match); ok && missing == nil {
			if _, err := resolve.Resolve(match, schema, database, nil, resolve.Alone{}); sqlerr.Is(err, sqlerr.NoSuchTable) {
				missing = err
			}
		}
		return true
	})
	return missing
}

func triggerExists(c *expr.Context, create *ast.Trigger, other *Program, on *catalog.Table) error {
	switch {
	case !create.IfNotExists:
		return sqlerr.New(sqlerr.TriggerExists, "Trigger already exists")
	case other.table != on:
		return sqlerr.New(sqlerr.TriggerOnOtherTable, "Trigger '%s' already exists on a different table. The 'IF NOT EXISTS' clause is "+
			"only supported for triggers associated with the same table.", other.Name)
	}
	c.Notef(sqlerr.TriggerExistsOnTable, "Trigger '%s' already exists on the table '%s'.'%s'.", other.Name.Name, on.Database, on.Name)
	return nil
}

// admitTrigger guards the triggers of the tables that policies concern, since they meet the rows of all who write them.
func admitTrigger(st *scope.Statement, def *catalog.Table) error {
	schema := st.Draft.Schema()
	if def == nil || !schema.IsProtected(def) && !schema.IsClosed(def) && !st.Guard.IsReadByPolicy(schema, def.TableName) {
		return nil
	}
	return st.Guard.RequireBypass(st.Context)
}

func drop(st *scope.Statement, drop *ast.DropProgram) error {
	name, err := st.Qualify(drop.Name)
	if err != nil {
		return err
	}
	kind, database := kindOf(drop.Kind), st.Draft.Schema().Database(name.Database)
	switch isMissing := database == nil || database.Program(kind, name.Name) == nil; {
	case database == nil && kind == catalog.Trigger:
		return excuse(st.Context, drop.IfExists, sqlerr.UnknownDatabase, "Unknown database '%s'", name.Database)
	case isMissing && kind == catalog.Trigger:
		return excuse(st.Context, drop.IfExists, sqlerr.NoSuchTrigger, "Trigger does not exist")
	case isMissing:
		return excuse(st.Context, drop.IfExists, sqlerr.DoesNotExist, "%s %s does not exist", drop.Kind, name)
	case kind == catalog.Trigger:
		p, err := load(st.Context, database, database.Program(kind, name.Name))
		if err == nil {
			err = admitTrigger(st, p.table)
		} else {
			err = st.Guard.RequireBypass(st.Context) // Nothing tells whose it is.
		}
		if err != nil {
			return err
		}
	}
	st.Draft.DropProgram(name.Database, kind, name.Name)
	return nil
}

// TouchTriggerTable has a statement that has created or dropped a trigger wait for the writers of its table.
func TouchTriggerTable(st *scope.Statement, command ast.Command) {
	var name catalog.TableName
	switch command := command.(type) {
	case *ast.Trigger:
		name = catalog.TableName{Database: cmp.Or(command.Name.Database, command.Table.Database, st.Database), Name: command.Name.Name}
	case *ast.DropProgram:
		name = catalog.TableName{Database: cmp.Or(command.Name.Database, st.Database), Name: command.Name.Name}
	default:
		return
	}
	before, after := st.Draft.Base().Database(name.Database), st.Draft.Schema().Database(name.Database)
	if before == nil {
		return
	}
	if was, is := before.Program(catalog.Trigger, name.Name), after.Program(catalog.Trigger, name.Name); was != is {
		// One that does not load can still be dropped.
		if p, err := load(st.Context, after, cmp.Or(is, was)); err == nil && p.table != nil {
			st.Draft.TouchTable(p.table.ID)
		}
	}
}

// FollowTables drops the triggers of the tables that the statement's draft has dropped, and keeps the others with the
// tables that it has renamed.
func FollowTables(st *scope.Statement) error {
	draft, inDatabase := st.Draft, map[string][]*Program{}
	for _, id := range draft.TouchedTables() {
		before, after := draft.Base().TableByID(id), draft.Schema().TableByID(id)
		if before == nil || after != nil && after.TableName == before.TableName || draft.Schema().Database(before.Database) == nil {
			continue
		}
		triggers, isLoaded := inDatabase[before.Database]
		if !isLoaded {
			var err error
			if triggers, err = triggersOf(st.Context, draft.Base().Database(before.Database)); err != nil {
				return err
			}
			inDatabase[before.Database] = triggers
		}
		for order, p := range triggers {
			if p.table == before {
				if err := p.follow(draft, after, order+1); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (p *Program) follow(draft *catalog.Draft, to *catalog.Table, order int) error {
	switch {
	case to == nil:
		draft.DropProgram(p.Name.Database, catalog.Trigger, p.Name.Name)
		return nil
	case !strings.EqualFold(to.Database, p.Name.Database):
		return sqlerr.New(sqlerr.TriggerInWrongSchema, "Trigger in wrong schema")
	}
	stored := *p.Stored
	stored.Order, stored.Create = order, strings.Join([]string{
		"CREATE", access.DefinerClause(p.Definer), "TRIGGER", sqltext.Identifier(p.Name.Name), p.Trigger.Timing, p.Trigger.Event,
		"ON", sqltext.Identifier(to.Name), "FOR EACH ROW", p.Trigger.Body.Text,
	}, " ")
	return draft.PutProgram(p.Name.Database, &stored)
}

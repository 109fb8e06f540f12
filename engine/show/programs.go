package show

import (
	"cmp"
	"fmt"
	"strings"

	"matchdb/engine/access"
	"matchdb/engine/program"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// eachProgram visits those of some kinds that the viewer may know of.
func (v *viewer) eachProgram(visit func(*program.Program), kinds ...catalog.ProgramKind) {
	for _, database := range v.schema.Databases() {
		for _, kind := range kinds {
			if !v.wantsDatabase(database.Name) {
				break
			}
			list, err := v.Programs.List(v.st, database.Name, kind)
			v.succeeded(err)
			for _, p := range list {
				if v.knowsOf(p) {
					visit(p)
				}
			}
		}
	}
}

func (v *viewer) knowsOf(p *program.Program) bool {
	if p.Trigger != nil {
		return v.rights.Require(account.Trigger, account.Object{Database: p.Name.Database, Name: p.Trigger.Table.Name}) == nil
	}
	return v.readsBody(p) || v.rights.On(access.RoutineObject(p.Stored.Kind,
		p.Name))&(account.Execute|account.AlterRoutine|account.CreateRoutine) != 0
}

func (v *viewer) readsBody(p *program.Program) bool {
	return p.Trigger != nil || p.Definer == v.rights.Name || v.rights.RequireAny(account.Select) == nil
}

// contextOf returns CHARACTER_SET_CLIENT to DATABASE_COLLATION.
func contextOf(p *program.Program) []any {
	return []any{encodingOf(p.Collation), p.DatabaseCollation.Name()}
}

func (v *viewer) routines() {
	v.eachProgram(func(p *program.Program) {
		has, returns := p.Routine.Characteristics, append([]any{""}, nulls(8)...)
		if p.Routine.Returns != nil {
			returns = describeType(p.Returns)
		}
		v.add(p.Name.Name, catalogName, p.Name.Database, p.Name.Name, string(p.Routine.Kind), returns, "SQL",
			only(v.readsBody(p), p.Routine.Body.Text),
			nil, "SQL", "SQL", has.Deterministic, cmp.Or(has.DataAccess, "CONTAINS SQL"), nil, strings.ToUpper(cmp.Or(has.Security, "definer")),
			p.Stored.CreatedAt, either(p.Stored.ModifiedAt.IsZero(), p.Stored.CreatedAt, p.Stored.ModifiedAt), p.Modes.Text,
			*cmp.Or(has.Comment, new("")), definerText(p.Definer), contextOf(p))
	}, catalog.Function, catalog.Procedure)
}

func (v *viewer) parameters() {
	v.eachProgram(func(p *program.Program) {
		names, kind := []any{catalogName, p.Name.Database, p.Name.Name}, string(p.Routine.Kind)
		if p.Routine.Returns != nil {
			v.add(names, 0, nil, nil, describeType(p.Returns), kind)
		}
		for at, parameter := range p.Parameters {
			written := p.Routine.Parameters[at]
			v.add(names, at+1, either(written.Out, either(written.In, "INOUT", "OUT"), "IN"), written.Name, describeType(parameter.T), kind)
		}
	}, catalog.Function, catalog.Procedure)
}

func (v *viewer) triggers() {
	counts := map[[4]string]int{}
	v.eachProgram(func(p *program.Program) {
		t, database := p.Trigger, p.Name.Database
		moment := [...]string{database, strings.ToLower(t.Table.Name), t.Event, t.Timing}
		counts[moment]++
		v.add(catalogName, database, p.Name.Name, t.Event, catalogName, database, t.Table.Name, counts[moment], nil, t.Body.Text, "ROW",
			t.Timing,
			nil, nil, "OLD", "NEW", p.Stored.CreatedAt, p.Modes.Text, definerText(p.Definer), contextOf(p))
	}, catalog.Trigger)
}

// createProgram lists the statement that creates one.
func (v *viewer) createProgram(s *ast.Show) (listing, error) {
	word := strings.TrimPrefix(string(s.Kind), "CREATE ")
	name, err := v.st.Qualify(ast.TableName{Database: s.Database, Name: s.Name})
	if err != nil {
		return listing{}, err
	}
	var found *program.Program
	v.wantsDatabase = func(database string) bool { return strings.EqualFold(database, name.Database) }
	v.eachProgram(func(p *program.Program) {
		if p.Name.Equal(name) {
			found = p
		}
	}, catalog.ProgramKind(strings.ToLower(word)))
	const context = ",character_set_client,collation_connection,Database Collation"
	switch title := capitalised(word); {
	case found == nil && s.Kind == ast.ShowCreateTrigger:
		return listing{}, sqlerr.New(sqlerr.NoSuchTrigger, "Trigger does not exist")
	case found == nil:
		return listing{}, sqlerr.New(sqlerr.DoesNotExist, "%s %s does not exist", word, name.Name)
	case s.Kind == ast.ShowCreateTrigger:
		t := found.Trigger
		text := fmt.Sprintf("CREATE %s TRIGGER %s %s %s ON %s FOR EACH ROW %s",
			access.DefinerClause(found.Definer), v.quoted(found.Name.Name), t.Timing, t.Event, v.quoted(t.Table.Name), t.Body.Text)
		return oneRow("Trigger,sql_mode,SQL Original Statement"+context+",@Created",
			found.Name.Name, found.Modes.Text, text, contextOf(found), found.Stored.CreatedAt), nil
	default:
		return oneRow(title+",sql_mode,Create "+title+context, found.Name.Name, found.Modes.Text, only(v.readsBody(found), found.Text()),
			contextOf(found)), nil
	}
}

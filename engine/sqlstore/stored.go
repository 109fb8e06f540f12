package sqlstore

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/internal/sqlerr"
	parserext "matchdb/parser-ext"
	"matchdb/storage/catalog"
)

func (d *database) CreateView(ctx *sql.Context, name, query, create string) error {
	return d.edit(ctx, func(draft *catalog.Draft, current *catalog.Database) error {
		if current.View(name) != nil {
			return sql.ErrExistingView.New(d.Name(), name)
		}
		return draft.PutView(d.Name(), &catalog.View{
			Name: name, Select: query, Create: create, SQLMode: sql.LoadSqlMode(ctx).String(), Readings: ScopeOf(ctx).Readings,
		})
	})
}

func (d *database) DropView(ctx *sql.Context, name string) error {
	return d.edit(ctx, func(draft *catalog.Draft, current *catalog.Database) error {
		if current.View(name) == nil {
			return sql.ErrViewDoesNotExist.New(d.Name(), name)
		}
		draft.DropView(d.Name(), name)
		return nil
	})
}

func (d *database) GetViewDefinition(ctx *sql.Context, name string) (sql.ViewDefinition, bool, error) {
	if view := d.def.View(name); view != nil {
		ScopeOf(ctx).OpenedView = OpenedView{Database: d.Name(), View: view}
		return viewDefinition(view), true, ScopeOf(ctx).Guard.OpenTable(ctx, d.qualify(name), nil)
	}
	return sql.ViewDefinition{}, false, nil
}

func (d *database) AllViews(ctx *sql.Context) ([]sql.ViewDefinition, error) {
	var views []sql.ViewDefinition
	for _, view := range d.def.Views() {
		if sees(ctx, d.qualify(view.Name)) {
			views = append(views, viewDefinition(view))
		}
	}
	return views, nil
}

func viewDefinition(view *catalog.View) sql.ViewDefinition {
	return sql.ViewDefinition{Name: view.Name, TextDefinition: view.Select, CreateViewStatement: view.Create, SqlMode: view.SQLMode}
}

// GetTriggers returns them in the order of their creation, which is the order in which they run.
func (d *database) GetTriggers(ctx *sql.Context) ([]sql.TriggerDefinition, error) {
	var triggers []sql.TriggerDefinition
	for _, p := range d.def.Programs(catalog.Trigger) {
		triggers = append(triggers, sql.TriggerDefinition{Name: p.Name, CreateStatement: p.Create, CreatedAt: p.CreatedAt, SqlMode: p.SQLMode})
	}
	slices.SortStableFunc(triggers, func(a, b sql.TriggerDefinition) int { return a.CreatedAt.Compare(b.CreatedAt) })
	return triggers, nil
}

func (d *database) CreateTrigger(ctx *sql.Context, t sql.TriggerDefinition) error {
	return d.createProgram(ctx,
		&catalog.Program{Kind: catalog.Trigger, Name: t.Name, Create: t.CreateStatement, SQLMode: t.SqlMode, CreatedAt: t.CreatedAt},
		sqlerr.New(sqlerr.TriggerExists, "Trigger already exists"))
}

func (d *database) DropTrigger(ctx *sql.Context, name string) error {
	return d.dropProgram(ctx, catalog.Trigger, name, sql.ErrTriggerDoesNotExist.New(name))
}

// GetStoredProcedure gives the binder of a CALL only the definer and the parameters' directions. The engine runs
// the body, some of which the binder would refuse.
func (d *database) GetStoredProcedure(ctx *sql.Context, name string) (sql.StoredProcedureDetails, bool, error) {
	p := d.def.Program(catalog.Procedure, name)
	if p == nil {
		return sql.StoredProcedureDetails{}, false, nil
	}
	create, _, err := parserext.Parse(ctx, p.Create, sql.NewSqlModeFromString(p.SQLMode).ParserOptions())
	if err != nil {
		return sql.StoredProcedureDetails{}, false, err
	}
	spec, details := create.SQL.(*sqlparser.DDL).ProcedureSpec, procedureDetails(p)
	outline := "CREATE "
	if spec.Definer != "" {
		outline += "DEFINER=" + spec.Definer
	}
	parameters := make([]string, len(spec.Params))
	for i, parameter := range spec.Params {
		parameters[i] = string(parameter.Direction) + " p INT"
	}
	outline += " PROCEDURE p(" + strings.Join(parameters, ", ") + ")"
	if slices.Contains(spec.Characteristics, sqlparser.Characteristic{Type: sqlparser.CharacteristicValue_SqlSecurityInvoker}) {
		outline += " SQL SECURITY INVOKER"
	}
	details.CreateStatement, details.SqlMode = outline+" BEGIN END", ""
	return details, true, nil
}

func (d *database) GetStoredProcedures(ctx *sql.Context) ([]sql.StoredProcedureDetails, error) {
	var procedures []sql.StoredProcedureDetails
	for _, p := range d.def.Programs(catalog.Procedure) {
		procedures = append(procedures, procedureDetails(p))
	}
	return procedures, nil
}

func procedureDetails(p *catalog.Program) sql.StoredProcedureDetails {
	return sql.StoredProcedureDetails{Name: p.Name, CreateStatement: p.Create, CreatedAt: p.CreatedAt, ModifiedAt: p.ModifiedAt, SqlMode: p.SQLMode}
}

// SaveStoredProcedure is not reached: the engine checks and stores a new procedure itself.
func (d *database) SaveStoredProcedure(*sql.Context, sql.StoredProcedureDetails) error {
	return sqlerr.Unsupported("CREATE PROCEDURE in this place")
}

func (d *database) DropStoredProcedure(ctx *sql.Context, name string) error {
	return d.dropProgram(ctx, catalog.Procedure, name, sql.ErrStoredProcedureDoesNotExist.New(name))
}

func (d *database) createProgram(ctx *sql.Context, program *catalog.Program, ifExists error) error {
	return d.edit(ctx, func(draft *catalog.Draft, current *catalog.Database) error {
		if current.Program(program.Kind, program.Name) != nil {
			return ifExists
		}
		return draft.PutProgram(d.Name(), program)
	})
}

func (d *database) dropProgram(ctx *sql.Context, kind catalog.ProgramKind, name string, ifMissing error) error {
	return d.edit(ctx, func(draft *catalog.Draft, current *catalog.Database) error {
		if current.Program(kind, name) == nil {
			return ifMissing
		}
		draft.DropProgram(d.Name(), kind, name)
		return nil
	})
}

package sqlshow

import (
	"slices"
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/sqltext"
	parserext "matchdb/parser-ext"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// program is a trigger or a procedure.
type program struct {
	definition
	stored *catalog.Program
}

func (p program) created() time.Time { return p.stored.CreatedAt.UTC().Truncate(time.Second) }

// programs returns those of a kind that the viewer may know of, by name.
func (v viewer) programs(database *catalog.Database, kind catalog.ProgramKind) (programs []program, _ error) {
	for _, stored := range database.Programs(kind) {
		d, err := v.parse(stored.Create, stored.SQLMode)
		if err != nil {
			return nil, err
		}
		if kind == catalog.Trigger && v.rights.Require(account.Trigger, account.Object{Database: database.Name, Name: d.Table.Name.String()}) == nil ||
			kind == catalog.Procedure && v.rights.Sees(account.Object{Database: database.Name, Name: stored.Name, Procedure: true}) {
			programs = append(programs, program{d, stored})
		}
	}
	return programs, nil
}

const settingsColumns = " CHARACTER_SET_CLIENT COLLATION_CONNECTION DATABASE_COLLATION"

func settings(database *catalog.Database) sql.Row {
	return sql.Row{storedCharset, storedCollation, database.Collation.Name()}
}

var triggers = source{
	columns: `TRIGGER_CATALOG TRIGGER_SCHEMA TRIGGER_NAME EVENT_MANIPULATION EVENT_OBJECT_CATALOG EVENT_OBJECT_SCHEMA EVENT_OBJECT_TABLE #ACTION_ORDER
		ACTION_CONDITION +ACTION_STATEMENT ACTION_ORIENTATION ACTION_TIMING ACTION_REFERENCE_OLD_TABLE ACTION_REFERENCE_NEW_TABLE
		ACTION_REFERENCE_OLD_ROW ACTION_REFERENCE_NEW_ROW @CREATED SQL_MODE DEFINER` + settingsColumns,
	read: viewer.triggerRows,
}

// triggerRows lists triggers in the order in which they run, which a dump keeps only so.
func (v viewer) triggerRows(database *catalog.Database) (rows []sql.Row, _ error) {
	found, err := v.programs(database, catalog.Trigger)
	slices.SortStableFunc(found, func(a, b program) int { return a.stored.CreatedAt.Compare(b.stored.CreatedAt) })
	var ordered []program
	for _, p := range found {
		at := len(ordered)
		if order := p.TriggerSpec.Order; order != nil {
			if other := named(ordered, order.OtherTriggerName); other >= 0 && order.PrecedesOrFollows == sqlparser.PrecedesStr {
				at = other
			} else if other >= 0 {
				at = other + 1
			}
		}
		ordered = slices.Insert(ordered, at, p)
	}
	counts := map[[3]string]int64{}
	for _, p := range ordered {
		table, event, timing := p.Table.Name.String(), strings.ToUpper(p.TriggerSpec.Event), strings.ToUpper(p.TriggerSpec.Time)
		if def := database.Table(table); def != nil {
			table = def.Name
		}
		group := [3]string{table, event, timing}
		counts[group]++
		rows = append(rows, append(sql.Row{
			catalogName, database.Name, p.stored.Name, event, catalogName, database.Name, table, counts[group], nil, p.body(), "ROW", timing, nil, nil,
			"OLD", "NEW", p.created(), p.stored.SQLMode, p.definerName(),
		}, settings(database)...))
	}
	return rows, err
}

func named(programs []program, name string) int {
	return slices.IndexFunc(programs, func(p program) bool { return strings.EqualFold(p.stored.Name, name) })
}

func (v viewer) createTrigger(database *catalog.Database, name string) (*Listing, error) {
	found, err := v.programs(database, catalog.Trigger)
	if err != nil {
		return nil, err
	}
	at := named(found, name)
	if at < 0 {
		return nil, sql.ErrTriggerDoesNotExist.New(name)
	}
	p := found[at]
	create := "CREATE " + p.definerClause() + " TRIGGER " + sqltext.Identifier(p.stored.Name) + " " + strings.ToUpper(p.TriggerSpec.Time+" "+p.TriggerSpec.Event) +
		" ON " + sqltext.Identifier(p.Table.Name.String()) + " FOR EACH ROW " + parserext.WithoutComments(p.body(), p.options)
	return oneRow(heading("Trigger", "sql_mode", "+SQL Original Statement", "character_set_client", "collation_connection", "Database Collation", "@Created"),
		slices.Concat(sql.Row{p.stored.Name, p.stored.SQLMode, create}, settings(database), sql.Row{p.created()})...), nil
}

var routines = source{
	columns: `SPECIFIC_NAME ROUTINE_CATALOG ROUTINE_SCHEMA ROUTINE_NAME ROUTINE_TYPE ` + typeColumns + ` +DTD_IDENTIFIER ROUTINE_BODY +ROUTINE_DEFINITION
		EXTERNAL_NAME EXTERNAL_LANGUAGE PARAMETER_STYLE IS_DETERMINISTIC SQL_DATA_ACCESS SQL_PATH SECURITY_TYPE @CREATED @LAST_ALTERED SQL_MODE
		+ROUTINE_COMMENT DEFINER` + settingsColumns,
	read: func(v viewer, database *catalog.Database) (rows []sql.Row, _ error) {
		found, err := v.programs(database, catalog.Procedure)
		for _, p := range found {
			deterministic, access, security, comment := "NO", "CONTAINS SQL", "DEFINER", ""
			for _, characteristic := range p.ProcedureSpec.Characteristics {
				switch characteristic.Type {
				case sqlparser.CharacteristicValue_Comment:
					comment = characteristic.Comment
				case sqlparser.CharacteristicValue_Deterministic:
					deterministic = "YES"
				case sqlparser.CharacteristicValue_SqlSecurityInvoker:
					security = "INVOKER"
				case sqlparser.CharacteristicValue_NoSql, sqlparser.CharacteristicValue_ReadsSqlData, sqlparser.CharacteristicValue_ModifiesSqlData:
					access = strings.ToUpper(string(characteristic.Type))
				}
			}
			rows = append(rows, append(sql.Row{
				p.stored.Name, catalogName, database.Name, p.stored.Name, "PROCEDURE", "", nil, nil, nil, nil, nil, nil, nil, nil, "SQL",
				either(v.mayRead(p), p.body(), nil), nil, "SQL", "SQL", deterministic, access, nil, security, p.created(), p.created(), p.stored.SQLMode,
				comment, p.definerName(),
			}, settings(database)...))
		}
		return rows, err
	},
}

// mayRead says whether the viewer is shown a procedure's text, and not only that it exists.
func (v viewer) mayRead(p program) bool {
	return p.definer == v.rights.Name || v.rights.On(account.Object{})&account.Select != 0
}

var parameters = source{
	columns: "SPECIFIC_CATALOG SPECIFIC_SCHEMA SPECIFIC_NAME #ORDINAL_POSITION PARAMETER_MODE PARAMETER_NAME " + typeColumns + " +DTD_IDENTIFIER ROUTINE_TYPE",
	read: func(v viewer, database *catalog.Database) (rows []sql.Row, _ error) {
		found, err := v.programs(database, catalog.Procedure)
		for _, p := range found {
			for i, parameter := range p.ProcedureSpec.Params {
				typ, err := types.ColumnTypeToType(&parameter.Type)
				if text, ok := typ.(sql.TypeWithCollation); ok && text.Collation() == sql.Collation_Unspecified {
					typ, err = text.WithNewCollation(database.Collation)
				}
				if err != nil {
					return nil, err
				}
				text, facts := typeFacts(typ)
				rows = append(rows, slices.Concat(
					sql.Row{catalogName, database.Name, p.stored.Name, int64(i + 1), strings.ToUpper(string(parameter.Direction)), parameter.Name}, facts, sql.Row{text, "PROCEDURE"}))
			}
		}
		return rows, err
	},
}

func (v viewer) createProcedure(database *catalog.Database, name string) (*Listing, error) {
	found, err := v.programs(database, catalog.Procedure)
	if err != nil {
		return nil, err
	}
	at := named(found, name)
	if at < 0 {
		return nil, sql.ErrStoredProcedureDoesNotExist.New(name)
	}
	p := found[at]
	create := "CREATE " + p.definerClause() + " PROCEDURE " + sqltext.Identifier(p.stored.Name) + parserext.FromParameters(p.text, p.options)
	return oneRow(heading("Procedure", "sql_mode", "+Create Procedure", "character_set_client", "collation_connection", "Database Collation"),
		append(sql.Row{p.stored.Name, p.stored.SQLMode, either(v.mayRead(p), create, nil)}, settings(database)...)...), nil
}

// Package show describes the schema and the server: as the tables of information_schema and of mysql, and for SHOW.
package show

import (
	_ "embed"
	"fmt"
	"slices"
	"strings"
	"sync"

	"matchdb/engine/access"
	"matchdb/engine/scope"
	"matchdb/internal/limit"
	"matchdb/internal/sqlerr"
	"matchdb/planner/logical"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// headings has each system table's name, and then its columns as name:type. A + stands for unsigned.
//
//go:embed headings.txt
var headings string

var systemTables = sync.OnceValue(func() (defs []*catalog.Table) {
	for _, word := range strings.Fields(headings) {
		if database, name, isTable := strings.Cut(word, "."); isTable {
			defs = append(defs, &catalog.Table{TableName: catalog.TableName{Database: database, Name: name}, Collation: collation.System})
			continue
		}
		def := defs[len(defs)-1]
		name, text, _ := strings.Cut(word, ":")
		column := &catalog.Column{ID: def.NewColumnID(), Name: name, Nullable: true}
		if err := column.SetTypeText(strings.Replace(text, "+", " unsigned", 1)); err != nil {
			panic(err)
		}
		if column.Type.Collation == collation.Exact {
			column.Type.Collation = collation.System
		}
		def.Columns = append(def.Columns, column)
	}
	slices.SortFunc(defs, func(a, b *catalog.Table) int { return strings.Compare(a.String(), b.String()) })
	return defs
})

func systemTable(name catalog.TableName) *catalog.Table {
	if at := slices.IndexFunc(systemTables(), func(def *catalog.Table) bool { return def.Equal(name) }); at >= 0 {
		return systemTables()[at]
	}
	return nil
}

// sources give the rows of the system tables. The others describe what MatchDB does not have, and are empty.
var sources = map[string]func(*viewer){
	"SCHEMATA": (*viewer).schemata, "SCHEMATA_EXTENSIONS": (*viewer).schemataExtensions, "TABLES": (*viewer).tables,
	"PARTITIONS": (*viewer).partitions, "VIEWS": (*viewer).views, "VIEW_TABLE_USAGE": (*viewer).viewTableUsage,
	"COLUMNS": (*viewer).columns, "ST_GEOMETRY_COLUMNS": (*viewer).geometryColumns, "COLUMNS_EXTENSIONS": (*viewer).columnsExtensions,
	"TABLES_EXTENSIONS": (*viewer).tablesExtensions, "STATISTICS": (*viewer).statistics, "TABLE_CONSTRAINTS": (*viewer).tableConstraints,
	"KEY_COLUMN_USAGE": (*viewer).keyColumnUsage, "REFERENTIAL_CONSTRAINTS": (*viewer).referentialConstraints,
	"CHECK_CONSTRAINTS": (*viewer).checkConstraints, "GRAPH_EDGES": (*viewer).graphEdges, "GRAPH_CACHE": (*viewer).graphCache,
	"DATA_LOCK_WAITS": (*viewer).lockWaits,
	"ROUTINES":        (*viewer).routines, "PARAMETERS": (*viewer).parameters, "TRIGGERS": (*viewer).triggers,
	"CHARACTER_SETS": (*viewer).characterSets, "COLLATIONS": (*viewer).collations, "ENGINES": (*viewer).engines,
	"COLLATION_CHARACTER_SET_APPLICABILITY": (*viewer).collationCharsets, "PROCESSLIST": (*viewer).processList,
	"KEYWORDS":        (*viewer).keywords,
	"USER_PRIVILEGES": (*viewer).userPrivileges, "SCHEMA_PRIVILEGES": (*viewer).schemaPrivileges,
	"TABLE_PRIVILEGES": (*viewer).tablePrivileges,
	"USER_ATTRIBUTES":  (*viewer).userAttributes, "APPLICABLE_ROLES": (*viewer).applicableRoles,
	"user": (*viewer).users, "db": (*viewer).databaseGrants, "tables_priv": (*viewer).tableGrants, "procs_priv": (*viewer).routineGrants,
	"global_grants": (*viewer).globalGrants, "role_edges": (*viewer).roleEdges, "default_roles": (*viewer).defaultRoles,
}

// computed is a table whose rows are made whenever it is read.
type computed struct {
	viewer  viewer
	name    string
	columns []logical.TableColumn
	indexes []logical.Index
	// database is the ordinal of the column by which the viewer can pass over databases, or -1.
	database int
	source   func(*viewer)
}

// Table opens a system table for a reader with some rights.
func Table(st *scope.Statement, server Server, rights *account.Rights, name catalog.TableName) (logical.Table, error) {
	isOfAccounts, def := strings.EqualFold(name.Database, access.AccountDatabase), systemTable(name)
	if isOfAccounts {
		if err := rights.Require(account.Select, name.Object()); err != nil {
			return nil, err
		}
	}
	if def == nil {
		return nil, noSystemTable(name)
	}
	v, err := newViewer(st, server, rights)
	t := &computed{viewer: v, name: def.Name, source: sources[def.Name], database: -1}
	for _, column := range def.Columns {
		t.columns = append(t.columns, logical.TableColumn{Name: column.Name, Type: column.ValueType(), IsTitle: !isOfAccounts &&
			def.Name != "PROCESSLIST"})
	}
	// A tool that asks about one table after the other must not pay for all of them each time.
	if !isOfAccounts && def.Name != "VIEW_TABLE_USAGE" {
		t.index(def)
	}
	return t, err
}

func noSystemTable(name catalog.TableName) error {
	if strings.EqualFold(name.Database, access.InformationSchema) {
		return sqlerr.New(sqlerr.UnknownTableInClause, "Unknown table '%s' in information_schema", strings.ToUpper(name.Name))
	}
	return sqlerr.New(sqlerr.NoSuchTable, "Table '%s' doesn't exist", name)
}

func (t *computed) index(def *catalog.Table) {
	for _, name := range []string{"CONSTRAINT_SCHEMA", "TRIGGER_SCHEMA", "ROUTINE_SCHEMA", "TABLE_SCHEMA"} {
		t.database = max(t.database, def.OrdinalOf(name))
	}
	switch table := def.OrdinalOf("TABLE_NAME"); {
	case t.database >= 0 && table >= 0:
		t.indexes = []logical.Index{{Name: "name", Ordinals: []int{t.database, table}}, {Name: "table", Ordinals: []int{table}}}
	case t.database >= 0:
		t.indexes = []logical.Index{{Name: "database", Ordinals: []int{t.database}}}
	}
}

func (t *computed) Name() string                   { return t.name }
func (t *computed) Columns() []logical.TableColumn { return t.columns }
func (t *computed) Indexes() []logical.Index       { return t.indexes }
func (t *computed) Rows() float64                  { return 0 }
func (t *computed) Distinct(int) float64           { return 0 }
func (t *computed) Covers(int, []int) bool         { return true }

func (t *computed) Open(c *expr.Context, read logical.Read) (logical.Cursor, error) {
	v, rows := t.viewer, &cursor{columns: t.columns, ordinals: read.Ordinals, held: c.Memory.Account()}
	if read.Index != logical.NoIndex && read.Ranges != nil {
		for position, ordinal := range t.indexes[read.Index].Ordinals {
			if ordinal == t.database {
				v.wantsDatabase = among(read.Ranges, position)
			} else {
				v.wantsTable = among(read.Ranges, position)
			}
		}
	}
	v.emit = func(row types.Row) {
		if len(row) != len(t.columns) {
			panic(fmt.Sprintf("show: a row of %d values for the %d columns of %s", len(row), len(t.columns), t.name))
		}
		if err := rows.add(row); err != nil {
			c.Fail(err)
		}
	}
	if t.source != nil {
		t.source(&v)
	}
	if err := c.Failure(); err != nil {
		rows.Close()
		return nil, err
	}
	return rows, nil
}

// among returns the test of whether a name may lie in some ranges, at a position of their index.
func among(ranges []logical.KeyRange, position int) func(string) bool {
	wanted := map[string]bool{}
	for _, r := range ranges {
		if position >= len(r.Equal) {
			return anyName
		}
		wanted[string(collation.System.AppendKey(nil, r.Equal[position].Text()))] = true
	}
	var key []byte
	return func(name string) bool {
		key = collation.System.AppendKey(key[:0], name)
		return wanted[string(key)]
	}
}

type cursor struct {
	columns  []logical.TableColumn
	ordinals []int
	rows     []types.Row
	held     limit.Account
}

func (c *cursor) add(whole types.Row) error {
	const valueSize = 56
	row, size := make(types.Row, len(c.ordinals)), valueSize
	for at, ordinal := range c.ordinals {
		row[at], size = whole[ordinal], size+valueSize+len(whole[ordinal].Text())
	}
	c.rows = append(c.rows, row)
	return c.held.Resize(c.held.Held() + int64(size))
}

func (c *cursor) Next(most int) (columns []*vector.Vector, count int, _ error) {
	count = min(most, len(c.rows))
	for at, ordinal := range c.ordinals {
		column := vector.WithRoom(c.columns[ordinal].Type.Class(), count)
		for _, row := range c.rows[:count] {
			column.Append(row[at])
		}
		columns = append(columns, column)
	}
	c.rows = c.rows[count:]
	return columns, count, nil
}

func (c *cursor) Close() { c.held.Release() }

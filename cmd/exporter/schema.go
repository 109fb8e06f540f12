package exporter

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"matchdb/cmd/client"
	"matchdb/cmd/importer/graphfile"
	"matchdb/cmd/importer/rows"
)

type table struct {
	name, create string
	columns      []column
	// key has the positions of the primary key's columns.
	key        []int
	labels     []string
	references []string
	// isEdge is set if each row is an edge, and isVertex if it is a vertex. One that others refer to may be both.
	isEdge, isVertex bool
}

// relation is a kind of edge: the rows of a table, or one of its foreign keys.
type relation struct {
	table, source, destination *table
	foreignKey                 string
}

func (t *table) selectAll() string {
	return "SELECT " + strings.Join(t.quotedColumns(""), ", ") + " FROM " + client.Quote(t.name)
}

func (t *table) quotedColumns(prefix string) (names []string) {
	for _, c := range t.columns {
		names = append(names, prefix+client.Quote(c.name))
	}
	return names
}

func (j *job) query(ctx context.Context, statement string, arguments ...any) ([]map[string]string, error) {
	return client.Query(ctx, j.conn, statement, arguments...)
}

var decimalType = regexp.MustCompile(`^decimal\((\d+),(\d+)\)`)

func (j *job) describe(ctx context.Context, name string) (*table, error) {
	t := &table{name: name}
	shown, err := j.query(ctx, "SHOW COLUMNS FROM "+client.Quote(name))
	if err != nil {
		return nil, err
	}
	for _, c := range shown {
		t.columns = append(t.columns, column{name: c["Field"]})
	}
	start := func(columns []column) error { t.columns = columns; return nil }
	if _, err := j.each(ctx, t.selectAll()+" LIMIT 0", nil, start, nil); err != nil {
		return nil, err
	}
	for i, c := range shown {
		if parts := decimalType.FindStringSubmatch(c["Type"]); parts != nil {
			digits, _ := strconv.Atoi(parts[1]) // Both are digits.
			scale, _ := strconv.Atoi(parts[2])
			t.columns[i].kind = rows.Decimal(digits, scale)
		} else if c["Type"] == "tinyint(1)" {
			// A BOOLEAN can hold other numbers too, and is then written as one.
			others, err := j.query(ctx, fmt.Sprintf("SELECT 1 FROM %s WHERE %s NOT IN (0, 1) LIMIT 1",
				client.Quote(name), client.Quote(c["Field"])))
			if err != nil {
				return nil, err
			} else if len(others) == 0 {
				t.columns[i].kind = rows.Boolean
			}
		}
	}
	return t, nil
}

var (
	quotedName  = regexp.MustCompile("`((?:[^`]|``)*)`")
	labelClause = regexp.MustCompile(`/\*!99999 LABELS \((.*)\) \*/$`)
)

func (j *job) describeFully(ctx context.Context, name string) (*table, error) {
	t, err := j.describe(ctx, name)
	if err != nil {
		return nil, err
	}
	created, err := j.query(ctx, "SHOW CREATE TABLE "+client.Quote(name))
	if err != nil {
		return nil, err
	}
	t.create = created[0]["Create Table"]
	t.isEdge = strings.Contains(t.create, "\n  /*!99999 , SOURCE KEY ")
	if clause := labelClause.FindStringSubmatch(t.create); clause != nil {
		for _, label := range quotedName.FindAllStringSubmatch(clause[1], -1) {
			t.labels = append(t.labels, strings.ReplaceAll(label[1], "``", "`"))
		}
	}
	indexes, err := j.query(ctx, "SHOW INDEX FROM "+client.Quote(name))
	for _, part := range indexes {
		if part["Key_name"] == "PRIMARY" {
			t.key = append(t.key, slices.IndexFunc(t.columns, func(c column) bool { return c.name == part["Column_name"] }))
		}
	}
	t.isVertex = len(t.key) > 0 && !t.isEdge
	return t, err
}

// describeGraph sees the tables as Cypher does.
func (j *job) describeGraph(ctx context.Context) (tables []*table, relations []relation, err error) {
	listed, err := j.query(ctx, "SELECT TABLE_NAME AS name, TABLE_TYPE AS kind FROM information_schema.TABLES "+
		"WHERE TABLE_SCHEMA = DATABASE() ORDER BY 1")
	if err != nil {
		return nil, nil, err
	}
	byName := map[string]*table{}
	for _, entry := range listed {
		if entry["kind"] == "VIEW" {
			if j.isGraph() {
				j.note("The view %s was left out.", entry["name"])
			}
			continue
		}
		t, err := j.describeFully(ctx, entry["name"])
		if err != nil {
			return nil, nil, fmt.Errorf("table %s: %w", entry["name"], err)
		}
		tables, byName[strings.ToLower(t.name)] = append(tables, t), t
	}
	edges, err := j.query(ctx, "SELECT * FROM information_schema.GRAPH_EDGES WHERE TABLE_SCHEMA = DATABASE()")
	if err != nil {
		return nil, nil, err
	}
	for _, edge := range edges {
		r := relation{table: byName[strings.ToLower(edge["TABLE_NAME"])], foreignKey: edge["FOREIGN_KEY"]}
		for end, vertex := range map[string]**table{"SOURCE": &r.source, "DESTINATION": &r.destination} {
			if strings.EqualFold(edge[end+"_SCHEMA"], j.Database) {
				*vertex = byName[strings.ToLower(edge[end+"_TABLE"])]
			}
		}
		if r.table == nil || r.source == nil || r.destination == nil {
			j.note("Edges of %s lead to a table that is not exported.", edge["TABLE_NAME"])
			continue
		}
		// A link table with a primary key holds vertices, each with its two foreign keys.
		if r.foreignKey == "" && !r.table.isEdge && len(r.table.key) > 0 {
			continue
		}
		r.table.isEdge = r.table.isEdge || r.foreignKey == ""
		if r.foreignKey == "" {
			r.source.isVertex = true
		}
		r.destination.isVertex, relations = true, append(relations, r)
	}
	for _, t := range tables {
		for _, name := range referenceClause.FindAllStringSubmatch(t.create, -1) {
			parent := byName[strings.ToLower(strings.ReplaceAll(name[1], "``", "`"))]
			if parent != nil && !slices.Contains(t.references, parent.name) {
				t.references = append(t.references, parent.name)
			}
		}
	}
	return tables, slices.DeleteFunc(relations, func(r relation) bool { return !r.source.isVertex }), nil
}

var referenceClause = regexp.MustCompile(" REFERENCES " + quotedName.String())

func schemaOf(tables []*table) *graphfile.Schema {
	schema := &graphfile.Schema{Version: graphfile.SchemaVersion, Tables: []graphfile.Table{}}
	for _, t := range tables {
		entry := graphfile.Table{Name: t.name, References: t.references, Create: t.create}
		for _, c := range t.columns {
			entry.Columns = append(entry.Columns, c.name)
		}
		schema.Tables = append(schema.Tables, entry)
	}
	return schema
}

package schema

import (
	"cmp"
	"slices"
	"strings"

	"matchdb/cypher/fault"
	"matchdb/cypher/graph"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/sql/types"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// Meet makes those of some tables and columns that the draft lacks. The first need for a column tells its type.
func (e *Editor) Meet(needs []graph.Need) (err error) {
	e.columns = nil
	for _, need := range needs {
		if column, isColumn := need.(graph.ColumnNeed); isColumn {
			e.noteColumn(column)
		}
	}
	for i := 0; i < len(needs) && err == nil; i++ {
		switch need := needs[i].(type) {
		case graph.NodeNeed:
			err = e.meetNodes(need.Labels)
		case graph.RelationshipNeed:
			err = e.meetRelationships(need)
		}
	}
	for len(e.columns) > 0 && err == nil {
		name := e.columns[0].Table
		err = e.meetColumns(name, e.takeColumns(name))
	}
	return err
}

func (e *Editor) noteColumn(need graph.ColumnNeed) {
	isSame := func(other graph.ColumnNeed) bool {
		return other.Table.Equal(need.Table) && strings.EqualFold(other.Name, need.Name)
	}
	if at := slices.IndexFunc(e.columns, isSame); at < 0 {
		e.columns = append(e.columns, need)
	} else if e.columns[at].Types == value.Integers && need.Types == value.Floats {
		e.columns[at].Types = value.Floats
	}
}

func (e *Editor) takeColumns(table catalog.TableName) (taken []graph.ColumnNeed) {
	e.columns = slices.DeleteFunc(e.columns, func(need graph.ColumnNeed) bool {
		if need.Table.Equal(table) {
			taken = append(taken, need)
		}
		return need.Table.Equal(table)
	})
	return taken
}

func (e *Editor) meetColumns(name catalog.TableName, needs []graph.ColumnNeed) (err error) {
	var added []string
	for i := 0; i < len(needs) && err == nil && e.table(name) != nil; i++ {
		def, need := e.table(name), needs[i]
		switch column := graph.Column(def, need.Name); {
		case column == nil:
			added = append(added, "ADD COLUMN "+quote(need.Name)+" "+graph.ColumnType(need.Types))
		case def.IsUntyped(column):
			err = e.giveType(def, column, need.Types)
		case need.Types == value.Floats && graph.CanWiden(def, column):
			required := ""
			if e.Widens = true; !column.Nullable {
				required = " NOT NULL"
			}
			err = e.run("ALTER TABLE %s MODIFY %s DOUBLE%s", e.quoteTable(name), quote(column.Name), required)
		}
	}
	if added == nil || err != nil {
		return err
	}
	return e.run("ALTER TABLE %s %s", e.quoteTable(name), strings.Join(added, ", "))
}

// giveType also drops whichever of a constraint's two indexes does not suit the type. See addIndex.
func (e *Editor) giveType(def *catalog.Table, column *catalog.Column, of value.Types) error {
	clauses := []string{"MODIFY " + quote(column.Name) + " " + graph.ColumnType(of)}
	for _, check := range def.ChecksThat(column, "IS NULL") {
		clauses = append(clauses, "DROP CHECK "+quote(check.Name))
	}
	isOtherUntyped := func(id int64) bool { return id != column.ID && def.IsUntyped(def.Column(id)) }
	for _, index := range def.Indexes {
		switch rule := graph.RuleName(index.Name); {
		case !slices.Contains(index.ColumnIDs(), column.ID):
		case of&(value.Lists|value.Maps) != 0:
			return fault.Refuse("a %v in the property %s, since an index cannot hold one. Drop %s first", of, quote(column.Name), quote(rule))
		case !index.Unique || rule == index.Name:
		case of&(value.Strings|value.Bytes) != 0:
			clauses = append(clauses, "DROP INDEX "+quote(index.Name))
		case !slices.ContainsFunc(index.ColumnIDs(), isOtherUntyped):
			clauses = append(clauses, "DROP INDEX "+quote(rule), "RENAME INDEX "+quote(index.Name)+" TO "+quote(rule))
		}
	}
	return e.run("ALTER TABLE %s %s", e.quoteTable(def.TableName), strings.Join(clauses, ", "))
}

func (e *Editor) meetNodes(labels []string) error {
	g := e.Draft.Graph()
	if _, err := g.NodeTable(labels); !graph.IsLack(err) {
		return err
	}
	var distinct []string
	var siblings []*catalog.Table
	for _, label := range labels {
		if !graph.ContainsName(distinct, label) {
			distinct, siblings = append(distinct, label), append(siblings, g.Labelled(label)...)
		}
	}
	key := quote(graph.IdentityColumn) + " BIGINT AUTO_INCREMENT PRIMARY KEY"
	return e.createTable(newTable{labels: distinct, name: strings.Join(distinct, "_"), columns: []string{key}, siblings: siblings})
}

func (e *Editor) meetRelationships(need graph.RelationshipNeed) error {
	g, source, destination := e.Draft.Graph(), e.table(need.Source), e.table(need.Destination)
	tables, err := g.RelationshipTables(need.Type)
	if err != nil || source == nil || destination == nil {
		return err
	}
	if joining, _ := g.Joining(need.Type, tables, []*catalog.Table{source}, []*catalog.Table{destination}); joining != nil {
		return nil
	}
	t := newTable{labels: []string{need.Type}, name: need.Type + "_" + source.Name + "_" + destination.Name, isEdge: true}
	t.siblings = g.Holders(need.Type, true)
	for _, def := range graph.Filter(t.siblings, graph.AwaitsEnds) {
		if err := e.implied(func() error { return e.run("DROP TABLE %s", e.quoteTable(def.TableName)) }); err != nil {
			return err
		}
	}
	e.addEnd(&t, "SOURCE", graph.SourceColumn, source)
	e.addEnd(&t, "DESTINATION", graph.DestinationColumn, destination)
	return e.createTable(t)
}

// newTable is one to create for some labels, or for a type.
type newTable struct {
	labels []string
	isEdge bool
	// name, after an underscore, is for one that cannot have that of its only label.
	name          string
	columns, keys []string
	// siblings share a label with it, and so their indexes and constraints.
	siblings []*catalog.Table
}

func (e *Editor) addEnd(t *newTable, side, name string, nodes *catalog.Table) {
	var names []string
	for _, id := range nodes.PrimaryKey {
		key, own := nodes.Column(id), name
		if len(nodes.PrimaryKey) > 1 {
			own = unused(name+"_"+key.Name, "_", func(name string) bool { return slices.Contains(names, name) })
		}
		definition := key.TypeText()
		if key.Type.Code == types.BigInt {
			definition = strings.ToUpper(definition)
		}
		names, t.columns = append(names, own), append(t.columns, quote(own)+" "+definition+" NOT NULL")
	}
	t.keys = append(t.keys, side+" KEY ("+quoteAll(names)+") REFERENCES "+e.quoteTable(nodes.TableName))
}

func (e *Editor) nameFor(t newTable) (name catalog.TableName, labels string) {
	database := e.Draft.Schema().Database(e.Database)
	isTaken := func(name string) bool {
		return database.Table(name) != nil || database.View(name) != nil || strings.EqualFold(name, graph.UnlabelledTable)
	}
	switch name.Database = database.Name; {
	case len(t.labels) == 0:
		name.Name = graph.UnlabelledTable
	case len(t.labels) == 1 && !strings.HasPrefix(t.labels[0], "_") && unused(t.labels[0], "_", isTaken) == t.labels[0]:
		name.Name = t.labels[0]
	default:
		name.Name, labels = unused("_"+t.name, "_", isTaken), " LABELS ("+quoteAll(t.labels)+")"
	}
	return name, labels
}

func (e *Editor) createTable(t newTable) error {
	name, labels := e.nameFor(t)
	for _, need := range e.takeColumns(name) {
		t.columns = append(t.columns, quote(need.Name)+" "+graph.ColumnType(need.Types))
	}
	if err := e.run("CREATE TABLE %s (%s)%s", quote(name.Name), strings.Join(append(t.columns, t.keys...), ", "), labels); err != nil {
		return err
	}
	return e.implied(func() error { return e.inherit(name, t) })
}

// inherit gives a new table the indexes and constraints of its labels.
func (e *Editor) inherit(name catalog.TableName, t newTable) error {
	var made []string
	for _, sibling := range t.siblings {
		if sibling.HasPolicies() {
			return cmp.Or(e.Draft.Graph().Require(account.Select, sibling), fault.Schema.New("",
				"%s would need a table beside %s, whose policies would not cover it. Create it in SQL", quoteAll(t.labels), quote(sibling.Name)))
		}
		for _, rule := range graph.RulesOf(sibling, t.isEdge) {
			if part := rule.Parts[0]; len(part.Indexes)+len(part.Checks) == 0 || graph.ContainsName(made, rule.Name) {
				continue
			}
			if err := e.Draft.Graph().Require(account.Select, sibling); err != nil {
				return err
			}
			if isUnique(rule.Kind) && !graph.AwaitsEnds(sibling) {
				return fault.Schema.New("", "%s would need a table beside %s, and the constraint %s can keep values unique only within one",
					quoteAll(t.labels), quote(sibling.Name), quote(rule.Name))
			}
			for _, property := range rule.Properties {
				if err := e.copyColumn(name, sibling, graph.Column(sibling, property)); err != nil {
					return err
				}
			}
			if err := e.addRule(name, rule.Rule); err != nil {
				return err
			}
			made = append(made, rule.Name)
		}
	}
	return nil
}

func isUnique(kind syntax.RuleKind) bool {
	return kind == syntax.UniqueConstraint || kind == syntax.KeyConstraint
}

func (e *Editor) copyColumn(to catalog.TableName, from *catalog.Table, column *catalog.Column) error {
	switch {
	case graph.Column(e.table(to), column.Name) != nil:
		return nil
	case from.IsUntyped(column):
		return e.addUntyped(to, column.Name)
	}
	return e.run("ALTER TABLE %s ADD COLUMN %s %s NULL", e.quoteTable(to), quote(column.Name), column.TypeText())
}

func (e *Editor) addUntyped(table catalog.TableName, name string) error {
	column, check := e.untyped(table, name, "")
	return e.run("ALTER TABLE %s ADD COLUMN %s, ADD %s", e.quoteTable(table), column, check)
}

// untyped defines a column that has no type yet, and the check that keeps it NULL.
func (e *Editor) untyped(table catalog.TableName, name, attributes string) (column, check string) {
	return quote(name) + " " + graph.ColumnType(value.Strings) + attributes + " COMMENT '" + catalog.UntypedComment + "'",
		"CONSTRAINT " + quote(e.unusedCheckName(table, stem(name+" has "+catalog.UntypedComment))) + " CHECK (" + quote(name) + " IS NULL)"
}

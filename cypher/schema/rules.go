package schema

import (
	"fmt"
	"slices"
	"strings"

	"matchdb/cypher/fault"
	"matchdb/cypher/graph"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
)

// Command creates or drops an index or a constraint.
func (e *Editor) Command(c *syntax.SchemaCommand) (counters graph.Counters, err error) {
	g := e.Draft.Graph()
	if err := g.NeedDatabase(); err != nil {
		return counters, err
	}
	counter, do := &counters.IndexesAdded, e.create
	switch {
	case c.Drops && c.Kind.IsConstraint():
		counter, do = &counters.ConstraintsRemoved, e.drop
	case c.Drops:
		counter, do = &counters.IndexesRemoved, e.drop
	case c.Kind.IsConstraint():
		counter = &counters.ConstraintsAdded
	}
	if err = do(c, g.Rules()); err == nil && len(e.Statements) > 0 {
		*counter = 1
	}
	return counters, err
}

func named(rules []*graph.Rule, name string) *graph.Rule {
	if at := slices.IndexFunc(rules, func(rule *graph.Rule) bool { return strings.EqualFold(rule.Name, name) }); at >= 0 {
		return rules[at]
	}
	return nil
}

// wordFor is as Neo4j's status codes have it.
func wordFor(kind syntax.RuleKind) string {
	if kind.IsConstraint() {
		return "Constraint"
	}
	return "Index"
}

func (e *Editor) drop(c *syntax.SchemaCommand, rules []*graph.Rule) error {
	rule, word := named(rules, c.Name), wordFor(c.Kind)
	switch {
	case rule != nil && rule.Kind.IsConstraint() && !c.Kind.IsConstraint():
		return fault.Schema.New("IndexDropFailed", "%s belongs to a constraint. Use DROP CONSTRAINT", quote(rule.Name))
	case (rule == nil || rule.Kind.IsConstraint() != c.Kind.IsConstraint()) && c.IsLenient:
		return nil
	case rule == nil || rule.Kind.IsConstraint() != c.Kind.IsConstraint():
		return fault.Schema.New(word+"NotFound", "There is no %s named %s", strings.ToLower(word), quote(c.Name))
	}
	for _, part := range rule.Parts {
		table := e.quoteTable(part.Table.TableName)
		if len(part.Indexes)+len(part.Checks) == 0 {
			return fault.Schema.New("ConstraintDropFailed", "%s is a primary key or a NOT NULL column. Change it in SQL, with ALTER TABLE %s",
				quote(rule.Name), table)
		}
		for _, index := range part.Indexes {
			if err := e.run("DROP INDEX %s ON %s", quote(index), table); err != nil {
				return err
			}
		}
		for _, check := range part.Checks {
			if err := e.run("ALTER TABLE %s DROP CHECK %s", table, quote(check)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (e *Editor) holders(rule syntax.Rule) (tables []*catalog.Table) {
	g := e.Draft.Graph()
	for _, label := range rule.Labels {
		for _, def := range g.Holders(label, rule.IsEdge) {
			if !slices.Contains(tables, def.Stored()) {
				tables = append(tables, def.Stored())
			}
		}
	}
	return tables
}

// serves reports whether a rule does all that a wanted one would.
func (e *Editor) serves(rule *graph.Rule, wanted syntax.Rule) bool {
	isIndex := wanted.Kind == syntax.RangeIndex || wanted.Kind == syntax.TextIndex
	fits := rule.Kind == wanted.Kind || isIndex && (rule.Kind == syntax.RangeIndex || isUnique(rule.Kind)) ||
		rule.Kind == syntax.KeyConstraint && wanted.Kind.IsConstraint()
	if !fits || rule.IsEdge != wanted.IsEdge || !slices.EqualFunc(rule.Properties, wanted.Properties, strings.EqualFold) {
		return false
	}
	tables, g := e.holders(wanted), e.Draft.Graph()
	isNew := func(label string) bool { return g.Holders(label, wanted.IsEdge) == nil }
	return len(tables) == len(rule.Parts) && !slices.ContainsFunc(wanted.Labels, isNew) &&
		!slices.ContainsFunc(rule.Parts, func(part graph.RulePart) bool { return !slices.Contains(tables, part.Table) })
}

func (e *Editor) create(c *syntax.SchemaCommand, rules []*graph.Rule) error {
	rule, namesake := c.Rule, named(rules, c.Name)
	at := slices.IndexFunc(rules, func(other *graph.Rule) bool { return e.serves(other, rule) })
	// Neo4j has these beside an index or a constraint on the same properties, so scripts make both.
	isApart := at >= 0 && (rule.Kind == syntax.TextIndex || rule.Kind == syntax.ExistenceConstraint && rules[at].Kind != rule.Kind)
	switch {
	case c.IsLenient && (namesake != nil || at >= 0):
		return nil
	case namesake != nil && !e.serves(namesake, rule):
		return fault.Schema.New(wordFor(namesake.Kind)+"WithNameAlreadyExists", "There already exists an index or a constraint named %s",
			quote(namesake.Name))
	case namesake != nil || at >= 0 && !isApart:
		return fault.Schema.New("EquivalentSchemaRuleAlreadyExists", "An equivalent %s already exists: %s",
			strings.ToLower(wordFor(rules[at].Kind)), quote(rules[at].Name))
	case graph.RuleName(rule.Name) != rule.Name || stem(rule.Name) != rule.Name:
		return fault.Refuse("the name %.64q: that of an index or a constraint has up to %d characters, "+
			"and ends in no blank, nor in ! and a number", rule.Name, longestStem)
	case rule.Name == "":
		name := strings.Join(slices.Concat([]string{strings.ToLower(wordFor(rule.Kind))}, rule.Labels, rule.Properties), "_")
		name = stem(fmt.Sprintf("%.*s", longestStem-len("_99"), strings.ReplaceAll(name, "!", "_")))
		rule.Name = unused(name, "_", func(name string) bool { return named(rules, name) != nil })
	}
	if err := e.makeRoom(rule); err != nil {
		return err
	}
	if g := e.Draft.Graph(); len(e.Statements) > 0 && !g.HasAutoSchema() {
		cause := fmt.Errorf("%s lacks a table or a column for %s", quoteAll(rule.Labels), quoteAll(rule.Properties))
		return Refusal(cause, e.Database, e.Statements)
	}
	tables := e.holders(rule)
	if isUnique(rule.Kind) && len(tables) > 1 {
		return fault.Schema.New("", "%s is in both %s and %s, and a constraint can keep values unique only within one table",
			quoteAll(rule.Labels), quote(tables[0].Name), quote(tables[1].Name))
	}
	for _, def := range tables {
		if err := e.addRule(def.TableName, rule); err != nil {
			return err
		}
	}
	return nil
}

// makeRoom makes the tables and columns that a rule names.
func (e *Editor) makeRoom(rule syntax.Rule) (err error) {
	for i := 0; i < len(rule.Labels) && err == nil; i++ {
		switch label := rule.Labels[i]; {
		case e.Draft.Graph().Holders(label, rule.IsEdge) != nil:
		case rule.IsEdge:
			err = e.awaitEnds(label)
		default:
			err = e.meetNodes([]string{label})
		}
	}
	for _, def := range e.holders(rule) {
		for i := 0; i < len(rule.Properties) && err == nil; i++ {
			switch property := rule.Properties[i]; {
			case graph.Column(def, property) == nil && def.OrdinalOf(property) >= 0:
				err = fault.Schema.New("", "%s is the identity of a row of %s, and no property", quote(property), quote(def.Name))
			case rule.Kind == syntax.FulltextIndex || rule.Kind == syntax.TextIndex:
				err = e.meetColumns(def.TableName, []graph.ColumnNeed{{Name: property, Types: value.Strings}})
			case graph.Column(def, property) == nil:
				err = e.addUntyped(def.TableName, property)
			}
		}
	}
	return err
}

// awaitEnds makes the table that keeps a type's rules until its first relationship tells the ends.
func (e *Editor) awaitEnds(label string) error {
	if _, err := e.Draft.Graph().RelationshipTables(label); err != nil {
		return err
	}
	column, check := e.untyped(catalog.TableName{Database: e.Database}, graph.SourceColumn, " NOT NULL")
	return e.createTable(newTable{labels: []string{label}, isEdge: true, name: label, columns: []string{column}, keys: []string{check}})
}

// addRule makes one table's part of a rule. The table has the columns.
func (e *Editor) addRule(name catalog.TableName, rule syntax.Rule) (err error) {
	table := e.quoteTable(name)
	switch rule.Kind {
	case syntax.FulltextIndex:
		return e.run("CREATE FULLTEXT INDEX %s ON %s (%s) IGNORE CASE", quote(rule.Name), table, quoteAll(rule.Properties))
	case syntax.ExistenceConstraint, syntax.KeyConstraint:
		for i := 0; i < len(rule.Properties) && err == nil; i++ {
			err = e.run("ALTER TABLE %s ADD CONSTRAINT %s CHECK (%s IS NOT NULL)",
				table, quote(e.unusedCheckName(name, rule.Name)), quote(rule.Properties[i]))
		}
	}
	if rule.Kind == syntax.ExistenceConstraint || err != nil {
		return err
	}
	return e.addIndex(e.table(name), rule)
}

// addIndex takes the start of long text, which serves look-ups. A unique index has the text's digest too. While no long column
// has its type, a second one without digests stands ready, so that the first value has nothing to build.
func (e *Editor) addIndex(def *catalog.Table, rule syntax.Rule) error {
	// SQL allows 3,072 bytes in a key, and counts 4 for a character.
	const digestSize, longestKey, longestPrefix = 32, 3072, 255
	prefix := min(longestPrefix, (longestKey/len(rule.Properties)-digestSize)/4)
	var parts, digests []string
	hasLongText := false
	for _, property := range rule.Properties {
		column, part := graph.Column(def, property), quote(property)
		if t := column.Type; t.Code == types.Text || t.IsString() && int(t.Length) > prefix {
			digests = append(digests, fmt.Sprintf("(CAST(UNHEX(SHA2(%s, 256)) AS BINARY(%d)))", part, digestSize))
			length := prefix
			if t.Code == types.Text { // Its length counts bytes.
				length = min(prefix, int(t.Length)/t.Collation.Charset().MaxBytes())
			}
			part, hasLongText = fmt.Sprintf("%s(%d)", part, length), hasLongText || !def.IsUntyped(column)
		}
		parts = append(parts, part)
	}
	table := e.quoteTable(def.TableName)
	if !isUnique(rule.Kind) {
		return e.run("CREATE INDEX %s ON %s (%s)", quote(rule.Name), table, strings.Join(parts, ", "))
	}
	const create = "CREATE UNIQUE INDEX %s ON %s (%s)"
	err := e.run(create, quote(rule.Name), table, strings.Join(slices.Concat(parts, digests), ", "))
	if err != nil || digests == nil || hasLongText {
		return err
	}
	return e.run(create, quote(rule.Name+"!2"), table, strings.Join(parts, ", "))
}

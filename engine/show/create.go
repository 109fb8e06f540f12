package show

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"

	"matchdb/engine/define"
	"matchdb/engine/setting"
	"matchdb/engine/sqltext"
	"matchdb/parser-ext/grammar"
	"matchdb/planner/logical"
	"matchdb/sql/collation"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
)

var plainName = regexp.MustCompile(`^[A-Za-z_][\w$]*$`)

// quoted spells a name as the session asks for.
func (v *viewer) quoted(name string) string {
	switch {
	case !v.st.Settings.IsOn(setting.QuoteShowCreate) && plainName.MatchString(name) && !grammar.IsReserved(name):
		return name
	case v.st.Settings.Modes().Has("ANSI_QUOTES"):
		return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
	}
	return sqltext.Identifier(name)
}

func (v *viewer) list(names []string, separator string) string {
	return "(" + strings.Join(logical.Map(names, v.quoted), separator) + ")"
}

// onlyForMatchDB wraps a clause in a comment that no other server runs.
func onlyForMatchDB(clause string) string {
	if strings.Contains(clause, "*/") { // It would end the comment.
		return clause
	}
	return "/*!99999 " + clause + " */"
}

func when(condition bool, text string) string { return either(condition, text, "") }

// namesCollation reports whether MySQL prints a collation beside its character set.
func namesCollation(id collation.ID) bool {
	return !id.IsDefault() || id.Current() == collation.Default
}

// inMariaDB has the nearest that MariaDB knows to MySQL 8's usual collations.
var inMariaDB = map[string]string{
	"utf8mb4_0900_bin":   "utf8mb4_nopad_bin",
	"utf8mb4_0900_ai_ci": "utf8mb4_uca1400_nopad_ai_ci",
	"utf8mb4_0900_as_ci": "utf8mb4_uca1400_nopad_as_ci",
	"utf8mb4_0900_as_cs": "utf8mb4_uca1400_nopad_as_cs",
}

// portableCollation returns, for a dump that needs it, an option from which each server reads a collation that it has.
func (v *viewer) portableCollation(id collation.ID) string {
	nearest, isLacking := inMariaDB[id.Name()]
	return when(isLacking && v.st.Dumps, " /*!80000 COLLATE="+id.Name()+" */ /*M! COLLATE="+nearest+" */")
}

func (v *viewer) createDatabase(database *catalog.Database, ifNotExists bool) string {
	id, portable := database.Collation, v.portableCollation(database.Collation)
	text := fmt.Sprintf("CREATE DATABASE %s%s /*!40100 DEFAULT CHARACTER SET %s%s */%s /*!80016 DEFAULT ENCRYPTION='N' */",
		when(ifNotExists, "/*!32312 IF NOT EXISTS*/ "), v.quoted(database.Name), id.Charset().Name(),
		when(namesCollation(id) && portable == "", " COLLATE "+id.Name()), portable)
	text += when(database.AutoSchema, " "+onlyForMatchDB("AUTO_SCHEMA = ON"))
	if database.RequirePolicy != nil {
		text += " " + onlyForMatchDB("REQUIRE_POLICY = "+either(*database.RequirePolicy, "ON", "OFF"))
	}
	return text
}

// createView names databases unless the view's own is selected, so that the statement means the same there.
func (v *viewer) createView(r relation) (string, error) {
	view, err := define.ParseView(r.view)
	if err != nil {
		return "", err
	}
	name, query := v.quoted(r.Name), view.QueryText
	if !strings.EqualFold(r.Database, v.st.Database) {
		if name = v.quoted(r.Database) + "." + name; r.view.Collation != 0 { // Format 1 kept no other text.
			query = r.view.Select
		}
	}
	return define.ViewStatement(view, name, grammar.WithoutComments(query, setting.ModesOf(r.view.SQLMode).Grammar|grammar.Stored)), nil
}

// createTable has our own clauses in comments, and the commas before them too.
func (v *viewer) createTable(def *catalog.Table) string {
	var elements []string
	for _, column := range def.Columns {
		if !column.Hidden() {
			elements = append(elements, v.columnDefinition(column, def.Collation))
		}
	}
	for _, index := range def.Keys() {
		elements = append(elements, v.indexDefinition(def, index))
	}
	for _, key := range foreignKeys(def) {
		elements = append(elements, "CONSTRAINT "+v.quoted(key.Name)+" "+v.reference(key))
	}
	for _, check := range checks(def) {
		elements = append(elements, "CONSTRAINT "+v.quoted(check.Name)+" CHECK ("+check.Expression+")"+when(!check.Enforced,
			" /*!80016 NOT ENFORCED */"))
	}
	text := "CREATE " + when(def.IsTemporary(), "TEMPORARY ") + "TABLE " + v.quoted(def.Name) + " (\n  " + strings.Join(elements, ",\n  ")
	for _, key := range def.Links() {
		if !key.IsEdgeKey() && key.NotEnforced {
			text += "\n  " + onlyForMatchDB(", CONSTRAINT "+v.quoted(key.Name)+" "+v.reference(key))
		}
	}
	for _, key := range def.EdgeKeys() {
		text += "\n  " + onlyForMatchDB(", "+v.reference(key))
	}
	for _, policy := range def.Policies {
		text += "\n  " + onlyForMatchDB(", POLICY "+v.quoted(policy.Name)+" USING ("+policy.Using+")")
	}
	return text + "\n)" + v.tableOptions(def)
}

func (v *viewer) tableOptions(def *catalog.Table) string {
	text := " ENGINE=InnoDB"
	if next, isKnown := v.nextAutoIncrement(def).(uint64); isKnown && next > 1 {
		text += fmt.Sprint(" AUTO_INCREMENT=", next)
	}
	text += " DEFAULT CHARSET=" + def.Collation.Charset().Name() +
		cmp.Or(v.portableCollation(def.Collation), when(namesCollation(def.Collation), " COLLATE="+def.Collation.Name()))
	for _, name := range catalog.KeptOptions {
		text += when(def.Options[name] != "", " "+name+"="+def.Options[name])
	}
	return text + when(def.Comment != "", " COMMENT="+sqltext.String(def.Comment)) +
		when(len(def.Labels) > 0, " "+onlyForMatchDB("LABELS "+v.list(def.Labels, ",")))
}

func (v *viewer) columnDefinition(column *catalog.Column, ofTable collation.ID) string {
	t := column.Type
	text := v.quoted(column.Name) + " " + t.Definition()
	if id := t.Collation.Current(); t.HasCollation() && (id != collation.Binary || t.Members != nil) {
		isOwn := column.NamesCollation || id != ofTable
		isNamed := column.NamesCollation || isOwn && namesCollation(id) || !id.IsDefault() && v.portableCollation(id) == ""
		text += when(isOwn, " CHARACTER SET "+id.Charset().Name()) + when(isNamed && id != collation.Binary, " COLLATE "+id.Name()) +
			when(t.Collation.IsOfFormat1(), " "+onlyForMatchDB("COLLATION_VERSION 1"))
	}
	text += when(column.Generated != "", " GENERATED ALWAYS AS "+column.Generated+either(column.Virtual, " VIRTUAL", " STORED")) +
		either(column.Nullable, when(t.Code == types.Timestamp, " NULL"), " NOT NULL") +
		when(column.HasSRID, fmt.Sprintf(" /*!80003 SRID %d */", column.SRID))
	if column.Default != "" {
		text += " DEFAULT " + v.defaultText(column)
	} else if column.Nullable && column.Generated == "" && !column.AutoIncrement && t.Code != types.Text {
		text += " DEFAULT NULL"
	}
	random := column.Random
	return text + when(column.OnUpdate != "", " ON UPDATE "+column.OnUpdate) + when(column.AutoIncrement, " AUTO_INCREMENT") +
		when(random.ShardBits > 0, " "+onlyForMatchDB(fmt.Sprintf("AUTO_RANDOM(%d, %d)", random.ShardBits, random.RangeBits))) +
		when(column.Invisible, " /*!80023 INVISIBLE */") + when(column.Comment != "", " COMMENT "+sqltext.String(column.Comment))
}

func (v *viewer) indexDefinition(def *catalog.Table, index *catalog.Index) string {
	parts := logical.Map(index.Columns, func(part catalog.IndexColumn) string {
		column := def.Column(part.ID)
		return either(column.Hidden(), column.Generated, v.quoted(column.Name)) +
			when(part.PrefixLength > 0, fmt.Sprintf("(%d)", part.PrefixLength)) + when(part.Descending, " DESC")
	})
	head := when(index.Unique, "UNIQUE ") + when(index.Fulltext, "FULLTEXT ") + when(index.Spatial, "SPATIAL ") + "KEY " +
		v.quoted(index.Name)
	return either(index.IsPrimary(), "PRIMARY KEY", head) + " (" + strings.Join(parts, ",") + ")" +
		when(index.NamesAlgorithm, " USING BTREE") + when(index.IgnoresCase, " "+onlyForMatchDB("IGNORE CASE")) +
		when(index.Comment != "", " COMMENT "+sqltext.String(index.Comment)) + when(index.Invisible, " /*!80000 INVISIBLE */")
}

func (v *viewer) reference(link catalog.Link) string {
	action := func(event string, action catalog.Action) string {
		// To an edge key, NO ACTION is not the same as saying nothing.
		return when(action != catalog.Unspecified && (action != catalog.NoAction || link.IsEdgeKey()), " ON "+event+" "+string(action))
	}
	included := link.IncludedNames()
	return string(link.Kind) + " " + v.list(link.Child.ColumnNames(link.Columns), ", ") + " REFERENCES " +
		when(!strings.EqualFold(link.Parent.Database, link.Child.Database), v.quoted(link.Parent.Database)+".") + v.quoted(link.Parent.Name) +
		when(len(link.ParentColumns) > 0, " "+v.list(link.ParentColumns, ", ")) + when(len(included) > 0, " INCLUDE "+v.list(included, ",")) +
		action("DELETE", link.OnDelete) + action("UPDATE", link.OnUpdate) + when(link.NotEnforced, " NOT ENFORCED")
}

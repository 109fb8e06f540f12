package grammar

import "matchdb/parser-ext/ast"

// showForm says what may stand around the words of a SHOW.
type showForm uint16

const (
	mayBeFull showForm = 1 << iota
	mayBeExtended
	mayBeScoped
	ofTable
	ofName
	inDatabase
	withLike
	withWhere
	withLimit

	filtered = withLike | withWhere
)

var shows = []struct {
	kind     ast.ShowKind
	form     showForm
	synonyms []string
}{
	{ast.ShowDatabases, filtered, []string{"SCHEMAS"}},
	{ast.ShowTables, mayBeFull | mayBeExtended | inDatabase | filtered, nil},
	{ast.ShowTableStatus, inDatabase | filtered, nil},
	{ast.ShowOpenTables, inDatabase | filtered, nil},
	{ast.ShowTriggers, mayBeFull | inDatabase | filtered, nil},
	{ast.ShowEvents, inDatabase | filtered, nil},
	{ast.ShowColumns, mayBeFull | mayBeExtended | ofTable | inDatabase | filtered, []string{"FIELDS"}},
	{ast.ShowIndex, mayBeExtended | ofTable | inDatabase | withWhere, []string{"INDEXES", "KEYS"}},
	{ast.ShowEdgeSuggestions, inDatabase | filtered, nil},
	{ast.ShowPolicies, 0, nil},
	{ast.ShowCreateDatabase, 0, []string{"CREATE SCHEMA"}},
	{ast.ShowCreateTable, ofName, nil},
	{ast.ShowCreateView, ofName, nil},
	{ast.ShowCreateProcedure, ofName, nil},
	{ast.ShowCreateFunction, ofName, nil},
	{ast.ShowCreateTrigger, ofName, nil},
	{ast.ShowProcedureStatus, filtered, nil},
	{ast.ShowFunctionStatus, filtered, nil},
	{ast.ShowVariables, mayBeScoped | filtered, nil},
	{ast.ShowStatus, mayBeScoped | filtered, nil},
	{ast.ShowCharacterSet, filtered, []string{"CHARSET", "CHAR SET"}},
	{ast.ShowCollation, filtered, nil},
	{ast.ShowWarnings, withLimit, nil},
	{ast.ShowErrors, withLimit, nil},
	{ast.ShowProcessList, mayBeFull, nil},
	{ast.ShowEngines, 0, []string{"STORAGE ENGINES"}},
	{ast.ShowPlugins, 0, nil},
	{ast.ShowPrivileges, 0, nil},
	{ast.ShowBinaryLogs, 0, []string{"MASTER LOGS"}},
	{ast.ShowBinaryLogStatus, 0, []string{"MASTER STATUS"}},
	{ast.ShowReplicaStatus, 0, []string{"SLAVE STATUS"}},
}

var lackingShows = []string{
	"ENGINE", "PROFILE", "PROFILES", "BINLOG", "RELAYLOG", "REPLICAS", "SLAVE HOSTS", "CREATE EVENT", "PROCEDURE CODE", "FUNCTION CODE",
}

func (p *parser) show() ast.Command {
	if words := p.acceptPhrase("GRANTS", "CREATE USER"); words != "" {
		return p.accountStatement(ast.AccountVerb("SHOW " + words))
	}
	if words := p.acceptPhrase(lackingShows...); words != "" {
		p.unsupported("SHOW " + words)
	}
	if p.acceptAll("COUNT", "(", "*", ")") {
		return &ast.Show{Kind: ast.ShowKind(p.expectAny("WARNINGS", "ERRORS")), Count: true}
	}
	s := &ast.Show{Extended: p.accept("EXTENDED"), Full: p.accept("FULL"), Scope: p.scopeWord()}
	for _, show := range shows {
		fits := (!s.Extended || show.form&mayBeExtended != 0) && (!s.Full || show.form&mayBeFull != 0) &&
			(s.Scope == ast.DefaultScope || show.form&mayBeScoped != 0)
		if fits && (p.acceptPhrase(string(show.kind)) != "" || p.acceptPhrase(show.synonyms...) != "") {
			s.Kind = show.kind
			p.showClauses(s, show.form)
			return s
		}
	}
	p.fail("")
	return nil
}

func (p *parser) showClauses(s *ast.Show, form showForm) {
	if form&ofTable != 0 {
		p.expectAny("FROM", "IN")
	}
	if s.Kind == ast.ShowCreateDatabase {
		s.IfNotExists, s.Database = p.ifNotExists(), p.identifier("a database")
	} else if form&(ofTable|ofName) != 0 || s.Kind == ast.ShowPolicies && p.accept("ON") {
		name := p.tableName()
		s.Database, s.Name = name.Database, name.Name
	}
	if form&inDatabase != 0 && p.acceptAny("FROM", "IN") != "" {
		s.Database = p.identifier("a database")
	}
	switch {
	case form&withLike != 0 && p.accept("LIKE"):
		if p.kind != stringLiteral && !p.atLiteralPrefix() {
			p.fail("expected a pattern")
		}
		s.Like = &p.literal().Text
	case form&withWhere != 0:
		s.Where = p.where()
	case form&withLimit != 0:
		s.Limit = p.limit()
	}
}

func (p *parser) describe() *ast.Show {
	name := p.tableName()
	s := &ast.Show{Kind: ast.ShowColumns, Database: name.Database, Name: name.Name}
	if p.atName() || p.kind == stringLiteral {
		s.Like = new(p.nameOrString("a column"))
	}
	return s
}

package engine

import (
	"context"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/sqlaccess"
	parserext "matchdb/parser-ext"
)

// storedTextParser is how go-mysql-server parses the text of views, triggers, procedures and defaults.
type storedTextParser struct{}

var _ sql.Parser = storedTextParser{}

func (storedTextParser) ParseWithOptions(ctx context.Context, text string, _ rune, _ bool, options sqlparser.ParserOptions) (tree sqlparser.Statement, parsed, rest string, err error) {
	statement, rest, err := parserext.Parse(ctx, text, options)
	if err != nil {
		return nil, "", "", err
	}
	if statement.SQL == nil {
		return nil, statement.Text, rest, sqlparser.ErrEmpty
	}
	if len(statement.Matches) > 0 {
		err = lowerStoredMatches(ctx.(*sql.Context), statement)
	}
	if create, ok := statement.SQL.(*sqlparser.DDL); ok && create.ViewSpec != nil && err == nil {
		err = sqlaccess.GuardOf(ctx.(*sql.Context)).NoteView(ctx.(*sql.Context), create.ViewSpec)
	}
	if err == nil {
		err = mendTree(statement.SQL, statement.Text)
	}
	return statement.SQL, statement.Text, rest, err
}

func (p storedTextParser) Parse(ctx *sql.Context, text string, several bool) (tree sqlparser.Statement, parsed, rest string, err error) {
	return p.ParseWithOptions(ctx, text, ';', several, sql.LoadSqlMode(ctx).ParserOptions())
}

func (p storedTextParser) ParseOneWithOptions(ctx context.Context, text string, options sqlparser.ParserOptions) (sqlparser.Statement, int, error) {
	tree, _, rest, err := p.ParseWithOptions(ctx, text, ';', true, options)
	return tree, strings.LastIndex(text, rest), err
}

// ParseSimple is given only defaults and checks, which hold no MATCH.
func (storedTextParser) ParseSimple(text string) (sqlparser.Statement, error) {
	tree, err := sqlparser.Parse(text)
	if err != nil {
		return nil, err
	}
	return tree, mendTree(tree, text)
}

// CacheQuery keeps a trigger's tree for the rest of the session, unless it may hold a MATCH. That is
// lowered as it is parsed, against the schema of the moment.
func (s *sessionState) CacheQuery(text string, tree sqlparser.Statement) {
	if !s.hasMatch {
		s.BaseSession.CacheQuery(text, tree)
	}
}

package sqlaccess

import (
	"cmp"
	"context"
	"encoding/json"
	"strings"
	"sync/atomic"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/sqlmatch"
	parserext "matchdb/parser-ext"
	"matchdb/parser-ext/syntax"
	"matchdb/storage/catalog"
)

// PolicyReads knows which tables and views the policies of other tables read. Its zero value is ready, and it is safe
// for concurrent use.
type PolicyReads struct{ last atomic.Pointer[readsIn] }

type readsIn struct {
	schema *catalog.Schema
	names  nameSet
}

type nameSet map[string]catalog.TableName

func keyOf(name catalog.TableName) string { return strings.ToLower(name.Database + "\x00" + name.Name) }

func (s nameSet) has(name catalog.TableName) bool {
	_, has := s[keyOf(name)]
	return has
}

func (p *PolicyReads) in(ctx context.Context, schema *catalog.Schema) nameSet {
	if last := p.last.Load(); last != nil && last.schema == schema {
		return last.names
	}
	names := nameSet{}
	for _, def := range schema.Tables() {
		for key, name := range sourcesOf(ctx, schema, def).names {
			if !name.Equal(def.TableName) {
				names[key] = name
			}
		}
	}
	p.last.Store(&readsIn{schema, names})
	return names
}

// CallsClaim reports whether a table's policies call CLAIM(), themselves or in a view.
func CallsClaim(ctx context.Context, schema *catalog.Schema, def *catalog.Table) bool {
	return sourcesOf(ctx, schema, def).callsClaim
}

// sources are what a table's policies depend on. They go by the text, so they include tables that are missing.
type sources struct {
	names      nameSet
	callsClaim bool
}

// sourcesOf passes over text that it cannot read, since a policy that has any shows no row.
func sourcesOf(ctx context.Context, schema *catalog.Schema, def *catalog.Table) (found sources) {
	for _, p := range def.Policies {
		if query, _, err := parserext.Parse(ctx, "SELECT ("+p.Using+")", sqlparser.ParserOptions{}); err == nil {
			found.gather(ctx, schema, def.Database, query.SQL)
		}
	}
	return found
}

func (s *sources) gather(ctx context.Context, schema *catalog.Schema, database string, tree sqlparser.Statement) {
	syntax.Inspect(tree, func(node any) bool {
		switch n := node.(type) {
		case *sqlparser.FuncExpr:
			s.callsClaim = s.callsClaim || n.Name.EqualString("claim")
		case *sqlparser.AliasedTableExpr:
			if name, ok := n.Expr.(sqlparser.TableName); ok {
				s.add(ctx, schema, catalog.TableName{Database: cmp.Or(name.DbQualifier.String(), database), Name: name.Name.String()})
			}
		}
		return true
	})
}

func (s *sources) add(ctx context.Context, schema *catalog.Schema, name catalog.TableName) {
	if s.names.has(name) {
		return
	}
	if s.names == nil {
		s.names = nameSet{}
	}
	s.names[keyOf(name)] = name
	view := schema.View(name)
	if view == nil {
		return
	}
	create, _, err := parserext.Parse(ctx, view.Create, sql.NewSqlModeFromString(view.SQLMode).ParserOptions())
	if err != nil {
		return
	}
	names := sqlmatch.Names{Schema: schema, Database: name.Database}
	if len(create.Matches) > 0 && json.Unmarshal(view.Readings, &names.Readings) == nil {
		lowered, _ := sqlmatch.Lower(create, names)
		for _, table := range lowered.Tables {
			s.add(ctx, schema, table)
		}
	}
	s.gather(ctx, schema, name.Database, create.SQL)
}

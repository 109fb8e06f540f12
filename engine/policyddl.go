package engine

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/account"
	"matchdb/catalog"
	"matchdb/engine/sqlstore"
	parserext "matchdb/parser-ext"
	"matchdb/sqlerr"
)

// admitPolicies keeps a schema change from lifting a policy without the privilege, and from leaving one broken.
func (s *Session) admitPolicies(ctx *sql.Context, draft *catalog.Draft, tablesToCome bool) error {
	for _, id := range draft.TouchedTables() {
		before, after := draft.Base().TableByID(id), draft.Schema().TableByID(id)
		if !hasPolicies(before) && !hasPolicies(after) && !gainsLinkToPolicies(draft.Schema(), before, after) {
			continue
		}
		if err := s.requireBypass(ctx); err != nil {
			return err
		}
		if !hasPolicies(after) {
			continue
		}
		// A policy is read in the default SQL mode, where || is OR and could open every row.
		if sql.LoadSqlMode(ctx).ParserOptions().PipesAsConcat && slices.ContainsFunc(after.Policies, func(p catalog.Policy) bool {
			return strings.Contains(p.Using, "||") && (before == nil || !slices.Contains(before.Policies, p))
		}) {
			return sqlerr.Unsupported("|| in a policy under PIPES_AS_CONCAT; use CONCAT()")
		}
		if _, err := s.bindPolicies(ctx, after, after.Policies); err != nil && (!tablesToCome || Classify(err).Code != sqlerr.NoSuchTable) {
			return sqlerr.New(Classify(err).Code, "The policies of %s cannot be evaluated after this change: %s", after.Name, Classify(err).Message)
		}
		for _, link := range draft.Schema().ReferencesTo(after.TableName) {
			if link.IsEdgeKey() && len(link.Child.Policies) == 0 && (before == nil || len(before.Policies) < len(after.Policies)) {
				s.warnOnce(ctx, "The edge table "+link.Child.Name+" has no policy: read as a table, it shows the keys of hidden rows of "+after.Name)
			}
		}
	}
	return nil
}

func hasPolicies(def *catalog.Table) bool { return def != nil && len(def.Policies) > 0 }

// gainsLinkToPolicies reports whether a table gets a key into one with policies. Such a key can keep hidden rows from
// being deleted, and its actions copy their new values.
func gainsLinkToPolicies(schema *catalog.Schema, before, after *catalog.Table) bool {
	return after != nil && slices.ContainsFunc(after.Links(), func(link catalog.Link) bool {
		return hasPolicies(schema.Table(link.Parent)) && (before == nil || !slices.ContainsFunc(before.Links(), func(old catalog.Link) bool {
			return old.Parent.Equal(link.Parent) && slices.Equal(old.Columns, link.Columns) && slices.Equal(old.ParentColumns, link.ParentColumns) &&
				old.OnUpdate == link.OnUpdate && old.OnDelete == link.OnDelete
		}))
	})
}

// admitTrigger guards the triggers of a table with policies, since they meet the rows of every tenant that writes it.
func (s *Session) admitTrigger(ctx *sql.Context, statement *sqlparser.DDL) error {
	schema, name := sqlstore.ScopeOf(ctx).Draft.Schema(), statement.TriggerSpec.TrigName
	database := schema.Database(cmp.Or(statement.Table.DbQualifier.String(), name.Qualifier.String(), ctx.GetCurrentDatabase()))
	if database == nil {
		return nil
	}
	if stored := database.Program(catalog.Trigger, name.Name.String()); stored != nil && statement.Action == sqlparser.DropStr {
		create, _, err := parserext.Parse(ctx, stored.Create, sql.NewSqlModeFromString(stored.SQLMode).ParserOptions())
		if err != nil {
			return err
		}
		statement = create.SQL.(*sqlparser.DDL)
	}
	if !hasPolicies(database.Table(statement.Table.Name.String())) {
		return nil
	}
	return s.requireBypass(ctx)
}

func (s *Session) warnOnce(ctx *sql.Context, message string) {
	if !slices.ContainsFunc(s.state.Warnings(), func(w *sql.Warning) bool { return w.Message == message }) {
		ctx.Warn(int(sqlerr.Internal), "%s", message)
	}
}

func (s *Session) requireBypass(ctx *sql.Context) error {
	rights, err := s.guard.SessionRights(ctx)
	if err != nil {
		return err
	}
	return rights.RequireAny(account.BypassPolicy)
}

package engine

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/coprocessor"
	"matchdb/engine/sqlexec"
	"matchdb/engine/sqlstore"
	"matchdb/engine/sqltext"
	"matchdb/internal/sqlerr"
	parserext "matchdb/parser-ext"
	"matchdb/planner/policy"
	"matchdb/storage/catalog"
)

// asPolicy does work that reads all rows, on behalf of a policy.
func (s *Session) asPolicy(work func() error) error {
	defer func(before bool) { s.inPolicy = before }(s.inPolicy)
	s.inPolicy = true
	return work()
}

// bindPolicies plans "SELECT condition FROM table", and keeps the condition.
func (s *Session) bindPolicies(ctx *sql.Context, def *catalog.Table, policies []catalog.Policy) (r *policy.Restriction, err error) {
	scope, state := sqlstore.ScopeOf(ctx), s.state
	defer func(database string, reuse, ownWrites bool) {
		ctx.SetCurrentDatabase(database)
		state.planningForReuse, scope.ReadsOwnWrites = reuse, ownWrites
	}(ctx.GetCurrentDatabase(), state.planningForReuse, scope.ReadsOwnWrites)
	ctx.SetCurrentDatabase(def.Database)
	state.planningForReuse = false
	var conditions []string
	for _, p := range policies {
		conditions = append(conditions, "("+p.Using+")")
	}
	text := "SELECT " + strings.Join(conditions, " AND ") + " AS visible FROM " + sqltext.Identifier(def.Name)
	var bound, planned sql.Node
	err = s.asPolicy(func() error {
		return s.guard.WithAllRights(func() error {
			first, _, err := parserext.Parse(ctx, text, sqlparser.ParserOptions{})
			if err == nil {
				bound, _, err = s.bind(ctx, &request{Statement: first})
			}
			if err != nil {
				return err
			}
			second, _, _ := parserext.Parse(ctx, text, sqlparser.ParserOptions{}) // Binding has changed the first.
			planned, err = s.plan(ctx, &request{Statement: second})
			return err
		})
	})
	if err != nil {
		return nil, err
	}
	return s.restrictionOf(ctx, def, bound, planned)
}

// conditionOf returns the one column of a query on one table, and what that is computed from.
func conditionOf(query sql.Node) (condition sql.Expression, source sql.Node) {
	project, ok := query.(*plan.Project)
	for !ok && len(query.Children()) == 1 {
		query = query.Children()[0]
		project, ok = query.(*plan.Project)
	}
	if !ok {
		return nil, nil
	}
	condition, source = project.Projections[0], project.Child
	if inner, ok := source.(*plan.Project); ok { // The binder computes an alias in a projection of its own.
		condition, source = inner.Projections[0], inner.Child
		if at := slices.IndexFunc(inner.Projections, func(e sql.Expression) bool { _, ok := e.(*expression.Alias); return ok }); at >= 0 {
			condition = inner.Projections[at]
		}
	}
	if alias, ok := condition.(*expression.Alias); ok {
		condition = alias.Child
	}
	return condition, source
}

func (s *Session) restrictionOf(ctx *sql.Context, def *catalog.Table, bound, planned sql.Node) (*policy.Restriction, error) {
	written, table := conditionOf(bound)
	condition, source := conditionOf(planned)
	if sqlstore.TableOf(table) == nil || source == nil {
		return nil, sqlerr.Unsupported("an aggregate or a window function in a policy, outside a subquery")
	}
	r := &policy.Restriction{IsPlain: true}
	// The condition is evaluated on a row of the source's shape, in which only the columns that it reads are set.
	var places []int
	var read sql.ColSet
	transform.InspectExpr(ctx, written, func(_ *sql.Context, e sql.Expression) bool {
		if subquery, ok := e.(*plan.Subquery); ok {
			r.IsCostly, read = true, read.Union(subquery.Correlated())
		} else if field, ok := e.(*expression.GetField); ok {
			read.Add(field.Id())
		}
		return false
	})
	shape, ordinal := source.Schema(ctx), 0
	table.(plan.TableIdNode).Columns().ForEach(func(id sql.ColumnId) {
		if read.Contains(id) {
			r.Ordinals, places = append(r.Ordinals, ordinal), append(places, shape.IndexOfColName(def.Columns[ordinal].Name))
		}
		ordinal++
	})
	r.Test = func(ctx *sql.Context, values sql.Row) (admits bool, err error) {
		row := make(sql.Row, len(shape))
		for i, at := range places {
			if at >= 0 {
				row[at] = values[i]
			}
		}
		// What the policy reads, its user may not: neither a warning nor an error may quote it.
		warnings := s.state.muted
		s.state.muted = true
		err = s.asPolicy(func() error {
			result, err := sql.EvaluateCondition(ctx, condition, row)
			admits = result == true
			return err
		})
		if s.state.muted = warnings; err != nil && ctx.Err() == nil && !isAboutResources(err) {
			err = sqlerr.New(sqlerr.TableAccessDenied, "A policy of %s failed on one of its rows, with error %d", def.TableName, Classify(err).Code)
		}
		return admits, err
	}
	for _, conjunct := range expression.SplitConjunction(ctx, plainForm(ctx, def, written)) {
		if policy.IsLeakproof(ctx, conjunct) {
			r.Plain = append(r.Plain, conjunct)
		} else {
			r.IsPlain = false
		}
	}
	return r, nil
}

func isAboutResources(err error) bool {
	return slices.Contains([]sqlerr.Code{sqlerr.Conflict, sqlerr.QueryMemoryExceeded, sqlerr.ServerMemoryExceeded, sqlerr.StoreUnavailable, sqlerr.SnapshotTooOld}, Classify(err).Code)
}

// plainForm spells a condition over a table's whole rows, in the terms that indexes and the coprocessor know.
func plainForm(ctx *sql.Context, def *catalog.Table, condition sql.Expression) sql.Expression {
	plain, _, _ := transform.Expr(ctx, condition, func(_ *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
		var plainer sql.Expression
		switch e := e.(type) {
		case *expression.GetField:
			plainer = e.WithIndex(def.OrdinalOf(e.Name()))
		case *policy.Claim:
			if !e.OverridesCollation {
				plainer = e.Literal
			}
		case *policy.HasPrefix:
			plainer = e.AsRanges(ctx)
		case *expression.Between:
			plainer = expression.NewAnd(expression.NewGreaterThanOrEqual(e.Val, e.Lower), expression.NewLessThanOrEqual(e.Val, e.Upper))
		case *expression.Equals:
			if _, isLiteral := e.Left().(*expression.Literal); isLiteral {
				plainer = expression.NewEquals(e.Right(), e.Left())
			}
		case *expression.InTuple:
			if items, ok := e.Right().(expression.Tuple); ok {
				if list, ok := sqlexec.PlainList(ctx, e.Left(), items); ok {
					plainer = &coprocessor.In{Value: e.Left(), List: list}
				}
			}
		}
		if plainer == nil {
			return e, transform.SameTree, nil
		}
		return plainer, transform.NewTree, nil
	})
	return plain
}

func (s *Session) showPolicies(ctx *sql.Context, r *request) error {
	schema, err := s.currentAccounts(ctx)
	if err != nil {
		return err
	}
	rights, err := s.guard.Rights(ctx)
	if err != nil {
		return err
	}
	asked := catalog.TableName{Database: cmp.Or(r.ShowPolicies.Database, ctx.GetCurrentDatabase()), Name: r.ShowPolicies.Name}
	if asked.Name != "" {
		if err := rights.RequireSight(asked.Object()); err != nil {
			return err
		} else if schema.Table(asked) == nil {
			return sqlerr.New(sqlerr.NoSuchTable, "Table '%s' doesn't exist", asked)
		}
	}
	var rows []sql.Row
	for _, def := range schema.Tables() {
		if def.Equal(catalog.TableName{Database: cmp.Or(asked.Database, def.Database), Name: cmp.Or(asked.Name, def.Name)}) && rights.Sees(def.Object()) {
			for _, p := range def.Policies {
				rows = append(rows, sql.Row{def.Database, def.Name, p.Name, p.Using})
			}
		}
	}
	return send(ctx, r.out, textSchema("Database", "Table", "Policy", "Using"), rows)
}

// GetSessionVariable gives a policy the server's settings, so that no user can shift its clock or cut its texts short.
func (s *sessionState) GetSessionVariable(ctx *sql.Context, name string) (any, error) {
	if s.session.inPolicy {
		if variable, value, ok := sql.SystemVariables.GetGlobal(name); ok && variable != nil && value != nil {
			return value, nil
		}
	}
	return s.BaseSession.GetSessionVariable(ctx, name)
}

// GetCollation does the same for the collation of a policy's literals.
func (s *sessionState) GetCollation() sql.CollationID {
	if s.session.inPolicy {
		return sql.Collation_Default
	}
	return s.BaseSession.GetCollation()
}

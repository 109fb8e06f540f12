package scope

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"matchdb/engine/diagnostic"
	"matchdb/executor/relational"
	"matchdb/internal/sqlerr"
	"matchdb/internal/token"
	"matchdb/parser-ext/ast"
	"matchdb/parser-ext/grammar"
	"matchdb/planner/bind"
	"matchdb/planner/logical"
	"matchdb/planner/policy"
	"matchdb/planner/rules"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/stats"
	"matchdb/storage/table"
)

// sight is what decides which rows a session sees.
type sight struct {
	// Dumps says that the client is a program that copies whole tables.
	Dumps  bool
	claims *token.Claims
	// claimsBound counts the calls of CLAIM() that the binder has met.
	claimsBound int
	mayChange   bool
	// restrictions hold for as long as the claims do, and both the schema that is seen and the newest.
	restrictions   map[*catalog.Table]*policy.Restriction
	restrictionsIn [2]*catalog.Schema
}

// Adopt gives the session other claims, which may be nil. No plan that was made before may run afterwards.
func (s *Session) Adopt(claims *token.Claims) {
	s.sight = sight{Dumps: s.Dumps, claims: claims}
	s.Guard.SetHoldsToken(claims != nil)
}

// SightMayChange reports whether what the session has seen may be hidden from the same bearer later, with no change of
// the schema: because a policy has a subquery, or reads a claim that the next token will not share.
func (s *Session) SightMayChange() bool { return s.mayChange }

// DeniedToken returns the error for a token that does not hold.
func DeniedToken(cause error) error {
	return errors.Join(sqlerr.New(sqlerr.AccessDenied, "Access denied: %v", cause), cause)
}

// CheckToken fails once the session's token has expired.
func (s *Session) CheckToken() error {
	if err := s.claims.Check(); err != nil {
		return DeniedToken(err)
	}
	return nil
}

func (n *names) Claim(name string) (any, error) {
	st := n.st
	err := st.CheckToken()
	if err == nil && st.judged == nil {
		err = st.Guard.AdmitClaims()
	}
	if st.claimsBound++; err != nil || st.claims == nil {
		return nil, err
	}
	st.mayChange = st.mayChange || token.IsIncidental(name)
	return st.claims.Values[name], nil
}

// Restriction is the policy.Source of the tables that a statement reads or writes.
func (st *Statement) Restriction(def *catalog.Table) (*policy.Restriction, error) {
	if st.judged != nil {
		return nil, nil
	}
	if err := st.Guard.AdmitToTrigger(st.Context, def.TableName); err != nil {
		return nil, err
	}
	r, err := st.relatedRestriction(def)
	if r != nil || err != nil {
		return r, err
	}
	newest, err := st.Guard.Accounts(st.Context)
	if err != nil {
		return nil, err
	}
	return nil, st.Guard.AdmitToClosed(st.Context, newest, newestOf(newest, def))
}

// newestOf serves because keeping a transaction open must not keep rows in sight.
func newestOf(schema *catalog.Schema, def *catalog.Table) *catalog.Table {
	return cmp.Or(schema.TableByID(def.ID), def)
}

// relatedRestriction is for the rows that a write reaches through a key, which need not be in an open table.
func (st *Statement) relatedRestriction(def *catalog.Table) (*policy.Restriction, error) {
	rights, err := st.Guard.SessionRights(st.Context)
	if err != nil || rights.BypassesPolicies() {
		return nil, err
	}
	newest, err := st.Guard.Accounts(st.Context)
	if err != nil {
		return nil, err
	}
	if st.Dumps && newest.HidesRows(newestOf(newest, def)) {
		return nil, sqlerr.New(sqlerr.TableAccessDenied, "A dump of %s would lack the rows that policies hide: it takes BYPASS_POLICY", def.TableName)
	}
	own, err := st.ownRestriction(newest, def)
	if err != nil || !def.IsEdge() {
		return own, err
	}
	return st.withEnds(newest, def, own)
}

// requireUnrestricted is the last check before rows are read without a restriction, which a fault could have lost.
func (st *Statement) requireUnrestricted(def *catalog.Table) error {
	if st.judged != nil {
		return nil
	}
	rights, err := st.Guard.SessionRights(st.Context)
	if err != nil || rights.BypassesPolicies() {
		return err
	}
	newest, err := st.Guard.Accounts(st.Context)
	if err == nil && newest.HidesRows(newestOf(newest, def)) {
		err = sqlerr.New(sqlerr.TableAccessDenied, "The plan would read %s without its policies; run the statement again", def.TableName)
	}
	return err
}

// ownRestriction goes by the table's own policies alone.
func (st *Statement) ownRestriction(newest *catalog.Schema, def *catalog.Table) (*policy.Restriction, error) {
	if !newestOf(newest, def).HasCondition() {
		return nil, nil
	}
	seen, err := st.Schema()
	if err = cmp.Or(err, st.CheckToken()); err != nil {
		return nil, err
	}
	if in := [...]*catalog.Schema{seen, newest}; st.restrictionsIn != in {
		st.restrictions, st.restrictionsIn = map[*catalog.Table]*policy.Restriction{}, in
	}
	if known := cmp.Or(st.restrictions[def], *expr.State[*policy.Restriction](st.Context, def)); known != nil {
		st.Context.IsOneOff = st.Context.IsOneOff || st.restrictions[def] == nil
		return known, nil
	}
	claimsBound := st.claimsBound
	r, isOneOff, err := st.bindPolicies(def, newestOf(newest, def).Policies)
	switch {
	case err != nil:
		return nil, sqlerr.New(sqlerr.TableAccessDenied,
			"The rows of %s are closed, because a policy of it cannot be evaluated: %s", def.TableName, diagnostic.Classify(err).Message)
	case st.claims == nil && st.claimsBound != claimsBound:
		return nil, sqlerr.New(sqlerr.TableAccessDenied, "A policy of %s calls CLAIM(), so its rows take a token or BYPASS_POLICY", def.TableName)
	case isOneOff:
		*expr.State[*policy.Restriction](st.Context, def), st.Context.IsOneOff = r, true
	default:
		st.restrictions[def] = r
	}
	st.mayChange = st.mayChange || r.IsCostly
	return r, nil
}

// judging returns where the statement's policies are bound and evaluated: under the server's settings, by the true
// time, and with all rows in sight.
func (st *Statement) judging() *Statement {
	if st.judge == nil {
		judge, server := &Statement{Session: st.Session, judged: st}, st.Globals.NewValues()
		judge.Context, judge.context = &judge.context, expr.Context{
			Context: st.Context.Context, Session: judge, Mode: server.Modes().Expressions, Collation: collation.Exact, Zone: server.Zone(),
			Began: time.Now(), Memory: st.Context.Memory,
		}
		options := st.Running()
		options.BatchSize = st.Tuning.BatchSize
		st.judge, judge.spill = judge, st.spill
		st.AtClose(relational.Begin(judge.Context, options))
		st.AtClose(judge.runAtClose)
	}
	return st.judge
}

// CheckPolicies fails if a table's policies cannot be bound.
func (st *Statement) CheckPolicies(def *catalog.Table) error {
	_, _, err := st.bindPolicies(def, def.Policies)
	return err
}

func (st *Statement) bindPolicies(def *catalog.Table, policies []catalog.Policy) (_ *policy.Restriction, isOneOff bool, _ error) {
	all := &ast.Logical{Op: ast.And}
	for _, p := range policies {
		condition, err := grammar.ParseExpression(p.Using, grammar.Stored)
		if err != nil {
			return nil, false, err
		}
		all.Args = append(all.Args, condition)
	}
	judge := st.judging()
	c, options := judge.Context, judge.Binding()
	defer c.Amend(func(error) error { return nil })
	c.IsOneOff, options.Catalog = false, judge.CatalogIn(def.Database)
	condition, nextID, err := bind.OfTable(c, all, ast.TableName(def.TableName), ColumnsOf(def), options)
	if sqlerr.Is(err, sqlerr.MisusedAggregate) || sqlerr.Is(err, sqlerr.MisusedWindow) {
		err = sqlerr.Unsupported("an aggregate or a window function in a policy, outside a subquery")
	}
	if err != nil {
		return nil, false, err
	}
	condition = rules.OptimizeSubqueries(c, function.ToCondition(c, condition), nextID, st.Tuning.RulesOff)
	return restrictionOf(c, def, condition), c.IsOneOff, c.Failure()
}

func restrictionOf(c *expr.Context, def *catalog.Table, condition expr.Expr) *policy.Restriction {
	r := &policy.Restriction{Table: def, IsPlain: true, IsCostly: logical.HasSubquery(condition)}
	var ids []vector.ColumnID
	expr.Any(condition, func(e expr.Expr) bool {
		if column, isColumn := e.(*expr.Column); isColumn && !slices.Contains(ids, column.ID) {
			ids, r.Ordinals = append(ids, column.ID), append(r.Ordinals, policy.OrdinalOf(column.ID))
		}
		return false
	})
	isShifted := func(e expr.Expr) bool { return e.Type().Code == types.Timestamp && c.Zone != time.UTC }
	for _, conjunct := range expr.Conjuncts(nil, policy.WithPrefixRanges(c, condition)) {
		if policy.IsLeakproof(conjunct) && !expr.Any(conjunct, isShifted) {
			r.Plain = append(r.Plain, conjunct)
		} else {
			r.IsPlain = false
		}
	}
	r.Select = func(user *expr.Context, columns []*vector.Vector, rows vector.Rows) vector.Rows {
		if len(rows) == 0 {
			return nil
		}
		c := Of(user).judging().Context
		batch := &vector.Batch{IDs: ids, Vectors: slices.Clone(columns), Len: int(rows[len(rows)-1]) + 1}
		for at, column := range columns {
			if batch.Len = column.Len(); def.Columns[r.Ordinals[at]].Type.Code == types.Timestamp {
				batch.Vectors[at] = column.OnClock(c.Zone)
			}
		}
		visible := expr.Select(c, batch, rows, condition)
		if err := c.Failure(); err != nil {
			user.Fail(withoutRow(c, def, err))
			return nil
		}
		return visible
	}
	return r
}

var aboutResources = []sqlerr.Code{
	sqlerr.Conflict, sqlerr.QueryMemoryExceeded, sqlerr.ServerMemoryExceeded, sqlerr.StoreUnavailable, sqlerr.SnapshotTooOld,
}

// withoutRow keeps an error from quoting what a policy has read.
func withoutRow(c *expr.Context, def *catalog.Table, err error) error {
	if code := diagnostic.Classify(err).Code; c.Err() == nil && !slices.Contains(aboutResources, code) {
		return sqlerr.New(sqlerr.TableAccessDenied, "A policy of %s failed on one of its rows, with error %d", def.TableName, code)
	}
	return err
}

// IsRestricted reports whether policies hide some of a table's rows, or cannot be evaluated.
func (st *Statement) IsRestricted(def *catalog.Table) bool {
	r, err := st.Restriction(def)
	return r != nil || err != nil
}

// ShownStats returns the statistics that the user may see, which count no hidden row.
func (st *Statement) ShownStats(def *catalog.Table) stats.TableStats {
	if st.IsRestricted(def) {
		return stats.TableStats{}
	}
	return st.Stats.Table(def)
}

// Filters returns what a writer needs to keep keys and their actions from hidden rows, or nil if none are hidden.
func (st *Statement) Filters() (func(*catalog.Table) (*table.Filter, error), error) {
	rights, err := st.Guard.SessionRights(st.Context)
	if err != nil || rights.BypassesPolicies() {
		return nil, err
	}
	return func(def *catalog.Table) (*table.Filter, error) {
		r, err := st.relatedRestriction(def)
		return st.FilterOf(r), err
	}, nil
}

// filterOf gives a restriction, which may be nil, the form that package table knows.
// FilterOf returns nil for a restriction that is nil.
func (st *Statement) FilterOf(r *policy.Restriction) *table.Filter {
	if r == nil {
		return nil
	}
	return &table.Filter{Ordinals: r.Ordinals, Admits: func(past kv.Reader, values types.Row) (bool, error) {
		if past != nil {
			defer func(outer kv.Reader) { st.past = outer }(st.past)
			st.past = past
		}
		return r.Admits(st.Context, values)
	}}
}

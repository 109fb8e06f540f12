package engine

import (
	"cmp"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/engine/sqlstore"
	"matchdb/internal/sqlerr"
	"matchdb/planner/policy"
	"matchdb/storage/catalog"
)

// restrictionOn is the policy.Source of the tables that a statement reads or writes.
func restrictionOn(ctx *sql.Context, def *catalog.Table) (*policy.Restriction, error) {
	r, err := relatedRestriction(ctx, def)
	s := sessionOf(ctx)
	if r != nil || err != nil || s.inPolicy {
		return r, err
	}
	schema, err := s.currentAccounts(ctx)
	if err != nil {
		return nil, err
	}
	return nil, s.guard.AdmitToClosed(ctx, schema, newestOf(schema, def))
}

// newestOf serves because keeping a transaction open must not keep rows in sight.
func newestOf(schema *catalog.Schema, def *catalog.Table) *catalog.Table {
	return cmp.Or(schema.TableByID(def.ID), def)
}

// relatedRestriction is restrictionOn without the refusal of closed tables.
func relatedRestriction(ctx *sql.Context, def *catalog.Table) (*policy.Restriction, error) {
	s, scope := sessionOf(ctx), sqlstore.ScopeOf(ctx)
	if s.inPolicy {
		return nil, nil
	}
	if r, known := scope.Restrictions[def]; known {
		return r, nil
	}
	r, err := s.restriction(ctx, def)
	if err != nil {
		return nil, err
	}
	if r != nil || scope.Restrictions != nil {
		if scope.Restrictions == nil {
			scope.Restrictions = map[*catalog.Table]*policy.Restriction{}
		}
		scope.Restrictions[def] = r
	}
	return r, nil
}

func (s *Session) restriction(ctx *sql.Context, def *catalog.Table) (*policy.Restriction, error) {
	rights, err := s.guard.SessionRights(ctx)
	if err != nil || rights.BypassesPolicies() {
		return nil, err
	}
	schema, err := s.currentAccounts(ctx)
	if err != nil {
		return nil, err
	}
	if s.client.Dumps && schema.HidesRows(newestOf(schema, def)) {
		return nil, sqlerr.New(sqlerr.TableAccessDenied, "A dump of %s would lack the rows that policies hide: it takes BYPASS_POLICY", def.TableName)
	}
	own, err := s.ownRestriction(ctx, schema, def)
	if err != nil || !def.IsEdge() {
		return own, err
	}
	return s.withEnds(ctx, schema, def, own)
}

// restrictionKey is a table as a transaction sees it, and as it is now.
type restrictionKey struct{ seen, newest *catalog.Table }

// ownRestriction goes by the table's own policies alone.
func (s *Session) ownRestriction(ctx *sql.Context, schema *catalog.Schema, def *catalog.Table) (*policy.Restriction, error) {
	key := restrictionKey{def, newestOf(schema, def)}
	if !key.newest.HasCondition() {
		return nil, nil
	}
	if err := s.checkToken(); err != nil || s.restrictions[key] != nil {
		return s.restrictions[key], err
	}
	claimsBound := s.claimsBound
	r, err := s.bindPolicies(ctx, def, key.newest.Policies)
	switch {
	case err != nil:
		return nil, sqlerr.New(sqlerr.TableAccessDenied,
			"The rows of %s are closed, because a policy of it cannot be evaluated: %s", def.TableName, Classify(err).Message)
	case s.claims == nil && s.claimsBound != claimsBound:
		return nil, sqlerr.New(sqlerr.TableAccessDenied,
			"A policy of %s calls CLAIM(), so its rows take a token or BYPASS_POLICY", def.TableName)
	}
	const most = 1024
	if s.restrictions == nil || len(s.restrictions) == most {
		s.restrictions = map[restrictionKey]*policy.Restriction{}
	}
	if !r.IsCostly {
		s.restrictions[key] = r
	}
	s.sightMayChange = s.sightMayChange || r.IsCostly
	return r, nil
}

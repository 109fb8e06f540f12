package engine

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"

	"matchdb/engine/sqlzone"
)

const zoneRuleID = matchRuleID + 1

// zoneRule reaches the plans that the analyser binds itself, which are triggers'.
func zoneRule(ctx *sql.Context, _ *analyzer.Analyzer, node sql.Node, _ *plan.Scope, _ analyzer.RuleSelector, _ *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
	return sqlzone.Of(ctx).Rewrite(ctx, node)
}

// Zone implements sqlzone.Session.
func (s *sessionState) Zone() *sqlzone.Zone {
	if s.session.inPolicy {
		return zoneOf(s.GetSessionVariable(s.session.idle, sqlzone.Variable))
	}
	return s.zone
}

// zoneOf takes a value of time_zone, which was checked when it was set.
func zoneOf(name any, _ error) *sqlzone.Zone {
	zone, _ := sqlzone.Parse(name.(string))
	return zone
}

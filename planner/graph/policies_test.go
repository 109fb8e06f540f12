package graph

import (
	"strings"
	"testing"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/executor"
	"matchdb/planner/pattern"
	"matchdb/planner/policy"
	"matchdb/storage/catalog"
	"matchdb/storage/stats"
)

type noStatistics struct{}

func (noStatistics) Table(*catalog.Table) stats.TableStats { return stats.TableStats{} }

func TestAPlanThatLacksAPolicyIsRefused(t *testing.T) {
	def := &catalog.Table{Columns: []*catalog.Column{{ID: 1, Name: "id", Type: types.Int64}}, PrimaryKey: []int64{1}}
	query := &pattern.Query{Pattern: &pattern.Pattern{Elements: []pattern.Element{{Name: "n", Tables: []*catalog.Table{def}}}, Paths: []pattern.Path{{}}}}
	options := Options{Schema: &catalog.Schema{}, Statistics: noStatistics{}}
	if _, err := Plan(sql.NewEmptyContext(), query, options); err == nil {
		t.Error("a pattern was planned without asking for policies")
	}
	options.Policies = func(*sql.Context, *catalog.Table) (*policy.Restriction, error) {
		return &policy.Restriction{Ordinals: []int{0}}, nil
	}
	p := &planner{Options: options, ctx: sql.NewEmptyContext(), query: query}
	if err := p.protect(); err != nil {
		t.Fatal(err)
	}
	scan := executor.Stage{Operator: &executor.Scan{Tables: []executor.TableScan{{Request: executor.Request{Table: def}}}}}
	filter := executor.Stage{Operator: &executor.Filter{Conditions: []pattern.Expression{p.query.Conditions[0].Expression}}}
	if err := p.checkProtection(&executor.Plan{Stages: []executor.Stage{scan, filter}}); err != nil {
		t.Error(err)
	}
	if err := p.checkProtection(&executor.Plan{Stages: []executor.Stage{scan}}); err == nil || !strings.Contains(err.Error(), "without its row policies") {
		t.Errorf("a scan without its filter gave %v", err)
	}
}

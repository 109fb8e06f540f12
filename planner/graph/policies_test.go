package graph

import (
	"strings"
	"testing"

	"matchdb/planner/pattern"
	"matchdb/planner/policy"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	"matchdb/storage/stats"
)

type noStatistics struct{}

func (noStatistics) Table(*catalog.Table) stats.TableStats { return stats.TableStats{} }

func TestAPlanThatLacksAPolicyIsRefused(t *testing.T) {
	c := &expr.Context{Context: t.Context()}
	def := &catalog.Table{Columns: []*catalog.Column{{ID: 1, Name: "id", Type: types.SignedType}}, PrimaryKey: []int64{1}}
	query := &pattern.Query{Pattern: &pattern.Pattern{Elements: []pattern.Element{{Name: "n", Tables: []*catalog.Table{def}}}, Paths: []pattern.Path{{}}}}
	options := Options{Schema: &catalog.Schema{}, Statistics: noStatistics{}}
	if _, err := Choose(c, query, options); err == nil {
		t.Error("a pattern was planned without asking for policies")
	}
	options.Policies = func(*catalog.Table) (*policy.Restriction, error) {
		return &policy.Restriction{Ordinals: []int{0}}, nil
	}
	p := &planner{Options: options, c: c, query: query}
	if err := p.protect(); err != nil {
		t.Fatal(err)
	}
	scan := Stage{Operator: &Scan{Tables: []TableScan{{Request: Request{Table: def}}}}}
	filter := Stage{Operator: &Filter{Conditions: []pattern.Expression{p.query.Conditions[0].Expression}}}
	if err := p.checkProtection(&Plan{Stages: []Stage{scan, filter}}); err != nil {
		t.Error(err)
	}
	if err := p.checkProtection(&Plan{Stages: []Stage{scan}}); err == nil || !strings.Contains(err.Error(), "without its row policies") {
		t.Errorf("a scan without its filter gave %v", err)
	}
}

package graph

import (
	"fmt"
	"slices"
	"time"

	"matchdb/executor/algo"
	physical "matchdb/planner/graph"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
)

// AlgorithmProfile adds up the work of all the runs of one algorithm's plan. A nil one counts nothing.
type AlgorithmProfile struct {
	plans                           map[*physical.Plan]*Profile
	vertices, edges, rounds, memory int64
	time                            time.Duration
	isForecast                      bool
	// tookLists says that a run used the cache's lists, and so did not run the hop.
	tookLists bool
}

// ForecastAlgorithm is Forecast for an algorithm.
func ForecastAlgorithm(c *expr.Context, plan *physical.AlgorithmPlan, env *Environment) *AlgorithmProfile {
	p := &AlgorithmProfile{isForecast: true, plans: map[*physical.Plan]*Profile{}}
	for _, each := range append(slices.Clip(plan.Scans), plan.Edges, plan.Sources) {
		if each != nil {
			p.plans[each] = Forecast(c, each, env)
		}
	}
	// This has the cache get ready for the columns too.
	rows := &stage{execution: newExecution(c, &physical.Plan{Query: &plan.Vertices}, env.expecting(plan.Edges), nil)}
	rows.newColumnReader(plan.Vertices.Output)
	return p
}

func (p *AlgorithmProfile) of(plan *physical.Plan) *Profile {
	if p == nil {
		return nil
	}
	if p.plans == nil {
		p.plans = map[*physical.Plan]*Profile{}
	}
	if p.plans[plan] == nil {
		p.plans[plan] = &Profile{}
	}
	return p.plans[plan]
}

func (p *AlgorithmProfile) noteListsTaken() {
	if p != nil {
		p.tookLists = true
	}
}

func (p *AlgorithmProfile) note(g *algo.Graph, run *algo.Run, spent time.Duration) {
	if p == nil {
		return
	}
	var room []uint32
	for vertex := range uint32(g.Vertices) {
		p.edges += int64(len(g.Out.Of(vertex, &room)))
	}
	p.vertices, p.rounds, p.time = p.vertices+int64(g.Vertices), p.rounds+run.Rounds, p.time+spent
	p.memory = max(p.memory, run.Peak)
}

// Explain shows the computation, and the plans that read its graph.
func (p *AlgorithmProfile) Explain(plan *physical.AlgorithmPlan) []logical.Step {
	compute := "Compute " + plan.Algorithm.Name
	if !p.isForecast {
		compute += fmt.Sprintf(" (actual rounds=%d vertices=%d edges=%d", p.rounds, p.vertices, p.edges)
		if !plan.IsRestricted() {
			compute += fmt.Sprintf(" memory=%d time=%s", p.memory, p.time.Round(time.Microsecond))
		}
		compute += ")"
	}
	part := func(title string, each *physical.Plan) logical.Step {
		step := logical.Step{Operation: title}
		for _, stage := range p.of(each).Explain(each) {
			step.Inputs = append(step.Inputs, logical.Step{Operation: stage})
		}
		return step
	}
	steps := []logical.Step{{Operation: compute}, part("Edges", plan.Edges)}
	if p.tookLists {
		steps[1] = logical.Step{Operation: "Edges: the cache's lists"}
	}
	for _, scan := range plan.Scans {
		steps = append(steps, part("Vertices", scan))
	}
	if plan.Sources != nil {
		steps = append(steps, part("Sources", plan.Sources))
	}
	return steps
}

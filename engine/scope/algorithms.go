package scope

import (
	"cmp"

	"matchdb/executor/graph"
	physical "matchdb/planner/graph"
	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/sql/algorithm"
	"matchdb/sql/expr"
)

func (g *patternGraph) PlanAlgorithm(c *expr.Context, analysis *pattern.Analysis) (logical.Analyser, error) {
	options, err := Of(c).PatternOptions()
	if err != nil {
		return nil, err
	}
	plan, err := physical.ChooseAlgorithm(c, analysis, options)
	return &analyser{g, plan}, err
}

type analyser struct {
	*patternGraph
	plan *physical.AlgorithmPlan
}

// analyserState is what one statement keeps of an analyser.
type analyserState struct{ profile *graph.AlgorithmProfile }

func (a *analyser) Run(c *expr.Context, settings algorithm.Settings, isProfiled bool) (logical.AlgorithmRows, error) {
	env, err := a.environment(c)
	if err != nil {
		return nil, err
	}
	call := graph.AlgorithmCall{Plan: a.plan, Settings: settings}
	if isProfiled {
		state := expr.State[analyserState](c, a)
		state.profile = cmp.Or(state.profile, &graph.AlgorithmProfile{})
		call.Profile = state.profile
	}
	return call.Run(c, env)
}

func (a *analyser) Explain(c *expr.Context) ([]logical.Step, error) {
	if profile := expr.State[analyserState](c, a).profile; profile != nil {
		return profile.Explain(a.plan), nil
	}
	env, err := Of(c).PatternEnvironment()
	if err != nil {
		return nil, err
	}
	return graph.ForecastAlgorithm(c, a.plan, env).Explain(a.plan), nil
}

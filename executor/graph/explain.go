package graph

import (
	"fmt"
	"strings"
	"time"

	"matchdb/coprocessor"
	physical "matchdb/planner/graph"
	"matchdb/sql/expr"
	"matchdb/storage/kv"
)

// Profile adds up the work of each stage, over all the runs of one plan.
type Profile struct {
	stages []*Counters
	// cached has the requests that the cache served.
	cached map[*coprocessor.Program]bool
	// isForecast tells that nothing ran.
	isForecast bool
}

// Forecast returns a profile that tells only which requests the cache would serve now.
func Forecast(c *expr.Context, plan *physical.Plan, env *Environment) *Profile {
	profile := &Profile{isForecast: true}
	x := newExecution(c, plan, env, profile)
	defer x.releaseMemory()
	_ = x.open(nil) // The stages that do not open are shown as reading the store.
	return profile
}

func (x *execution) isForecast() bool { return x.profile != nil && x.profile.isForecast }

func (x *execution) noteCached(program *coprocessor.Program) {
	if x.profile == nil {
		return
	}
	if x.profile.cached == nil {
		x.profile.cached = map[*coprocessor.Program]bool{}
	}
	x.profile.cached[program] = true
}

// Counters are one stage's work.
type Counters struct {
	Rows, Keys int64
	// Time leaves out that of later stages.
	Time time.Duration
	// Traffic is empty on the embedded store.
	Traffic kv.Meter
}

func (p *Profile) stage(index int) *Counters {
	for len(p.stages) <= index {
		p.stages = append(p.stages, &Counters{})
	}
	return p.stages[index]
}

// Explain shows a plan's stages, the last first as in the rest of EXPLAIN. A stage's details follow it on further lines.
func (p *Profile) Explain(plan *physical.Plan) (stages []string) {
	for index := len(plan.Stages); index >= 0; index-- {
		title, details := plan.Describe(index, func(program *coprocessor.Program) bool { return p.cached[program] })
		if !p.isForecast && !plan.IsRestricted {
			c := p.stage(index)
			title += fmt.Sprintf(" (actual rows=%d keys=%d time=%s)", c.Rows, c.Keys, c.Time.Round(time.Microsecond))
			for _, peer := range c.Traffic.Describe() {
				details = append(details, "from "+peer)
			}
		}
		stages = append(stages, strings.Join(append([]string{title}, details...), "\n    "))
	}
	return stages
}

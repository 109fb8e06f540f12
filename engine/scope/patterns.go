package scope

import (
	"matchdb/coprocessor"
	"matchdb/engine/setting"
	"matchdb/executor/graph"
	physical "matchdb/planner/graph"
)

// PatternOptions returns what the statement's patterns are planned with. They serve it alone.
func (st *Statement) PatternOptions() (physical.Options, error) {
	schema, err := st.Schema()
	return physical.Options{
		Schema: schema, Statistics: st.Stats, Policies: st.Restriction, Pushdown: st.Settings.IsOn(setting.Pushdown),
		KeepElements: st.Locking != NoLocking, WholePaths: st.maxHops() > 0,
	}, err
}

func (st *Statement) maxHops() int {
	if st.judged != nil {
		return int(st.Globals.Get(setting.MaxHops).Number)
	}
	return int(st.Settings.Int(setting.MaxHops))
}

// PatternEnvironment returns what its patterns run on. Under ReadsOwnWrites it serves until the next write.
func (st *Statement) PatternEnvironment() (_ *graph.Environment, err error) {
	env := &graph.Environment{MaxHops: st.maxHops()}
	if env.Reader, err = st.Reader(); err != nil {
		return nil, err
	}
	if env.Schema, err = st.Schema(); err != nil {
		return nil, err
	}
	local := coprocessor.Local{Reader: env.Reader, Schema: env.Schema, Memory: st.Context.Memory}
	env.Coprocessor = coprocessor.NewClient(local, st.Coprocessors)
	if st.Settings.IsOn(setting.GraphCache) {
		if st.graphs == nil || st.ReadsOwnWrites || st.judged != nil {
			st.graphs = st.Graphs.View(env.Reader)
		}
		env.Cache = st.graphs
	}
	if st.Locking != NoLocking {
		env.Lock = st.LockRow
	}
	return env, nil
}

package engine

import (
	"time"

	"matchdb/cypher"
	"matchdb/cypher/syntax"
	"matchdb/engine/plancache"
	"matchdb/engine/scope"
	"matchdb/engine/setting"
	"matchdb/internal/metrics"
	"matchdb/storage/catalog"
)

// keptProgram is a Cypher query that the session has run, and may again.
type keptProgram struct {
	parsed  *syntax.Statement
	program *cypher.Program
	madeFor programBasis
	madeAt  time.Time
}

// programBasis is all that a program was compiled against.
type programBasis struct {
	database   string
	schema     *catalog.Schema
	generation uint64
}

func (s *Session) parseCypher(text string) (*syntax.Statement, error) {
	if kept, ok := s.cypherPrograms[text]; ok {
		return kept.parsed, nil
	}
	defer metrics.Parse.Since(time.Now())
	return syntax.Parse(text)
}

// compileCypher is cypher.Compile through the session's cache, which follows the plan cache's rules.
func (s *Session) compileCypher(st *scope.Statement, text string, parsed *syntax.Statement, given cypher.Setting) (*cypher.Program, error) {
	const most = 64
	defer metrics.Plan.Since(time.Now())
	schema, err := s.schemaForReuse(st)
	if err != nil {
		return nil, err
	}
	allowed := schema != nil && len(text) <= plancache.MaxText && st.Settings.IsOn(setting.PlanCache) && parsed.Mode == syntax.Run
	basis := programBasis{st.Database, schema, s.plans.Generation()}
	kept, known := s.cypherPrograms[text]
	isHit := allowed && known && kept.madeFor == basis && time.Since(kept.madeAt) < plancache.Lifetime && kept.program.Reuse(st.Context, given)
	if metrics.PlanCache.Lookup(isHit); isHit {
		return kept.program, nil
	}
	program, err := cypher.Compile(st.Context, parsed, given)
	if err == nil && allowed && program.IsReusable() {
		if s.cypherPrograms == nil || len(s.cypherPrograms) == most {
			s.cypherPrograms = map[string]keptProgram{}
		}
		s.cypherPrograms[text] = keptProgram{parsed, program, basis, time.Now()}
	}
	return program, err
}

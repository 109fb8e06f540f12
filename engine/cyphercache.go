package engine

import (
	"time"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/cypher"
	"matchdb/cypher/syntax"
	"matchdb/engine/plancache"
	"matchdb/internal/metrics"
	parserext "matchdb/parser-ext"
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
	version    int64
	generation uint64
}

func (s *Session) parseCypher(text string) (*syntax.Statement, error) {
	if kept, ok := s.programs[text]; ok {
		return kept.parsed, nil
	}
	defer metrics.Parse.Since(time.Now())
	return syntax.Parse(text)
}

// compileCypher is cypher.Compile through the session's cache, which follows the plan cache's rules.
func (s *Session) compileCypher(ctx *sql.Context, statement *parserext.Statement, setting cypher.Setting) (*cypher.Program, error) {
	const most = 64
	defer metrics.Plan.Since(time.Now())
	allowed, err := s.guard.MayReusePlans(ctx, setting.Planning.Schema)
	if err != nil {
		return nil, err
	}
	allowed = allowed && len(statement.Text) <= plancache.MaxText && IntegerVariable(ctx, PlanCacheVariable) != 0
	basis := programBasis{ctx.GetCurrentDatabase(), setting.Planning.Schema.Version, s.plans.Generation()}
	kept, known := s.programs[statement.Text]
	isHit := allowed && known && kept.madeFor == basis && time.Since(kept.madeAt) < plancache.Lifetime && kept.program.Reuse(ctx, setting)
	if metrics.PlanCache.Lookup(isHit); isHit {
		return kept.program, nil
	}
	program, err := cypher.Compile(ctx, statement.Cypher, setting)
	if err == nil && allowed && program.IsReusable() {
		if s.programs == nil || len(s.programs) == most {
			s.programs = map[string]keptProgram{}
		}
		s.programs[statement.Text] = keptProgram{statement.Cypher, program, basis, time.Now()}
	}
	return program, err
}

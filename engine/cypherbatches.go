package engine

import (
	"errors"
	"fmt"
	"io"
	"os"

	"matchdb/cypher"
	"matchdb/cypher/fault"
	"matchdb/cypher/syntax"
	"matchdb/engine/diagnostic"
	"matchdb/engine/scope"
	"matchdb/engine/setting"
	"matchdb/internal/sqlerr"
)

// runInTransactions runs a statement with CALL { } IN TRANSACTIONS.
func (s *Session) runInTransactions(r *request, parsed *syntax.Statement, asked CypherRequest, out CypherSink) (CypherSummary, error) {
	if s.spansStatements() {
		return CypherSummary{}, fault.Semantic.New("", "CALL { } IN TRANSACTIONS commits as it goes, so it cannot run inside a "+
			"transaction. Send it in autocommit mode, as a driver's session.run() does")
	}
	// No batch is committed before the whole statement has been checked.
	asked.isPart = true
	summary, err := s.runInOneTransaction(r.again(), explained(parsed), asked, &countedRows{})
	if summary.Mode, summary.Plan = parsed.Mode, nil; err != nil {
		return summary, err
	}
	memory := s.state.Memory.NewMemory(s.state.Settings.Int(setting.MaxQueryMemory))
	defer memory.Close()
	waiting := memory.Account()
	runPart := func(r *request, part *syntax.Statement, parameters map[string]any, out CypherSink) error {
		own := asked
		_, own.handsOn = out.(*heldRows)
		own.Parameters = parameters
		done, err := s.runInOneTransaction(r, part, own, out)
		if err == nil {
			summary.Counters.Add(done.Counters)
		}
		return err
	}
	t := &cypher.Transactions{Parameters: asked.Parameters, Account: &waiting}
	t.Run = func(part *syntax.Statement, parameters map[string]any) ([]cypher.Column, [][]any, error) {
		held := &heldRows{account: memory.Account()}
		defer held.account.Release()
		err := runPart(r.again(), part, parameters, held)
		return held.columns, held.rows, err
	}
	t.OpenFile = func(name string) (file io.ReadCloser, err error) {
		err = s.transact(r.again(), func(st *scope.Statement) (err error) {
			file, err = st.OpenFile(name, os.O_RDONLY)
			return err
		})
		return file, err
	}
	rest, parameters, err := t.RunBatches(parsed)
	if err == nil {
		err = runPart(r, rest, parameters, out)
	}
	if err != nil && t.Committed > 0 {
		err = withNote(err, fmt.Sprintf(" (Transactions committed: %d)", t.Committed))
	}
	return summary, err
}

func withNote(err error, note string) error {
	if mistake, ok := errors.AsType[*fault.Error](err); ok {
		return mistake.Class.New(mistake.Detail, "%s%s", mistake.Message, note)
	}
	classified := diagnostic.Classify(err)
	return sqlerr.New(classified.Code, "%s%s", classified.Message, note)
}

package engine

import (
	"cmp"
	"errors"
	"slices"

	"matchdb/cypher/graph"
	"matchdb/cypher/schema"
	"matchdb/cypher/syntax"
	"matchdb/ddl"
	"matchdb/engine/scope"
	"matchdb/internal/sqlerr"
	"matchdb/sql/types"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
	"matchdb/storage/table"
)

// mostLacks bounds how often one statement starts again for a table or a column, since it may invent their names.
const mostLacks = 1024

// followingWrites is transact for Cypher. Under AUTO_SCHEMA it makes what an attempt has lacked, and starts again.
func (s *Session) followingWrites(r *request, work func(*scope.Statement) error) error {
	wasPinned, version := s.txn.pinned, int64(-1)
	for round := 0; ; round++ {
		err := s.transact(r, work)
		lack, lacks := errors.AsType[*graph.Lack](err)
		if !lacks {
			return err
		} else if round == mostLacks {
			return sqlerr.Unsupported("more than %d changes of the schema for one statement", mostLacks)
		}
		if s.rewind(r); !wasPinned {
			s.txn.dropSnapshot()
			s.txn.pinned = false
		}
		before := version
		if version, err = s.meetNeeds(r, lack); err != nil {
			return err
		} else if version == before {
			return lack.Refusal
		}
	}
}

// meetNeeds changes the schema beside the open transaction, and returns the version that it leaves.
func (s *Session) meetNeeds(r *request, lack *graph.Lack) (version int64, err error) {
	edit := func(st *scope.Statement, e *schema.Editor) error {
		if version = st.Draft.Base().Version; !st.Draft.Base().HasAutoSchema(st.Database) {
			return schema.Refusal(lack, st.Database, nil)
		}
		err := e.Meet(lack.Needs)
		if refused, is := errors.AsType[*sqlerr.Error](err); is {
			return sqlerr.New(refused.Code, "%v, and AUTO_SCHEMA could not change that: %v", lack, refused)
		}
		if st.Draft.IsAdditive = !e.Widens; e.Statements != nil {
			version++
		}
		return cmp.Or(err, admitToNewTables(st))
	}
	keepDigits := func(options *ddl.Options) {
		options.Compiler, options.NeedsCompiler = exactWidening{options.Compiler}, true
	}
	if err = s.changeBeside(r, edit, keepDigits); errors.Is(err, errInOwnWay) {
		// The rows that it has written cannot be rewritten, and clients repeat a transaction after this error.
		s.rollback()
		return version, cmp.Or(s.changeBeside(r, edit, keepDigits), sqlerr.New(sqlerr.Conflict,
			"%v. It now holds floats. The transaction had written to its table, and was rolled back; try restarting it", lack))
	}
	// A transaction with locks writes on the latest schema anyway.
	if t := &s.txn; err == nil && t.store != nil && !t.store.UsesLocks() {
		t.store.Watch(catalog.RevisionKey(0)) // No table has that. With a claim, conflicts go on counting from the old snapshot.
		t.schema, err = nil, t.store.Refresh(r.ctx)
	}
	return version, err
}

// admitToNewTables keeps an account from making tables that it could not write.
func admitToNewTables(st *scope.Statement) error {
	for _, id := range st.Draft.TouchedTables() {
		if def := st.Draft.Schema().TableByID(id); def != nil && st.Draft.Base().TableByID(id) == nil {
			err := cmp.Or(st.Guard.Require(st.Context, account.Insert, def.Object()),
				st.Guard.AdmitToClosed(st.Context, st.Draft.Schema(), def))
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// exactWidening refuses to round an integer to a float.
type exactWidening struct{ table.Compiler }

func (w exactWidening) Conversion(from types.Type, def *catalog.Table, to *catalog.Column) (table.Conversion, error) {
	convert, err := w.Compiler.Conversion(from, def, to)
	return func(v types.Value, row int64) (types.Value, error) {
		if from.IsInteger() && !graph.IsExactFloat(v.Int()) {
			return v, sqlerr.New(sqlerr.DataTruncated,
				"The property `%s` of `%s` cannot hold this Float: its column has an integer that would lose a digit as one", to.Name, def.Name)
		}
		return convert(v, row)
	}, err
}

// explainingLacks makes an attempt. If that lacks what AUTO_SCHEMA will not make, it is tried on drafts until it lacks no more.
// The refusal then has all their DDL. EXPLAIN under AUTO_SCHEMA gives the plan on the last draft instead.
func (s *Session) explainingLacks(
	st *scope.Statement, parsed *syntax.Statement, out CypherSink, attempt func(*scope.Statement, CypherSink) error,
) error {
	if !parsed.Query.Writes() {
		return attempt(st, out)
	}
	before := s.savepoint()
	err := attempt(st, out)
	first, lacks := errors.AsType[*graph.Lack](err)
	if !lacks {
		return err
	}
	base, err := st.Schema()
	if err != nil {
		return err
	}
	isAutomatic := base.HasAutoSchema(st.Database)
	if isAutomatic && parsed.Mode != syntax.Explain {
		return first
	} else if !isAutomatic {
		out = &countedRows{}
	}
	defer func() { s.running, s.trial = st, nil }()
	onDraft := func(needs []graph.Need, work func(*scope.Statement) error) (statements []string, outcome, err error) {
		s.txn.store.RollbackTo(before)
		s.running, s.trial = st.Trial(base.Draft()), &graph.Trial{}
		defer s.running.Close()
		e := newEditor(s.running, false)
		if err = e.Meet(needs); err == nil {
			err = ddl.Complete(s.running.Draft)
		}
		if err == nil {
			outcome = work(s.running)
		}
		return e.Statements, outcome, err
	}
	needs := first.Needs
	var statements []string
	for round := range mostLacks {
		tried, outcome, err := onDraft(needs, func(trial *scope.Statement) error { return attempt(trial, out) })
		if err != nil {
			return err
		}
		lack, lacks := errors.AsType[*graph.Lack](outcome)
		if !lacks || round > 0 && slices.Equal(tried, statements) {
			if isAutomatic && !lacks {
				return outcome
			}
			break
		}
		statements, needs = tried, append(needs, lack.Needs...)
	}
	statements, _, err = onDraft(append(needs, s.trial.Guesses...), func(*scope.Statement) error { return nil })
	s.txn.store.Abandon()
	return cmp.Or(err, schema.Refusal(first, st.Database, statements))
}

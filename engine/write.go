package engine

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"matchdb/engine/diagnostic"
	"matchdb/engine/scope"
	"matchdb/engine/setting"
	"matchdb/executor/relational"
	"matchdb/executor/write"
	"matchdb/internal/metrics"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/bind"
	"matchdb/planner/logical"
	"matchdb/planner/rules"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/storage/catalog"
)

// writePlan is a write that is ready to run.
type writePlan struct {
	*bind.Write
	batchSize int
	// isUnsafe says that sql_safe_updates refuses it.
	isUnsafe bool
}

func (s *Session) write(r *request) (result Result, _ error) {
	state := s.state
	var plan *writePlan
	var outcome write.Outcome
	var lines []string
	r.locks, r.readsAhead = true, true
	err := s.transact(r, func(st *scope.Statement) (err error) {
		plan, err = planned(s, st, r, func(options bind.Options) (*writePlan, []bind.Freedom, error) {
			return planWrite(st, r.Command, options)
		})
		if err != nil {
			return err
		}
		if r.Explain != ast.NoExplain {
			lines, err = s.explainWrite(st, r, plan)
			return err
		}
		if plan.SharesReads && !s.txn.store.UsesLocks() {
			return errNeedsLocks
		}
		if outcome, err = s.runWrite(st, r, plan); err == nil {
			result = s.resultOf(st, plan.Write, outcome)
		}
		return err
	})
	if err == nil && s.running == nil && (lines != nil || plan.Results != nil) {
		err = s.txn.readAhead(false)
	}
	switch {
	case err != nil:
		return Result{}, diagnostic.CauseOf(r.ctx, err)
	case lines != nil:
		return Result{}, sendLines(r.out, planTitle, lines)
	case s.running == nil && state.Settings.Int(setting.InsertID) != 0:
		state.Settings.Set(setting.InsertID, setting.Value{})
	}
	if state.LastInsertID = cmp.Or(outcome.FirstID, state.LastInsertID); plan.Results == nil {
		return result, nil
	}
	// The rows wait until no conflict can have the statement tried again.
	err = r.out.Columns(plan.Results)
	for at := 0; at < len(outcome.Returned) && err == nil; at++ {
		err = r.out.Batch(outcome.Returned[at])
	}
	return result, err
}

// prepareWrite checks a write without its parameters, and returns the columns of its RETURNING.
func (s *Session) prepareWrite(r *request) (columns []bind.Result, err error) {
	err = s.transact(r, func(st *scope.Statement) error {
		bound, err := bindWrite(st, r.Command, st.Binding())
		if err == nil {
			columns = bound.Results
		}
		return err
	})
	return columns, err
}

func bindWrite(st *scope.Statement, command ast.Command, options bind.Options) (*bind.Write, error) {
	charset := collation.UTF8MB4
	if _, loads := command.(*ast.LoadData); loads { // As in MySQL, a file is in the selected database's character set.
		value, err := st.SystemVariable(setting.DatabaseCollation)
		if err != nil {
			return nil, err
		}
		charset = collation.ID(value.Number).Charset()
	}
	return bind.BindWrite(st.Context, command, charset, options)
}

func planWrite(st *scope.Statement, command ast.Command, options bind.Options) (*writePlan, []bind.Freedom, error) {
	c := st.Context
	defer func() { c.WarningsAreErrors = false }()
	c.WarningsAreErrors = write.IsStrict(c, ignoresErrors(command))
	options.SharesReads = st.SharesReads
	bound, err := bindWrite(st, command, options)
	if err != nil {
		return nil, nil, err
	}
	plan := optimizedWrite(st, bound)
	plan.isUnsafe = bound.Kind != bind.Inserts && scansTarget(bound.Input, bound.Targets)
	return plan, bound.Freedoms, c.Failure()
}

func ignoresErrors(command ast.Command) bool {
	switch command := command.(type) {
	case *ast.Insert:
		return command.Ignore
	case *ast.Update:
		return command.Ignore
	case *ast.Delete:
		return command.Ignore
	}
	return true
}

func optimizedWrite(st *scope.Statement, bound *bind.Write) *writePlan {
	plan := &writePlan{Write: bound}
	if bound.Input != nil {
		bound.Input = rules.Optimize(st.Context, bound.Input, bound.NextID, st.Tuning.RulesOff)
		plan.batchSize = relational.BatchSizeFor(bound.Input)
	}
	for _, formula := range bound.WithSubqueries {
		formula.Expr = rules.OptimizeSubqueries(st.Context, formula.Expr, bound.NextID, st.Tuning.RulesOff)
	}
	return plan
}

// scansTarget reports whether a plan reads a table that it changes with neither a key nor a limit.
func scansTarget(node logical.Node, targets []*bind.Target) bool {
	switch n := node.(type) {
	case *logical.Limit:
		return false
	case *logical.Filter:
		if slices.ContainsFunc(n.Conditions, func(e expr.Expr) bool { c, is := e.(*expr.Constant); return is && c.Value.Int() == 0 }) {
			return false
		}
	case *logical.Scan:
		return len(n.Ranges) == 0 && !n.IsSearched && slices.ContainsFunc(targets, func(target *bind.Target) bool {
			return logical.SetOf(n.Output).Has(target.Key)
		})
	}
	return slices.ContainsFunc(node.Inputs(), func(input logical.Node) bool { return scansTarget(input, targets) })
}

func (p *writePlan) options(st *scope.Statement) relational.Options {
	if p.Input == nil && p.WithSubqueries == nil {
		return relational.Options{}
	}
	options := st.Running()
	options.BatchSize = cmp.Or(options.BatchSize, p.batchSize)
	return options
}

func (s *Session) admitWrite(st *scope.Statement, plan *writePlan) error {
	switch {
	case plan.isUnsafe && st.Settings.IsOn(setting.SafeUpdates):
		return sqlerr.New(sqlerr.UnsafeUpdate, "You are using safe update mode and you tried to update a table without a WHERE that uses a KEY column. ")
	case plan.Results != nil && st.Outer != nil:
		return sqlerr.Unsupported("RETURNING in a trigger or a stored function")
	case slices.ContainsFunc(plan.Targets, func(target *bind.Target) bool { return !target.Def.IsTemporary() }):
		return s.admitChange(st.Context)
	}
	return nil
}

func (s *Session) runWrite(st *scope.Statement, r *request, plan *writePlan) (write.Outcome, error) {
	defer metrics.Execute.Since(time.Now())
	if err := s.admitWrite(st, plan); err != nil {
		return write.Outcome{}, err
	}
	if plan.Kind != bind.Inserts {
		st.Targets = logical.Map(plan.Targets, func(target *bind.Target) *catalog.Table { return target.Def })
	}
	var file io.Reader
	writer, err := st.Writer()
	if err == nil && plan.Insertion != nil && plan.Insertion.File != nil {
		file, err = s.openLoaded(st, r, plan.Insertion.File)
	}
	if err != nil {
		return write.Outcome{}, err
	}
	if s.mayPresumeRows() {
		writer.AllowGuesses()
	}
	err = writer.Run(plan.Write, plan.options(st), file)
	return writer.Outcome, err
}

// fillTable gives some columns of a new table the rows of CREATE TABLE ... SELECT.
func (s *Session) fillTable(st *scope.Statement, r *request, def *catalog.Table, columns []string) (Result, error) {
	create, options := r.Command.(*ast.CreateTable), st.Binding()
	options.Params = r.params
	query, err := bind.Bind(st.Context, create.Query, options)
	if err != nil {
		return Result{}, err
	}
	bound, err := bind.Fill(st.Context, def, logical.Map(columns, def.OrdinalOf), query, create.Duplicates)
	if err != nil {
		return Result{}, err
	}
	writer, err := st.Writer()
	if err == nil {
		err = writer.Run(bound, optimizedWrite(st, bound).options(st), nil)
	}
	if err != nil {
		return Result{}, err
	}
	return s.resultOf(st, bound, writer.Outcome), nil
}

func (s *Session) resultOf(st *scope.Statement, plan *bind.Write, done write.Outcome) (result Result) {
	if result.LastInsertID = done.LastID; st.GivenInsertID != nil && plan.Kind != bind.Deletes {
		result.LastInsertID = *st.GivenInsertID
	}
	result.LastInsertID = cmp.Or(done.FirstID, result.LastInsertID)
	updated, warnings := done.Changed, st.Diagnostics.Count
	switch plan.Kind {
	case bind.Deletes:
		result.RowsAffected = done.Deleted
		return result
	case bind.Updates:
		st.FoundRows = done.Matched
		if result.RowsAffected = done.Changed; s.client.FoundRows {
			result.RowsAffected = done.Matched
		}
		result.Info = fmt.Sprintf("Rows matched: %d  Changed: %d  Warnings: %d", done.Matched, done.Changed, warnings)
		return result
	case bind.Inserts:
	}
	if s.client.FoundRows {
		updated = done.Touched
	}
	copied, duplicates := done.Inserted+done.Changed, done.Deleted+updated
	if result.RowsAffected = copied + duplicates; plan.Ignore {
		duplicates = done.Matched - copied
	}
	if list := plan.Insertion.List; plan.Insertion.File != nil {
		result.Info = fmt.Sprintf("Records: %d  Deleted: %d  Skipped: %d  Warnings: %d", done.Matched, done.Deleted, done.Matched-copied, warnings)
	} else if list == nil || list.Rows > 1 {
		result.Info = fmt.Sprintf("Records: %d  Duplicates: %d  Warnings: %d", done.Matched, duplicates, warnings)
	}
	return result
}

// explainWrite shows how the rows are found. As in MySQL, EXPLAIN ANALYZE finds them and changes none.
func (s *Session) explainWrite(st *scope.Statement, r *request, plan *writePlan) ([]string, error) {
	input := plan.Input
	if input == nil {
		input = &logical.Values{Rows: make([][]expr.Expr, plan.Insertion.List.Rows)}
	}
	root := &logical.Project{Input: input, Exprs: logical.Map(plan.WithSubqueries, func(f *expr.Formula) expr.Expr { return f.Expr })}
	explained, err := s.explain(st, r, root, input, plan.options(st))
	if err != nil {
		return nil, err
	}
	verb := [...]string{bind.Inserts: "Insert into ", bind.Updates: "Update ", bind.Deletes: "Delete from "}[plan.Kind]
	if plan.Insertion != nil && plan.Insertion.Replace {
		verb = "Replace into "
	}
	explained.Operation = verb + strings.Join(logical.Map(plan.Targets, func(target *bind.Target) string { return target.Def.Name }), ", ")
	return explained.in(r.ExplainFormat)
}

package engine

import (
	"matchdb/engine/program"
	"matchdb/engine/scope"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/bind"
	"matchdb/sql/expr"
	"matchdb/sql/vector"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// call runs a CALL. It is not atomic: each statement of the procedure commits or fails as a client's would.
func (s *Session) call(r *request, written *ast.CallProcedure) (Result, error) {
	if s.caller == nil {
		s.caller = r.out.Sink
		defer func() { s.caller = nil }()
	}
	var p *program.Program
	var rights *account.Rights
	var call *program.Call
	running := &programHost{Session: s, ctx: r.ctx}
	r.assigns = true
	err := s.evaluate(r, written.Args, func(st *scope.Statement, values []*expr.Constant) (err error) {
		if p, rights, err = s.procedureFor(st, r, written); err != nil {
			return err
		}
		if call != nil {
			call.Close()
		}
		call = p.Begin(r.ctx, s.state, running, nil, nil)
		for at, parameter := range p.Routine.Parameters {
			if parameter.In {
				call.Pass(st.Context, at, values[at])
			}
		}
		return nil
	})
	if call != nil {
		defer call.Close()
	}
	if err == nil {
		_, err = s.runProgram(p, rights, call)
	}
	if err == nil {
		err = s.handBack(r, p, call, written.Args)
	}
	return Result{RowsAffected: running.affected}, err
}

func (s *Session) procedureFor(st *scope.Statement, r *request, written *ast.CallProcedure) (*program.Program, *account.Rights, error) {
	name, err := st.Qualify(written.Name)
	if err != nil {
		return nil, nil, err
	}
	caller, err := st.Guard.Rights(st.Context)
	if err != nil {
		return nil, nil, err
	}
	p, rights, err := s.routineFor(st, caller, catalog.Procedure, name)
	if err != nil {
		return nil, nil, err
	}
	if len(written.Args) != len(p.Parameters) {
		return nil, nil, wrongArgumentCount(p, len(written.Args))
	}
	for at, arg := range written.Args {
		_, isUsers := arg.(*ast.UserVariable)
		_, isPlaceholder := arg.(*ast.Param)
		name, isName := arg.(*ast.Column)
		isLocal := isName && r.locals != nil && r.locals.MaySet(name)
		if p.Routine.Parameters[at].Out && !isUsers && !isPlaceholder && !isLocal {
			return nil, nil, sqlerr.New(sqlerr.ArgumentNotVariable,
				"OUT or INOUT argument %d for routine %s is not a variable or NEW pseudo-variable in BEFORE trigger", at+1, p.Name)
		}
	}
	return p, rights, nil
}

// handBack gives the OUT parameters to their variables, and those of placeholders to the client.
func (s *Session) handBack(r *request, p *program.Program, call *program.Call, args []ast.Expr) error {
	st, returned, row := s.state.Begin(r.ctx, s.running), &program.Rows{}, &vector.Batch{Len: 1}
	defer st.Close()
	st.Locals, returned.Batches = r.locals, []*vector.Batch{row}
	for at, arg := range args {
		value := call.Parameter(at)
		switch placeholder, isPlaceholder := arg.(*ast.Param); {
		case !p.Routine.Parameters[at].Out:
		case !isPlaceholder:
			st.Assign(arg, value)
		case r.using != nil:
			st.Assign(r.using[placeholder.Index], value)
		default:
			returned.Results = append(returned.Results, bind.Result{Name: p.Parameters[at].Name, Type: value.T.OrNull()})
			row.Vectors = append(row.Vectors, expr.Repeat(value.T, value.Value, 1, vector.First(1)))
		}
	}
	if err := st.Context.Failure(); err != nil || returned.Results == nil {
		return err
	}
	return s.sendResult(returned, true)
}

// sendResult gives one of a procedure's result sets to the client.
func (s *Session) sendResult(rows *program.Rows, areParameters bool) (err error) {
	if s.running != nil {
		return sqlerr.New(sqlerr.RowsFromTrigger, "Not allowed to return a result set from a trigger or a function")
	}
	separating, separates := s.caller.(CallSink)
	if separates && areParameters && !separating.TakesParameters() {
		return nil
	} else if separates {
		err = separating.BeginResult(areParameters)
	}
	if err == nil {
		err = s.caller.Columns(rows.Results)
	}
	for at := 0; at < len(rows.Batches) && err == nil; at++ {
		err = s.caller.Batch(rows.Batches[at])
	}
	if separates && err == nil {
		err = separating.EndResult()
	}
	return err
}

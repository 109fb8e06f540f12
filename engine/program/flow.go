package program

import (
	"context"
	"strconv"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/sql/expr"
	"matchdb/sql/function"
)

// jump leaves a block or a loop, or goes on with a loop's next round. The zero jump leaves the program.
type jump struct {
	to       *block
	iterates bool
}

func (jump) Error() string { return "a jump has missed its label" }

func (c *compiler) jump(keyword, label string) step {
	to := jump{c.block.labelled(label), keyword == "ITERATE"}
	if to.to == nil || to.iterates && !to.to.isLoop {
		c.c.Failf(sqlerr.NoMatchingLabel, "%s with no matching label: %s", keyword, label)
	}
	return func(*frame) error { return to }
}

// evaluation computes an expression for a frame, and passes its value on.
type evaluation func(f *frame, use Use) error

func (c *compiler) evaluation(written ast.Expr, purpose Purpose) evaluation {
	statement, here := &ast.Statement{Command: &ast.Do{Exprs: []ast.Expr{written}}}, c.place()
	c.checkLimits(statement)
	return func(f *frame, use Use) error {
		return f.host.Evaluate(statement, locals{f, here}, purpose, use)
	}
}

// noChoice is what a choice gives if a handler has taken its error. The program then goes on after the whole statement.
const noChoice = -1

// choice returns the position of the first of some conditions that holds, or their number. With an operand they are
// values to compare that with.
func (c *compiler) choice(operand ast.Expr, whens ...ast.Expr) func(*frame) (int, error) {
	position := func(at int) ast.Expr { return &ast.Literal{Kind: ast.Integer, Text: strconv.Itoa(at)} }
	cases := &ast.Case{Operand: operand, Else: position(len(whens))}
	for at, when := range whens {
		cases.Whens = append(cases.Whens, ast.When{Condition: when, Result: position(at)})
	}
	evaluate, b := c.evaluation(cases, ToTest), c.block
	return func(f *frame) (int, error) {
		chosen := noChoice
		err := f.offer(b, evaluate(f, func(_ *expr.Context, value *expr.Constant) { chosen = int(value.Value.Int()) }))
		return chosen, err
	}
}

func (c *compiler) ifThen(written *ast.If) step {
	test, then := c.choice(nil, written.Branches[0].When), c.sequence(written.Branches[0].Then)
	var otherwise step
	if len(written.Branches) > 1 {
		otherwise = c.ifThen(&ast.If{Branches: written.Branches[1:], Else: written.Else})
	} else {
		otherwise = c.sequence(written.Else)
	}
	return branching(test, []step{then, otherwise})
}

func branching(choose func(*frame) (int, error), branches []step) step {
	return func(f *frame) error {
		chosen, err := choose(f)
		if err != nil || chosen == noChoice {
			return err
		}
		return branches[chosen](f)
	}
}

func (c *compiler) caseOf(written *ast.CaseStatement) step {
	var whens []ast.Expr
	var branches []step
	for _, branch := range written.Branches {
		whens, branches = append(whens, branch.When), append(branches, c.sequence(branch.Then))
	}
	otherwise := c.sequence(written.Else)
	if written.Else == nil {
		otherwise = c.guarded(func(*frame) error { return sqlerr.New(sqlerr.CaseNotFound, "Case not found for CASE statement") })
	}
	return branching(c.choice(written.Operand, whens...), append(branches, otherwise))
}

func (c *compiler) loop(written *ast.Loop) step {
	b := &block{label: written.Label, isLoop: true}
	defer c.enter(b)()
	leave := func(*frame) error { return jump{to: b} }
	round := c.sequence(written.Statements)
	if written.While != nil {
		round = branching(c.choiceOrLeave(b, written.While), []step{round, leave})
	} else if written.Until != nil {
		round = inTurn([]step{round, branching(c.choiceOrLeave(b, written.Until), []step{leave, inTurn(nil)})})
	}
	return func(f *frame) (err error) {
		for err == nil || err == (jump{b, true}) {
			if err = context.Cause(f.ctx); err == nil {
				err = round(f)
			}
		}
		if err == (jump{to: b}) {
			return nil
		}
		return err
	}
}

// choiceOrLeave is choice for the condition of a loop.
func (c *compiler) choiceOrLeave(loop *block, condition ast.Expr) func(*frame) (int, error) {
	choose := c.choice(nil, condition)
	return func(f *frame) (int, error) {
		chosen, err := choose(f)
		if err == nil && chosen == noChoice {
			err = jump{to: loop}
		}
		return chosen, err
	}
}

// result compiles RETURN.
func (c *compiler) result(value ast.Expr) step {
	c.hasReturn = true
	evaluate, b, p := c.evaluation(value, ToAssign), c.block, c.program
	return func(f *frame) error {
		err := evaluate(f, func(c *expr.Context, value *expr.Constant) {
			f.result = converted(c, value, p.Returns, function.Destination{Column: p.Name.Name})
		})
		if err == nil {
			return jump{}
		}
		return f.offer(b, err)
	}
}

package cypher

import (
	"reflect"
	"time"

	"matchdb/cypher/function"
	"matchdb/cypher/pushdown"
	"matchdb/cypher/value"
	"matchdb/sql/expr"
)

// reuse is what a program's later runs depend on.
type reuse struct {
	// isPossible is cleared by whatever ties a program to its first run.
	isPossible bool
	// run numbers the present one.
	run int
	// parameters are those that it reads, and pinned the values of those that it was compiled for.
	parameters []string
	pinned     map[string]any
	// pinning says that the parameters being read are.
	pinning bool
	// inFormulas are the parameters that formulas read.
	inFormulas map[string]formulaParameter
}

// formulaParameter is an operand, whose values must stay in one class.
type formulaParameter struct {
	operand int
	class   valueClass
}

// valueClass is what a formula knows of a value. It is empty for one that no formula can have.
type valueClass struct {
	types value.Types
	bits  int
}

func classOf(v any) (*expr.Constant, valueClass) {
	const smallBits = 24
	literal, bits := constantFor(v)
	switch {
	case literal == nil:
		return nil, valueClass{}
	case bits > smallBits:
		return literal, valueClass{value.Integers, anyBits}
	}
	return literal, valueClass{value.TypeOf(v), smallBits}
}

// formulaParameter returns nil unless a formula can have the parameter's value.
func (c *compiler) formulaParameter(name string) (expr.Expr, valueClass) {
	literal, class := classOf(c.Parameters[name])
	if class.types == 0 {
		return nil, class
	}
	if _, isKnown := c.reuse.inFormulas[name]; !isKnown {
		c.reuse.inFormulas[name] = formulaParameter{c.operands, class}
		c.operands++
	}
	return pushdown.Parameter(c.ctx, c.reuse.inFormulas[name].operand, literal), class
}

func (c *compiler) begin(ctx *expr.Context, setting Setting) {
	c.Setting, c.ctx, c.environment = setting, ctx, nil
	c.functions = function.Environment{Graph: c.Graph, Memory: c.Memory, Began: time.Now(), TransactionBegan: c.TransactionBegan}
	c.reuse.run++
}

// perRun returns an expression that keeps its value throughout a run.
func (c *compiler) perRun(compute eval) expression {
	if !c.reuse.isPossible {
		return expression{shape: unknown, eval: compute, constant: true}
	}
	return expression{shape: unknown, eval: compute, constant: true, run: &c.reuse.run}
}

func (c *compiler) givenParameter(name string, v any) expression {
	// A list is better planned for by its items.
	if value.TypeOf(v)&(value.Lists|value.Maps) != 0 {
		c.reuse.isPossible = false
	}
	if c.reuse.parameters = append(c.reuse.parameters, name); c.reuse.pinning {
		c.reuse.pinned[name] = v
	}
	return c.perRun(func() (any, error) { return c.Parameters[name], nil })
}

// IsReusable reports whether Reuse can succeed.
func (p *Program) IsReusable() bool { return p.compiler.reuse.isPossible }

// Reuse readies a program that has run for another run, if it can serve these parameters. The schema, the user's
// rights and the options for planning must be as they were.
func (p *Program) Reuse(ctx *expr.Context, setting Setting) bool {
	r := &p.compiler.reuse
	for _, name := range r.parameters {
		v, given := setting.Parameters[name]
		if was, isPinned := r.pinned[name]; !given || value.TypeOf(v)&(value.Lists|value.Maps) != 0 || isPinned && !reflect.DeepEqual(v, was) {
			return false
		}
	}
	for name, known := range r.inFormulas {
		literal, class := classOf(setting.Parameters[name])
		if class != known.class {
			return false
		}
		pushdown.Parameter(ctx, known.operand, literal)
	}
	p.compiler.begin(ctx, setting)
	return r.isPossible
}

package program

import (
	"context"
	"slices"
	"strings"

	"matchdb/engine/diagnostic"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
)

type handler struct {
	conditions []ast.Condition
	body       step
	// exit is the block that it leaves, or nil for CONTINUE.
	exit *block
}

// handled is a condition, and the diagnostics that it came with.
type handled struct {
	condition *diagnostic.Condition
	area      diagnostic.Area
}

func (c *compiler) declareHandler(written *ast.DeclareHandler) {
	h, own := &handler{}, c.block
	own.handlers = append(own.handlers, h)
	for _, condition := range written.Conditions {
		condition = c.condition(condition)
		if slices.ContainsFunc(own.handlers, func(other *handler) bool { return slices.Contains(other.conditions, condition) }) {
			c.c.Failf(sqlerr.DuplicateHandler, "Duplicate handler declared in the same block")
		}
		h.conditions = append(h.conditions, condition)
	}
	if written.Exit {
		h.exit = own
	}
	defer c.enter(&block{isHandler: true})()
	h.body = c.statement(written.Body)
}

// condition returns what a name stands for.
func (c *compiler) condition(written ast.Condition) ast.Condition {
	if written.Kind != ast.NamedCondition {
		return written
	}
	found, isDeclared := find(c.block, func(b *block) map[string]ast.Condition { return b.conditions }, written.Name)
	if !isDeclared {
		c.c.Fail(undefinedCondition(written.Name))
	}
	return found
}

func undefinedCondition(name string) error {
	return sqlerr.New(sqlerr.UndefinedCondition, "Undefined CONDITION: %s", name)
}

// fit returns 0 if a declared condition does not cover one that has arisen, and otherwise more the narrower it is.
func fit(declared ast.Condition, arisen *diagnostic.Condition) int {
	class := ast.SQLException
	if strings.HasPrefix(arisen.State, "02") {
		class = ast.NotFound
	} else if arisen.Level != sqlerr.Failure {
		class = ast.SQLWarning
	}
	switch {
	case declared.Kind == ast.ErrorNumber && declared.Number == uint64(arisen.Code):
		return 4
	case declared.Kind == ast.SQLState && declared.State == arisen.State:
		return 3
	case declared.Kind == class && (class != ast.SQLWarning || arisen.Level == sqlerr.Warning || strings.HasPrefix(arisen.State, "01")):
		return 2
	case declared.Kind == ast.SQLWarning && arisen.Level == sqlerr.Warning:
		return 1
	}
	return 0
}

// handlerFor returns the narrowest handler of the innermost block that has one, or nil.
func (b *block) handlerFor(arisen *diagnostic.Condition) (found *handler) {
	for ; b != nil && found == nil; b = b.outer {
		best := 0
		for _, h := range b.handlers {
			for _, declared := range h.conditions {
				if fits := fit(declared, arisen); fits > best {
					found, best = h, fits
				}
			}
		}
		if b.isHandler {
			b = b.outer
		}
	}
	return found
}

// guarded offers what comes of some work to the handlers.
func (c *compiler) guarded(work step) step {
	b := c.block
	return func(f *frame) error { return f.offer(b, work(f)) }
}

// offer runs the handler for a statement's error, or else for one of its warnings.
func (f *frame) offer(b *block, err error) error {
	if err != nil && f.ctx.Err() != nil {
		return context.Cause(f.ctx)
	}
	if err != nil {
		failure := f.session.Fail(err)
		if h := b.handlerFor(failure); h != nil {
			return f.handle(h, failure)
		}
		return failure
	}
	for _, warning := range slices.Backward(f.session.Diagnostics.Conditions) {
		// GET DIAGNOSTICS leaves the conditions that a handler was run for.
		if isHandled := slices.ContainsFunc(f.handling, func(h handled) bool { return slices.Contains(h.area.Conditions, warning) }); isHandled {
			break
		}
		if h := b.handlerFor(warning); h != nil {
			return f.handle(h, warning)
		}
	}
	return nil
}

func (f *frame) handle(h *handler, condition *diagnostic.Condition) error {
	f.handling = append(f.handling, handled{condition, f.session.Diagnostics})
	err := h.body(f)
	f.handling = f.handling[:len(f.handling)-1]
	if _, jumps := err.(jump); (err == nil || jumps) && slices.Contains(f.session.Diagnostics.Conditions, condition) {
		f.session.ClearDiagnostics()
	}
	if err == nil && h.exit != nil {
		return jump{to: h.exit}
	}
	return err
}

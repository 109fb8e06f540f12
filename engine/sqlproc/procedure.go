// Package sqlproc runs stored procedures. go-mysql-server's interpreter keeps only a procedure's last result,
// finds variables in only some clauses, and shares parameters between procedures.
package sqlproc

import (
	"errors"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/internal/sqlerr"
)

// Rows is a whole result set.
type Rows struct {
	Schema sql.Schema
	Rows   []sql.Row
}

// Host is the session that a procedure runs in.
type Host interface {
	// Run runs a plain statement, which it may be given again. The Schema is nil if there is no result set.
	Run(ast.Statement) (Rows, error)
	// Send gives a result set to the client.
	Send(Rows) error
	// Classify returns an error's number, SQLSTATE and message.
	Classify(error) *Condition
}

// Procedure is ready for one call.
type Procedure struct {
	// Parameters are set before Run and read after it.
	Parameters []*Variable
	body       step
}

// step is a compiled statement.
type step func() error

// compiler turns statements into steps. Names are resolved as it goes, so a step needs no look-up.
type compiler struct {
	ctx   *sql.Context
	host  Host
	scope *scope
	// err is the first mistake found.
	err error
}

// Compile checks a procedure and takes its tree over. host may be nil if it will not be run.
func Compile(ctx *sql.Context, spec *ast.ProcedureSpec, host Host) (*Procedure, error) {
	c, p := &compiler{ctx: ctx, host: host, scope: &scope{}}, &Procedure{}
	for _, parameter := range spec.Params {
		p.Parameters = append(p.Parameters, c.declareVariable(parameter.Name, &parameter.Type, sqlerr.DuplicateParameter))
	}
	p.body = c.sequence(ast.Statements{spec.Body})
	return p, c.err
}

// Run runs the body.
func (p *Procedure) Run() error {
	err := p.body()
	if escaped := new(unhandled); errors.As(err, &escaped) {
		return escaped.error
	}
	return err
}

func (c *compiler) fail(err error) {
	if c.err == nil {
		c.err = err
	}
}

// scope holds the names that a block, a loop or a handler introduces, in lower case.
type scope struct {
	outer      *scope
	variables  map[string]*Variable
	cursors    map[string]*cursor
	conditions map[string]selector
	handlers   []*handler

	label  string
	isLoop bool
	// handling is set in a handler's body, which the handlers of the block that declares it do not cover.
	handling *handler
}

// enter opens a scope, and returns what closes it.
func (c *compiler) enter(inner *scope) (leave func()) {
	inner.outer, c.scope = c.scope, inner
	return func() { c.scope = inner.outer }
}

// find returns the innermost thing of a kind with the name.
func find[T any](s *scope, kind func(*scope) map[string]T, name string) (found T, ok bool) {
	for ; s != nil && !ok; s = s.outer {
		found, ok = kind(s)[strings.ToLower(name)]
	}
	return found, ok
}

// declare adds a name to one of the innermost scope's maps.
func declare[T any](c *compiler, names *map[string]T, name string, value T, ifTaken sqlerr.Code) {
	if _, taken := (*names)[strings.ToLower(name)]; taken {
		c.fail(sqlerr.New(ifTaken, "Duplicate name: %s", name))
	}
	if *names == nil {
		*names = map[string]T{}
	}
	(*names)[strings.ToLower(name)] = value
}

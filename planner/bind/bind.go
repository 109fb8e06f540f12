// Package bind turns a query's tree into a logical plan: it resolves names to columns, types every expression, and
// inserts the casts. A correlated subquery stays one that runs for each row, which is always right.
package bind

import (
	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/planner/pattern/resolve"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// Catalog is what names mean, with the rights of the user or of a view's definer.
type Catalog interface {
	// Database is the one that unqualified names are in. It may be empty.
	Database() string
	// Open finds a table or a view, and fails unless it may be read.
	Open(name ast.TableName) (Source, error)
	// OpenFor is Open for a statement that takes other privileges.
	OpenFor(name ast.TableName, privileges account.Privileges) (Source, error)
	// Permit fails unless a table may be written, or a view that it lies under.
	Permit(source Source, privileges account.Privileges, table *catalog.Table) error
	// PermitLock fails unless a table or a view may be read FOR UPDATE.
	PermitLock(name ast.TableName) error
	// Schema has the tables that patterns can name. MayRead tells those that () and OUT() can stand for.
	Schema() (*catalog.Schema, error)
	MayRead(*catalog.Table) bool
	// OpenGraph fails unless all the tables that a pattern can touch may be read.
	OpenGraph(tables []*catalog.Table) (logical.Graph, error)
	// Function finds one of the functions that depend on the session.
	Function(name string) (function.Function, bool)
	// StoredFunction finds one that CREATE FUNCTION has made, and fails unless it may be called.
	StoredFunction(database, name string) (function.Function, error)
	// Claim returns a value of the session's token, whose numbers are json.Number, or nil.
	Claim(name string) (any, error)
}

// Source is a table, or else a view.
type Source struct {
	ast.TableName
	Table logical.Table
	// Known are conditions that all of the table's rows meet, since policies hide the others. They read the column of
	// ordinal n by the ID n+1, and a TIMESTAMP in UTC.
	Known []expr.Expr
	View  *ast.View
	// Inside is the catalog of the view's query.
	Inside Catalog
	// Collation is that of the literals in the view's query.
	Collation collation.ID
	// Readings are those that the view's patterns were created with.
	Readings resolve.Readings
}

// Variables are the session's.
type Variables interface {
	// User returns a user variable, which has the type of NULL until it is set.
	User(name string) (types.Type, types.Value)
	SetUser(c *expr.Context, name string, t types.Type, value types.Value)
	System(c *expr.Context, scope ast.Scope, name string) (*expr.Constant, error)
}

// Locals are the variables of a stored program, and a trigger's NEW and OLD. They hide columns of the same name.
type Locals interface {
	// Local returns nil for a name that is none of them.
	Local(c *expr.Context, name *ast.Column) expr.Expr
}

// Options are what a query is bound with.
type Options struct {
	Catalog   Catalog
	Variables Variables
	// Locals is nil outside stored programs.
	Locals Locals
	Params []*expr.Constant
	// IsForReuse asks for a plan that serves other values of the parameters too, where it can.
	IsForReuse bool
	// SelectLimit holds for a query without a LIMIT, unless it is nil.
	SelectLimit *uint64
	// Meanings is filled in, unless it is nil.
	Meanings *Meanings
	// FoundRows is told the count that SQL_CALC_FOUND_ROWS asks for.
	FoundRows func(uint64)
	// SharesReads, unless it is nil, is asked whether a write is to lock what it only reads.
	SharesReads func(insertsOneRow bool) bool
}

// Query is a bound query. Its plan has one column for each of Results.
type Query struct {
	Plan    logical.Node
	Results []Result
	// NextID is above the IDs of all its columns.
	NextID vector.ColumnID
	// Freedoms has one for each parameter, if the plan is for reuse.
	Freedoms []Freedom
	// Readings tell how the names in its own patterns were read.
	Readings resolve.Readings
}

// Result describes a column of a query.
type Result struct {
	Name string
	Type types.Type
	// Origin is nil unless the values are those of a table's column.
	Origin *Origin
}

// Origin is a column of a table, and the query's name for that table.
type Origin struct {
	Table   logical.Table
	Ordinal int
	Alias   string
	// Name is the column's in the derived table or the view that it is read through, if any.
	Name string
	// View is the outermost one that it is read through, if that shows the table's rows as they are.
	View ast.TableName
}

// Bind binds a statement's query. The context must not be used further after an error.
func Bind(c *expr.Context, query *ast.Query, options Options) (*Query, error) {
	b := newBinder(c, query, options)
	bound := b.query(query, &scope{catalog: options.Catalog})
	b.roundResults(bound.Plan)
	if err := c.Failure(); err != nil {
		return nil, err
	}
	if options.SelectLimit != nil && query.Limit == nil {
		bound.Plan = &logical.Limit{Input: bound.Plan, Count: *options.SelectLimit}
	}
	bound.NextID, bound.Freedoms, bound.Readings = vector.ColumnID(len(b.owners)), b.freedoms, b.readings
	c.IsOneOff = c.IsOneOff || len(b.owners) > mostKeptColumns || b.constantBytes > mostKeptBytes
	return bound, nil
}

// binder goes on after a mistake, which the context remembers, with placeholders that are safe to build on.
type binder struct {
	c *expr.Context
	Options
	root ast.Node
	// owners has, by ID, the query block that each column belongs to.
	owners []*scope
	// aliased has the values of the columns that stand, within a subquery, for an item of a select list around it.
	aliased map[vector.ColumnID]expr.Expr
	// assigned has the user variables that the statement sets, with the type that each was last given. It is nil
	// until it is needed.
	assigned map[string]*types.Type
	// claims has the expressions whose value can be a claim.
	claims map[expr.Expr]refit
	// tested has the blocks whose rows IN, ANY, ALL or EXISTS asks about.
	tested map[*ast.Select]bool
	// unordered has the operands of set operations that have no LIMIT. Their ORDER BY means nothing.
	unordered map[*ast.Select]bool
	// lastID numbers recursions and shared queries.
	lastID int
	// expansions counts the uses of views and common tables, and viewDepth the views that the binder is in.
	expansions, viewDepth int
	outermostView         ast.TableName
	// readings are those of the statement's patterns, and viewReadings those of the view that the binder is in.
	readings, viewReadings resolve.Readings
	// steps are the quantified steps that it is in.
	steps []*resolve.Step
	// write is nil in a query.
	write *writing
	parameters
	size
}

func newBinder(c *expr.Context, root ast.Node, options Options) *binder {
	b := &binder{c: c, Options: options, root: root, owners: make([]*scope, 1, 16)}
	b.account = c.Memory.Account()
	if options.IsForReuse {
		b.freedoms = make([]Freedom, len(options.Params))
	}
	return b
}

func (b *binder) failed() bool { return b.c.Failure() != nil }

func (b *binder) newColumn(owner *scope, name string, t types.Type) *expr.Column {
	b.grow(nodeBytes)
	b.owners = append(b.owners, owner)
	return &expr.Column{ID: vector.ColumnID(len(b.owners) - 1), Name: name, T: t}
}

func null() expr.Expr { return expr.Null(types.NullType) }

// oneRow is the input of a query without FROM.
func oneRow() logical.Node { return &logical.Values{Rows: [][]expr.Expr{nil}} }

// placeholder stands for a query that could not be bound.
func (b *binder) placeholder() *Query {
	column := b.newColumn(nil, "", types.NullType)
	return &Query{Plan: &logical.Values{Output: []*expr.Column{column}}, Results: []Result{{Type: column.T}}}
}

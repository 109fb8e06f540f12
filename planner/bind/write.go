package bind

import (
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// WriteKind is what a statement does to its rows.
type WriteKind uint8

// The kinds of write. REPLACE and LOAD DATA insert.
const (
	Inserts WriteKind = iota
	Updates
	Deletes
)

func (k WriteKind) String() string { return [...]string{"INSERT", "UPDATE", "DELETE"}[k] }

// Write is a bound statement that changes rows. It holds no state of a run.
type Write struct {
	Kind   WriteKind
	Ignore bool
	// Input has the rows to change, or those to insert. It is nil if these are listed or in a file.
	Input logical.Node
	// Targets are in the order of FROM. Only an UPDATE or a DELETE can have several.
	Targets []*Target
	// IsJoined says that Input may bring a target's row many times, or NULLs in its place.
	IsJoined  bool
	Insertion *Insertion
	// Returning computes Results of each row that is written.
	Returning []*expr.Formula
	Results   []Result
	// WithSubqueries are those of all its formulas that have one.
	WithSubqueries []*expr.Formula
	// SharesReads says that it locks the rows of tables that it only reads.
	SharesReads bool
	// NextID and Freedoms are as in a Query.
	NextID   vector.ColumnID
	Freedoms []Freedom
}

// Places says which of a row's values each column that a formula reads stands for. A row has its TIMESTAMPs in UTC,
// and a column of that type wants them on the session's clock.
type Places map[vector.ColumnID]int

// Target is a table that is written.
type Target struct {
	Def    *catalog.Table
	Places Places
	// Position is where its columns begin in the Input of an UPDATE or a DELETE. They end in Key, the record key.
	Position int
	Key      vector.ColumnID
	// Set is that of an UPDATE, or of ON DUPLICATE KEY UPDATE.
	Set []Assignment
	// IsWrittenAtOnce says that each assignment sees those before it. Other targets wait for the end of the Input.
	IsWrittenAtOnce bool
	// Check, unless it is nil, must hold for a new row, because of View's CHECK OPTION.
	Check *expr.Formula
	// View names the one that the statement writes through, if any.
	View string
}

// Assignment gives a column a value.
type Assignment struct {
	Ordinal int
	// Value is nil for DEFAULT.
	Value *function.Assigner
	// IsInUTC says that it gives a TIMESTAMP as that is stored.
	IsInUTC bool
}

// writing is what the binder notes of a write.
type writing struct {
	*Write
	from *changing
	// privileges are those that a statement on one table takes. They are 0 for one on several.
	privileges account.Privileges
	// readsTarget says that the statement takes SELECT too.
	readsTarget bool
	// reads are the tables of its subqueries.
	reads []subqueryRead
	// scans are those of all its tables.
	scans []*logical.Scan
	// proposed gives VALUES(column), within ON DUPLICATE KEY UPDATE.
	proposed func(*ast.Column) expr.Expr
	// fieldVariables has, by lower-case name, the user variables that take a field of a file.
	fieldVariables map[string]*expr.Column
}

// BindWrite binds an INSERT, a REPLACE, an UPDATE, a DELETE or a LOAD DATA, and checks its privileges. charset is that of
// a file which names none.
func BindWrite(c *expr.Context, command ast.Command, charset collation.Charset, options Options) (*Write, error) {
	b := newBinder(c, command, options)
	b.write = &writing{Write: &Write{}, from: &changing{}}
	root := &scope{catalog: options.Catalog}
	switch command := command.(type) {
	case *ast.Insert:
		b.insert(command, root)
	case *ast.Update:
		b.update(command, root)
	case *ast.Delete:
		b.delete(command, root)
	case *ast.LoadData:
		b.load(command, charset, root)
	}
	if err := c.Failure(); err != nil {
		return nil, err
	}
	b.write.NextID, b.write.Freedoms = vector.ColumnID(len(b.owners)), b.freedoms
	c.IsOneOff = c.IsOneOff || len(b.owners) > mostKeptColumns || b.constantBytes > mostKeptBytes
	return b.write.Write, nil
}

// DestinationOf returns a column as an assignment knows it.
func DestinationOf(def *catalog.Table, column *catalog.Column) function.Destination {
	return function.Destination{
		Column: column.Name, Table: def.Name, Database: def.Database, SRID: column.SRID, HasSRID: column.HasSRID, TakesInstants: true,
	}
}

func (b *binder) noted(f *expr.Formula) *expr.Formula {
	if logical.HasSubquery(f.Expr) {
		b.write.WithSubqueries = append(b.write.WithSubqueries, f)
	}
	return f
}

// assigning converts a value for a column.
func (b *binder) assigning(def *catalog.Table, ordinal int, value expr.Expr) Assignment {
	column := def.Columns[ordinal]
	if column.Generated != "" {
		b.c.Failf(sqlerr.GeneratedValue, "The value specified for generated column '%s' in table '%s' is not allowed.", column.Name, def.Name)
	}
	assigner := function.NewAssigner(b.c, value, column.Type, DestinationOf(def, column))
	b.noted(assigner.Source)
	return Assignment{Ordinal: ordinal, Value: assigner}
}

// assignment binds what a statement gives a column.
func (b *binder) assignment(def *catalog.Table, ordinal int, written ast.Expr, s *scope) Assignment {
	if isDefault(written) {
		return Assignment{Ordinal: ordinal}
	}
	value := b.assignedValue(written, s)
	b.refuseGroupFunctions(s)
	assignment := b.assigning(def, ordinal, value)
	if isCopyOfTimestamp(value, def.Columns[ordinal]) {
		if instant := b.inUTC(written, s); instant != nil {
			return b.copyingInstant(def, ordinal, instant)
		}
	}
	return assignment
}

func isDefault(written ast.Expr) bool {
	word, is := written.(*ast.Default)
	return is && word.Column == nil
}

func isCopyOfTimestamp(value expr.Expr, to *catalog.Column) bool {
	return value.Type().Code == types.Timestamp && to.Type.Code == types.Timestamp && value.Type().Scale <= to.Type.Scale
}

// copyingInstant does not go by the session's clock, which shows some times twice.
func (b *binder) copyingInstant(def *catalog.Table, ordinal int, instant expr.Expr) Assignment {
	value := function.NewAssigner(b.c, instant, instant.Type(), DestinationOf(def, def.Columns[ordinal]))
	return Assignment{Ordinal: ordinal, Value: value, IsInUTC: true}
}

func (b *binder) refuseGroupFunctions(s *scope) {
	if len(s.aggregates) > 0 {
		b.c.Failf(sqlerr.MisusedAggregate, "Invalid use of group function")
	}
	if len(s.windows) > 0 && !b.failed() {
		name := strings.TrimSuffix(s.windows[0].Calls[0].Output.Name, " OVER")
		b.c.Failf(sqlerr.MisusedWindow, "You cannot use the window function '%s' in this context.'", name)
	}
}

// noteReads has the statement take SELECT if assignments read a target, or may.
func (b *binder) noteReads(set []Assignment, places Places) {
	for _, one := range set {
		if one.Value != nil && (one.reads(places) || logical.HasSubquery(one.Value.Source.Expr)) {
			b.write.readsTarget = true
		}
	}
}

func (a Assignment) reads(places Places) bool {
	return a.Value != nil && slices.ContainsFunc(a.Value.Source.Reads, func(column *expr.Column) bool {
		_, isRead := places[column.ID]
		return isRead
	})
}

func (b *binder) returning(items []ast.SelectItem, fields []*field, outer *scope) {
	if items == nil {
		return
	}
	s := outer.child()
	s.visible, b.write.readsTarget = fields, true
	b.selectList(&ast.Select{Items: items, From: &ast.Table{}}, s)
	b.refuseGroupFunctions(s)
	for _, i := range s.items {
		result := Result{Name: i.name, Type: i.value.Type()}
		if i.field != nil {
			result.Origin = i.field.origin
		}
		b.write.Results = append(b.write.Results, result)
		b.write.Returning = append(b.write.Returning, b.noted(expr.NewFormula(function.RoundToScale(b.c, i.value))))
	}
}

// finishWrite makes the checks that need the whole statement. Each table has the privileges that it takes.
func (b *binder) finishWrite(tables []*writable, privileges account.Privileges) {
	if b.failed() {
		return
	}
	if b.write.readsTarget {
		privileges |= account.Select
	}
	for _, table := range tables {
		for step := table; step != nil; step = step.view {
			if err := step.catalog.Permit(step.source, privileges, table.def); err != nil {
				b.c.Fail(err)
			}
		}
		b.refuseReadsOf(table)
	}
	b.shareReads(tables)
}

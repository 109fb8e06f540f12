package program

import (
	"slices"
	"strings"

	"matchdb/engine/scope"
	"matchdb/engine/setting"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/bind"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
	"matchdb/storage/catalog"
)

// Variable is a parameter, a local variable, or a column of a trigger's NEW or OLD. As an expression it reads the frame
// of the running statement, so that a plan serves every call.
type Variable struct {
	expr.Leaf
	expr.Unique
	Name string
	T    types.Type
	row  rowKind
	slot int
}

type rowKind uint8

const (
	ownRow rowKind = iota
	oldRow
	newRow
)

var rowKinds = map[string]rowKind{"old": oldRow, "new": newRow}

// Type implements expr.Expr.
func (v *Variable) Type() types.Type { return v.T }

func (v *Variable) String() string { return v.Name }

// Eval implements expr.Expr.
func (v *Variable) Eval(c *expr.Context, b *vector.Batch, rows vector.Rows) *vector.Vector {
	return expr.Repeat(v.T, scope.Of(c).Locals.(locals).rows[v.row][v.slot], b.Len, rows)
}

// place is a point in a program, with the variables that have been declared before it.
type place struct {
	block    *block
	declared int
}

func (c *compiler) place() place { return place{c.block, c.program.variables} }

func (p place) variable(name string) *Variable {
	for b := p.block; b != nil; b = b.outer {
		for _, v := range b.variables {
			if v.slot < p.declared && strings.EqualFold(v.Name, name) {
				return v
			}
		}
	}
	return nil
}

// locals are the variables that one statement sees in one call.
type locals struct {
	*frame
	place
}

var _ scope.Locals = locals{}

func (l locals) find(name *ast.Column) *Variable {
	if name.Table == "" {
		return l.variable(name.Name)
	}
	return l.program.rowVariable(name)
}

// rowVariable returns nil unless a name is that of a column in NEW or OLD.
func (p *Program) rowVariable(name *ast.Column) *Variable {
	row := rowKinds[strings.ToLower(name.Table)]
	if p.table == nil || row == ownRow || name.Database != "" || p.table.OrdinalOf(name.Name) < 0 {
		return nil
	}
	ordinal := p.table.OrdinalOf(name.Name)
	return &Variable{Name: p.table.Columns[ordinal].Name, T: p.table.Columns[ordinal].Type.OrNull(), row: row, slot: ordinal}
}

func (l locals) Has(name *ast.Column) bool { return l.find(name) != nil }

func (l locals) MaySet(name *ast.Column) bool { return l.Has(name) && l.program.maySet(name) == nil }

func (l locals) Local(_ *expr.Context, name *ast.Column) expr.Expr {
	if v := l.find(name); v != nil {
		return v
	}
	return nil
}

func (l locals) Assign(c *expr.Context, name *ast.Column, value *expr.Constant) {
	if err := l.program.maySet(name); err != nil {
		c.Fail(err)
	}
	l.assign(c, l.find(name), value)
}

func (p *Program) maySet(name *ast.Column) error {
	switch row := rowKinds[strings.ToLower(name.Table)]; {
	case p.Trigger == nil || row == ownRow:
	case row == oldRow:
		return sqlerr.New(sqlerr.TriggerRowReadOnly, "Updating of OLD row is not allowed in trigger")
	case p.Trigger.Timing == "AFTER":
		return sqlerr.New(sqlerr.TriggerRowReadOnly, "Updating of NEW row is not allowed in after trigger")
	}
	return nil
}

func (f *frame) assign(c *expr.Context, v *Variable, value *expr.Constant) {
	to := function.Destination{Column: v.Name}
	if v.row != ownRow {
		column := f.program.table.Columns[v.slot]
		to.Table, to.SRID, to.HasSRID = f.program.table.Name, column.SRID, column.HasSRID
	}
	stored, slot := converted(c, value, v.T, to), &f.rows[v.row][v.slot]
	if err := f.account.Resize(max(f.account.Held()+int64(len(stored.Text())-len(slot.Text())), 0)); err != nil {
		c.Fail(err)
	}
	if c.Failure() == nil {
		*slot = stored
	}
}

// converted is as strict as the context's mode.
func converted(c *expr.Context, value *expr.Constant, t types.Type, to function.Destination) types.Value {
	defer func(outer bool) { c.WarningsAreErrors = outer }(c.WarningsAreErrors)
	c.WarningsAreErrors = c.Mode&expr.Strict != 0
	return function.AssignValue(c, value, t, to)
}

func (c *compiler) declareVariable(name string, written ast.Type, ifTaken sqlerr.Code, what string) *Variable {
	if slices.ContainsFunc(c.block.variables, func(v *Variable) bool { return strings.EqualFold(v.Name, name) }) {
		c.c.Failf(ifTaken, "Duplicate %s: %s", what, name)
	}
	v := &Variable{Name: name, T: bind.ColumnType(c.c, written, name, c.program.DatabaseCollation).OrNull(), slot: c.program.variables}
	c.block.variables, c.program.variables = append(c.block.variables, v), v.slot+1
	return v
}

// variables compiles DECLARE, which sets its variables each time that its block is entered.
func (c *compiler) variables(written *ast.DeclareVariables) step {
	c.requireNoCursor()
	var initial evaluation
	if written.Default != nil {
		initial = c.evaluation(written.Default, ToAssign)
	}
	var declared []*Variable
	for _, name := range written.Names {
		declared = append(declared, c.declareVariable(name, written.Type, sqlerr.DuplicateVariable, "variable"))
	}
	outer := c.block.outer // The handlers of its own block are not declared yet.
	return func(f *frame) error {
		for _, v := range declared {
			f.rows[ownRow][v.slot] = types.Value{}
		}
		if initial == nil {
			return nil
		}
		return f.offer(outer, initial(f, func(c *expr.Context, value *expr.Constant) {
			for _, v := range declared {
				f.assign(c, v, value)
			}
		}))
	}
}

// set makes a step of each setting, so that a later one sees the earlier.
func (c *compiler) set(statement *ast.Statement, written *ast.Set) step {
	var steps []step
	for _, one := range written.Settings {
		name := &ast.Column{Table: one.Qualifier, Name: one.Name}
		v := locals{&frame{program: c.program}, c.place()}.find(name)
		if one.Kind != ast.SetBareName || v == nil {
			c.checkSetting(one, name)
			steps = append(steps, c.plain(&ast.Statement{Text: statement.Text, Command: &ast.Set{Settings: []ast.Setting{one}}}))
			continue
		}
		if keyword, isDefault := one.Value.(*ast.Default); isDefault && keyword.Column == nil {
			c.c.Failf(sqlerr.Syntax, "You have an error in your SQL syntax: the variable %s has no DEFAULT", one.Name)
		}
		if c.checkRowName(name); c.program.maySet(name) != nil {
			c.c.Fail(c.program.maySet(name))
		}
		evaluate := c.evaluation(one.Value, ToAssign)
		steps = append(steps, c.guarded(func(f *frame) error {
			return evaluate(f, func(c *expr.Context, value *expr.Constant) { f.assign(c, v, value) })
		}))
	}
	return inTurn(steps)
}

func (c *compiler) checkSetting(one ast.Setting, name *ast.Column) {
	if one.Kind != ast.SetBareName && one.Kind != ast.SetSystemVariable {
		return
	}
	c.checkRowName(name)
	switch variable, err := setting.Find(strings.TrimPrefix(one.Qualifier+"."+one.Name, ".")); {
	case err != nil:
		c.c.Fail(err)
	case variable == setting.Autocommit && c.program.Stored.Kind != catalog.Procedure:
		c.c.Failf(sqlerr.AutocommitInTrigger, "Not allowed to set autocommit from a stored function or trigger")
	}
}

func (c *compiler) checkRowNames() {
	ast.Walk(c.program.Trigger.Body, func(node ast.Node) bool {
		if name, isName := node.(*ast.Column); isName {
			c.checkRowName(name)
		}
		return true
	})
}

func (c *compiler) checkRowName(name *ast.Column) {
	p, row := c.program, rowKinds[strings.ToLower(name.Table)]
	switch {
	case p.Trigger == nil || row == ownRow || name.Database != "":
	case row == oldRow && p.Trigger.Event == "INSERT", row == newRow && p.Trigger.Event == "DELETE":
		c.c.Failf(sqlerr.NoSuchTriggerRow, "There is no %s row in on %s trigger", strings.ToUpper(name.Table), p.Trigger.Event)
	case p.rowVariable(name) == nil:
		c.c.Failf(sqlerr.UnknownColumn, "Unknown column '%s' in '%s'", name.Name, strings.ToUpper(name.Table))
	}
}

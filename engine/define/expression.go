package define

import (
	"cmp"
	"slices"
	"strings"

	"matchdb/engine/setting"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/parser-ext/grammar"
	"matchdb/planner/bind"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/storage/catalog"
)

// definitionOf returns the text that a table keeps of an expression.
func definitionOf(e ast.Expr) string { return ast.Definition{Charset: "utf8mb4"}.Format(e) }

func enclosed(e ast.Expr) string { return "(" + definitionOf(e) + ")" }

// use is a place for an expression in a table, with MySQL's errors for what may not stand there.
type use struct {
	// subject begins a message, and clause names the place in that about an unknown column.
	subject, clause                              string
	function, subquery, variable, counter, later sqlerr.Code
}

var (
	defaultUse = &use{
		"Default value expression of column '%s'", "default value expression",
		sqlerr.FunctionInDefault, sqlerr.DisallowedInDefault, sqlerr.VariableInDefault, sqlerr.DefaultReadsCounter, sqlerr.DefaultReadsLater,
	}
	generatedUse = &use{
		"Expression of generated column '%s'", "generated column function",
		sqlerr.VolatileGenerated, sqlerr.DisallowedInGenerated, sqlerr.VariableInDefault, sqlerr.GeneratedReadsCounter,
		sqlerr.GeneratedReadsLater,
	}
	indexUse = &use{
		"Expression of functional index '%s'", "functional index",
		sqlerr.VolatileIndexed, sqlerr.VolatileIndexed, sqlerr.VariableInDefault, sqlerr.IndexedAutoIncrement, 0,
	}
	checkUse = &use{
		"An expression of a check constraint '%s'", "",
		sqlerr.VolatileCheck, sqlerr.DisallowedInCheck, sqlerr.VariableInCheck, sqlerr.CheckReadsCounter, 0,
	}
)

func (u *use) refusal(code sqlerr.Code, owner, what string) error {
	return sqlerr.New(code, u.subject+" %s", owner, what)
}

var (
	// effectful may stand nowhere in a table, and momentary only in a default.
	effectful = strings.Fields("sleep benchmark values")
	momentary = strings.Fields(`now current_timestamp localtime localtimestamp sysdate curdate current_date curtime current_time utc_date
		utc_time utc_timestamp rand random_bytes uuid uuid_short claim`)
	// ofSession are those of the session's functions that a default may call.
	ofSession = strings.Fields("user session_user system_user current_user database schema connection_id")
)

// confined is the catalog of an expression in a table, which can call no stored function and few of the session's.
type confined struct {
	bind.Catalog
	use   *use
	owner string
}

func (n confined) Function(name string) (function.Function, bool) {
	found, isKnown := n.Catalog.Function(name)
	return found, isKnown && (name == "has_prefix" || n.use == defaultUse && slices.Contains(ofSession, name))
}

func (n confined) StoredFunction(_, name string) (function.Function, error) {
	return function.Function{}, n.use.refusal(n.use.function, n.owner, "contains a disallowed function: "+name+".")
}

// bindExpression checks one that belongs to the column, index or constraint of a name.
func (e *edit) bindExpression(written ast.Expr, u *use, owner string) (_ expr.Expr, err error) {
	ast.Walk(written, func(node ast.Node) bool {
		err = cmp.Or(err, e.admit(node, u, owner))
		return err == nil
	})
	if err != nil {
		return nil, err
	}
	// What counts is the text, as it will be read.
	if written, err = grammar.ParseExpression(definitionOf(written), grammar.Stored); err != nil {
		return nil, err
	}
	columns := logical.Map(e.def.Columns, func(column *catalog.Column) logical.TableColumn {
		return logical.TableColumn{Name: column.Name, Type: column.ValueType(), IsHidden: column.Hidden()}
	})
	options := e.st.Binding()
	options.Catalog, options.Locals = confined{options.Catalog, u, owner}, nil
	bound, _, err := bind.OfTable(e.c, written, ast.TableName(e.def.TableName), columns, options)
	return bound, err
}

func (e *edit) admit(node ast.Node, u *use, owner string) error {
	switch node := node.(type) {
	case *ast.Default:
		return sqlerr.Unsupported("DEFAULT(column) in a table's definition")
	case *ast.Query, *ast.FullText, *ast.Param:
		return u.refusal(u.subquery, owner, "contains a disallowed function.")
	case *ast.UserVariable, *ast.SystemVariable, *ast.Assign:
		return u.refusal(u.variable, owner, "cannot refer to a user or system variable.")
	case *ast.Call:
		isMomentary := slices.Contains(momentary, node.Name) || node.Name == "unix_timestamp" && len(node.Args) == 0
		if slices.Contains(effectful, node.Name) || isMomentary && u != defaultUse {
			return u.refusal(u.function, owner, "contains a disallowed function: "+node.Name+".")
		}
	case *ast.Column:
		switch column := e.column(node.Name); {
		case column == nil && u == checkUse:
			return sqlerr.New(sqlerr.CheckReadsUnknown, "Check constraint '%s' refers to non-existing column '%s'.", owner, node.Name)
		case column == nil:
			return sqlerr.New(sqlerr.UnknownColumn, "Unknown column '%s' in '%s'", node.Name, u.clause)
		case column.AutoIncrement:
			return u.refusal(u.counter, owner, "cannot refer to an auto-increment column.")
		case u.later != 0 && e.def.OrdinalOf(column.Name) >= e.def.OrdinalOf(owner) &&
			(column.Generated != "" || u == defaultUse && e.hasComputedDefault(column)):
			return u.refusal(u.later, owner, "can refer only to computed columns that are defined before it.")
		}
	}
	return nil
}

func (e *edit) hasComputedDefault(column *catalog.Column) bool {
	written := e.defaults[column.ID]
	return written != nil && written.IsExpression || strings.HasPrefix(column.Default, "(")
}

// columnsIn returns the names that an expression reads.
func columnsIn(e ast.Expr) (names []string) {
	ast.Walk(e, func(node ast.Node) bool {
		if column, isColumn := node.(*ast.Column); isColumn {
			names = append(names, column.Name)
		}
		return true
	})
	return names
}

// readBy returns the columns of a definition that a stored text reads.
func readBy(def *catalog.Table, text string) (columns []*catalog.Column) {
	// Text that does not parse is refused where it is bound.
	if written, err := grammar.ParseExpression(text, grammar.Stored); err == nil {
		for _, name := range columnsIn(written) {
			if column := columnOf(def, name); column != nil && !slices.Contains(columns, column) {
				columns = append(columns, column)
			}
		}
	}
	return columns
}

// lostBy returns the name of a column that an old expression reads and the statement drops or renames, or "".
func (e *edit) lostBy(text string) string {
	if text == "" || len(e.claimed) == 0 {
		return ""
	}
	for _, was := range readBy(e.original, text) {
		if now := e.def.Column(was.ID); now == nil || !strings.EqualFold(now.Name, was.Name) {
			return was.Name
		}
	}
	return ""
}

// checkDependencies keeps the columns that old expressions read, and drops the checks that lose their only column.
func (e *edit) checkDependencies() error {
	e.dropUnusedHiddenColumns()
	for _, column := range e.def.Columns {
		if e.written[column.ID] != nil || e.original.Column(column.ID) == nil {
			continue
		}
		switch name := e.lostBy(column.Generated); {
		case name != "" && column.Hidden():
			return sqlerr.New(sqlerr.IndexDependency, "Column '%s' has a functional index dependency and cannot be dropped or renamed.", name)
		case name != "":
			return sqlerr.New(sqlerr.GeneratedDependency, "Column '%s' has a generated column dependency.", name)
		}
		if name := e.lostBy(column.Default); name != "" {
			return sqlerr.New(sqlerr.DefaultDependency,
				"Column '%s' of table '%s' has a default value expression dependency and cannot be dropped or renamed.", name, e.def.Name)
		}
	}
	var kept []*catalog.Check
	for _, check := range e.def.Checks {
		name := e.lostBy(check.Expression)
		if name == "" || e.newChecks[check] != nil {
			kept = append(kept, check)
		} else if read := readBy(e.original, check.Expression); len(read) > 1 || e.def.Column(read[0].ID) != nil {
			return sqlerr.New(sqlerr.CheckDependency,
				"Check constraint '%s' uses column '%s', hence column cannot be dropped or renamed.", check.Name, name)
		}
	}
	e.def.Checks = kept
	return nil
}

// rebind checks an old expression again if the statement has changed or moved a column that it reads. Otherwise it returns nil.
func (e *edit) rebind(text string, u *use, owner string) (expr.Expr, error) {
	if !slices.ContainsFunc(readBy(e.def, text), e.isChanged) {
		return nil, nil
	}
	written, err := grammar.ParseExpression(text, grammar.Stored)
	if err != nil {
		return nil, err
	}
	return e.bindExpression(written, u, owner)
}

// finishExpressions sets the defaults, and checks those and the generated columns.
func (e *edit) finishExpressions() error {
	if !e.st.Settings.IsOn(setting.ExplicitTimestamps) {
		e.implyTimestampDefaults()
	}
	return each(e.def.Columns, func(column *catalog.Column) (err error) {
		switch written := e.written[column.ID]; {
		case column.Hidden():
		case e.defaults[column.ID] != nil:
			err = e.setDefault(column, e.defaults[column.ID])
		case written != nil && written.Generated != nil:
			_, err = e.bindExpression(written.Generated.Expr, generatedUse, column.Name)
		case column.Generated != "":
			_, err = e.rebind(column.Generated, generatedUse, column.Name)
		case e.hasComputedDefault(column):
			_, err = e.rebind(column.Default, defaultUse, column.Name)
		default:
			err = e.checkKeptDefault(column)
		}
		return err
	})
}

package program

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"strings"
	"unicode/utf8"

	"matchdb/engine/diagnostic"
	"matchdb/engine/scope"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/bind"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

func (c *compiler) signal(statement *ast.Statement, written *ast.Signal) step {
	resolved := *written
	if written.Condition != nil {
		if resolved.Condition = new(c.condition(*written.Condition)); resolved.Condition.Kind != ast.SQLState {
			c.c.Failf(sqlerr.SignalNeedsState, "SIGNAL/RESIGNAL can only use a CONDITION defined with SQLSTATE")
		}
	}
	return c.plain(&ast.Statement{Text: statement.Text, Command: &resolved})
}

// handledIn returns what the running handler was called for, or nil.
func handledIn(st *scope.Statement) *handled {
	if l, isInProgram := st.Locals.(locals); isInProgram && len(l.handling) > 0 {
		return &l.handling[len(l.handling)-1]
	}
	return nil
}

// Signal runs SIGNAL or RESIGNAL, given the values of its items.
func Signal(st *scope.Statement, signal *ast.Signal, values []*expr.Constant) error {
	var raised diagnostic.Condition
	if signal.Condition != nil && signal.Condition.Kind == ast.NamedCondition {
		return undefinedCondition(signal.Condition.Name)
	}
	if signal.Resignal {
		cause := handledIn(st)
		if cause == nil {
			return sqlerr.New(sqlerr.ResignalWithoutHandler, "RESIGNAL when handler not active")
		}
		if raised = *cause.condition; signal.Condition != nil {
			st.Diagnostics.Rewind(cause.area)
		}
	}
	if signal.Condition != nil {
		stated := conditionOf(signal.Condition.State)
		stated.Message, stated.Items = cmp.Or(raised.Message, stated.Message), raised.Items
		raised = stated
	}
	raised.Items = maps.Clone(raised.Items)
	for at, item := range signal.Items {
		if err := setItem(st.Context, &raised, item.Name, values[at]); err != nil {
			return err
		}
	}
	if raised.Level == sqlerr.Failure {
		return &raised
	}
	st.Report(&raised)
	return nil
}

func conditionOf(state string) diagnostic.Condition {
	raised := diagnostic.Condition{Level: sqlerr.Failure, Code: sqlerr.Signalled, State: state, Message: "Unhandled user-defined exception condition"}
	if strings.HasPrefix(state, "01") {
		raised.Level, raised.Code, raised.Message = sqlerr.Warning, sqlerr.SignalledWarning, "Unhandled user-defined warning condition"
	} else if strings.HasPrefix(state, "02") {
		raised.Code, raised.Message = sqlerr.SignalledNotFound, "Unhandled user-defined not found condition"
	}
	return raised
}

func setItem(c *expr.Context, raised *diagnostic.Condition, name string, value *expr.Constant) error {
	const longestMessage, longestItem = 128, 64
	if value.Value.IsNull() {
		return sqlerr.New(sqlerr.WrongVariableValue, "Variable '%s' can't be set to the value of 'NULL'", name)
	}
	text := string(types.AppendText(nil, value.T, value.Value))
	longest := map[bool]int{true: longestMessage, false: longestItem}[name == "MESSAGE_TEXT"]
	switch {
	case name == "MYSQL_ERRNO":
		number := expr.EvalAlone(c, function.ToSigned(c, value)).Int()
		if number <= 0 || number > math.MaxUint16 {
			return sqlerr.New(sqlerr.WrongVariableValue, "Variable '%s' can't be set to the value of '%s'", name, text)
		}
		raised.Code = sqlerr.Code(number)
	case utf8.RuneCountInString(text) > longest && c.Mode&expr.Strict != 0:
		return sqlerr.New(sqlerr.ConditionItemTooLong, "Data too long for condition item '%s'", name)
	case name == "MESSAGE_TEXT":
		raised.Message = fmt.Sprintf("%.*s", longest, text)
	case raised.Items == nil:
		raised.Items = map[string]string{name: text}
	default:
		raised.Items[name] = text
	}
	return nil
}

// GetDiagnostics runs that statement. number is the value after CONDITION, if it has one.
func GetDiagnostics(st *scope.Statement, get *ast.GetDiagnostics, number *expr.Constant) error {
	c, area := st.Context, st.Diagnostics
	if get.Stacked {
		if handledIn(st) == nil {
			return sqlerr.New(sqlerr.StackedWithoutHandler, "GET STACKED DIAGNOSTICS when handler not active")
		}
		area = handledIn(st).area
	}
	var condition *diagnostic.Condition
	if number != nil {
		at := expr.EvalAlone(c, function.ToSigned(c, number)).Int()
		if at < 1 || at > int64(len(area.Conditions)) {
			st.Warn(sqlerr.Failure, sqlerr.NoSuchCondition, "Invalid condition number")
			return nil
		}
		condition = area.Conditions[at-1]
	}
	for _, item := range get.Items {
		switch item.Name {
		case "NUMBER":
			st.Assign(item.Expr, expr.NewConstant(types.UnsignedType, types.IntValue(len(area.Conditions))))
		case "ROW_COUNT":
			st.Assign(item.Expr, expr.NewConstant(types.SignedType, types.IntValue(st.RowCount)))
		case "MYSQL_ERRNO":
			st.Assign(item.Expr, expr.NewConstant(types.UnsignedType, types.IntValue(int(condition.Code))))
		default:
			st.Assign(item.Expr, bind.StringConstant(textItem(condition, item.Name), collation.System))
		}
	}
	return nil
}

func textItem(condition *diagnostic.Condition, name string) string {
	isStandard := func(code byte) bool { return '0' <= code && code <= '4' || 'A' <= code && code <= 'H' }
	isSignalled := condition.Code >= sqlerr.SignalledWarning && condition.Code <= sqlerr.Signalled
	switch given, isGiven := condition.Items[name]; {
	case isGiven:
		return given
	case name == "MESSAGE_TEXT":
		return condition.Message
	case name == "RETURNED_SQLSTATE":
		return condition.State
	case !strings.HasSuffix(name, "_ORIGIN") || isSignalled:
		return ""
	case isStandard(condition.State[0]) || name == "SUBCLASS_ORIGIN" && condition.State[2:] == "000":
		return "ISO 9075"
	}
	return "MySQL"
}

package sqlproc

import (
	"errors"
	"strconv"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/internal/sqlerr"
)

// Condition is an error or a warning, as handlers see it and SIGNAL makes it.
type Condition struct {
	Code           sqlerr.Code
	State, Message string
	// A warning without a handler lets the procedure go on. isRecorded says that the session has it already.
	isWarning, isRecorded bool
}

func (c *Condition) Error() string { return c.Message }

// unhandled is an error that has been offered to the handlers.
type unhandled struct{ error }

// selector is what a handler is for: a number, an SQLSTATE, or a class of them.
type selector struct {
	code  sqlerr.Code
	state string
	class ast.DeclareHandlerConditionValue
}

// fit returns 0 if the selector does not cover the condition, and otherwise more the narrower it is.
func (s selector) fit(c *Condition) int {
	class := ast.DeclareHandlerCondition_SqlException
	if strings.HasPrefix(c.State, "02") {
		class = ast.DeclareHandlerCondition_NotFound
	} else if c.isWarning {
		class = ast.DeclareHandlerCondition_SqlWarning
	}
	switch {
	case s.code != 0 && s.code == c.Code:
		return 3
	case s.state == c.State:
		return 2
	case s.class == class:
		return 1
	}
	return 0
}

func (c *compiler) numberOrState(number *ast.SQLVal, state string) selector {
	if number == nil {
		if len(state) != 5 || strings.HasPrefix(state, "00") {
			c.fail(sqlerr.New(sqlerr.BadSQLState, "Bad SQLSTATE: '%s'", state))
		}
		return selector{state: state}
	}
	code, err := strconv.ParseUint(string(number.Val), 10, 16)
	if err != nil || code == 0 {
		c.fail(sqlerr.New(sqlerr.IncorrectValue, "Incorrect CONDITION value: '%s'", number.Val))
	}
	return selector{code: sqlerr.Code(code)}
}

func (c *compiler) namedCondition(name string) selector {
	found, ok := find(c.scope, func(s *scope) map[string]selector { return s.conditions }, name)
	if !ok {
		c.fail(sqlerr.New(sqlerr.UndefinedCondition, "Undefined CONDITION: %s", name))
	}
	return found
}

type handler struct {
	selectors []selector
	body      step
	// after is nil, or the jump out of the handler's block.
	after error
	// caught is what the handler runs for at the moment.
	caught *Condition
}

func (c *compiler) declareHandler(declared *ast.DeclareHandler) {
	h, block := &handler{}, c.scope
	for _, condition := range declared.ConditionValues {
		switch condition.ValueType {
		case ast.DeclareHandlerCondition_MysqlErrorCode, ast.DeclareHandlerCondition_SqlState:
			h.selectors = append(h.selectors, c.numberOrState(condition.MysqlErrorCode, condition.String))
		case ast.DeclareHandlerCondition_ConditionName:
			h.selectors = append(h.selectors, c.namedCondition(condition.String))
		default:
			h.selectors = append(h.selectors, selector{class: condition.ValueType})
		}
	}
	switch declared.Action {
	case ast.DeclareHandlerAction_Exit:
		h.after = jump{to: block}
	case ast.DeclareHandlerAction_Undo:
		c.fail(sqlerr.Unsupported("UNDO handlers"))
	}
	defer c.enter(&scope{handling: h})()
	h.body = c.sequence(ast.Statements{declared.Statement})
	block.handlers = append(block.handlers, h)
}

// handlerFor returns the narrowest handler of the innermost block that has one, or nil.
func (s *scope) handlerFor(condition *Condition) (best *handler) {
	for ; s != nil && best == nil; s = s.outer {
		if s.handling != nil {
			s = s.outer
			continue
		}
		bestFit := 0
		for _, h := range s.handlers {
			for _, selector := range h.selectors {
				if fit := selector.fit(condition); fit > bestFit {
					best, bestFit = h, fit
				}
			}
		}
	}
	return best
}

// withHandlers has a statement's failure go to the handlers around it.
func (c *compiler) withHandlers(run step) step {
	scope := c.scope
	return func() error {
		err := run()
		if err == nil || errors.As(err, new(jump)) || errors.As(err, new(*unhandled)) || c.ctx.Err() != nil {
			return err
		}
		var condition *Condition
		if !errors.As(err, &condition) {
			condition = c.host.Classify(err)
		}
		if h := scope.handlerFor(condition); h != nil {
			h.caught = condition
			if err := h.body(); err != nil {
				return err
			}
			return h.after
		}
		if !condition.isWarning {
			return &unhandled{err}
		}
		if !condition.isRecorded {
			c.ctx.Warn(int(condition.Code), "%s", condition.Message)
		}
		return nil
	}
}

// signal compiles SIGNAL, or RESIGNAL, which starts from what the handler around it has caught.
func (c *compiler) signal(signal *ast.Signal, again bool) step {
	state := signal.SqlStateValue
	if signal.ConditionName != "" {
		if state = c.namedCondition(signal.ConditionName).state; state == "" {
			c.fail(sqlerr.New(sqlerr.SignalNeedsState, "SIGNAL/RESIGNAL can only use a CONDITION defined with SQLSTATE"))
		}
	} else if state != "" || !again {
		c.numberOrState(nil, state)
	}
	items := map[ast.SignalConditionItemName]func() (any, sql.Type, error){}
	for _, item := range signal.Info {
		items[item.ConditionItemName] = c.expression(item.Value)
	}
	around := c.scope
	for around != nil && around.handling == nil {
		around = around.outer
	}
	return func() error {
		var condition Condition
		if again && around == nil {
			return sqlerr.New(sqlerr.ResignalWithoutHandler, "RESIGNAL when handler not active")
		} else if again {
			condition = *around.handling.caught
		}
		if state != "" {
			message := condition.Message
			if condition = userDefined(state); again {
				condition.Message = message
			}
		}
		code, message := &Variable{"MYSQL_ERRNO", types.Uint16, uint16(condition.Code)}, &Variable{"MESSAGE_TEXT", types.LongText, condition.Message}
		for _, item := range []*Variable{code, message} {
			if evaluate := items[ast.SignalConditionItemName(strings.ToLower(item.Name))]; evaluate != nil {
				value, typ, err := evaluate()
				if err == nil {
					err = item.Set(c.ctx, value, typ)
				}
				if err != nil {
					return err
				} else if item.Value == nil || item.Value == uint16(0) {
					return sqlerr.New(sqlerr.WrongVariableValue, "Variable '%s' can't be set to NULL or 0", item.Name)
				}
			}
		}
		condition.Code, condition.Message = sqlerr.Code(code.Value.(uint16)), message.Value.(string)
		return &condition
	}
}

func userDefined(state string) Condition {
	switch state[:2] {
	case "01":
		return Condition{Code: sqlerr.SignalledWarning, State: state, Message: "Unhandled user-defined warning condition", isWarning: true}
	case "02":
		return Condition{Code: sqlerr.SignalledNotFound, State: state, Message: "Unhandled user-defined not found condition"}
	}
	return Condition{Code: sqlerr.Signalled, State: state, Message: "Unhandled user-defined exception condition"}
}

package ast

import "matchdb/storage/account"

// ProgramKind is a kind of stored program.
type ProgramKind string

// The kinds of program, as SQL spells them.
const (
	ProcedureProgram ProgramKind = "PROCEDURE"
	FunctionProgram  ProgramKind = "FUNCTION"
	TriggerProgram   ProgramKind = "TRIGGER"
)

// Routine is CREATE PROCEDURE or CREATE FUNCTION.
type Routine struct {
	isCommand
	Kind        ProgramKind
	Name        TableName
	IfNotExists bool
	// Definer is zero without DEFINER, and for CURRENT_USER.
	Definer    account.Name
	Parameters []Parameter
	// ParametersText is what was typed between the parentheses.
	ParametersText string
	// Returns is nil for a procedure.
	Returns *Type
	Characteristics
	Body *Statement
	// Definition is the statement as typed from the word PROCEDURE or FUNCTION on.
	Definition string
}

// Parameter is one of a routine's. INOUT sets both In and Out, and no word sets In.
type Parameter struct {
	Name    string
	In, Out bool
	Type    Type
}

// Characteristics describe a routine.
type Characteristics struct {
	Comment       *string
	Deterministic bool
	// DataAccess is "CONTAINS SQL", "NO SQL", "READS SQL DATA" or "MODIFIES SQL DATA", if it was given.
	DataAccess string
	// Security is "definer" or "invoker", if it was given.
	Security string
}

// AlterRoutine is ALTER PROCEDURE or ALTER FUNCTION, which cannot change Deterministic.
type AlterRoutine struct {
	isCommand
	Kind ProgramKind
	Name TableName
	Characteristics
}

// Trigger is CREATE TRIGGER.
type Trigger struct {
	isCommand
	Name        TableName
	IfNotExists bool
	// Definer is zero without DEFINER, and for CURRENT_USER.
	Definer account.Name
	// Timing is "BEFORE" or "AFTER", and Event is "INSERT", "UPDATE" or "DELETE".
	Timing, Event string
	Table         TableName
	// At most one of Follows and Precedes names another trigger.
	Follows, Precedes string
	Body              *Statement
	// Definition is the statement as typed from the word TRIGGER on, without FOLLOWS or PRECEDES.
	Definition string
}

// DropProgram is DROP PROCEDURE, DROP FUNCTION or DROP TRIGGER.
type DropProgram struct {
	isCommand
	Kind     ProgramKind
	Name     TableName
	IfExists bool
}

// CallProcedure is CALL.
type CallProcedure struct {
	isCommand
	Name TableName
	Args []Expr
}

// ConditionKind is the way in which a condition is named.
type ConditionKind uint8

// The kinds of condition, and the field that each uses.
const (
	ErrorNumber    ConditionKind = iota // Number
	SQLState                            // State
	NamedCondition                      // Name
	SQLWarning
	NotFound
	SQLException
)

// Condition is an error or a warning, or a class of them.
type Condition struct {
	Kind   ConditionKind
	Number uint64
	// State is five digits or capitals, and does not begin with 00.
	State string
	Name  string
}

// Signal is SIGNAL or RESIGNAL.
type Signal struct {
	isCommand
	Resignal bool
	// Condition is an SQLState or a NamedCondition. RESIGNAL may have none.
	Condition *Condition
	// Items each have another name. Their values are literals and variables.
	Items []DiagnosticsItem
}

// DiagnosticsItem pairs a name in upper case, such as MESSAGE_TEXT, with its value or with the variable that gets it.
type DiagnosticsItem struct {
	Name string
	Expr Expr
}

// GetDiagnostics is GET DIAGNOSTICS.
type GetDiagnostics struct {
	isCommand
	Stacked bool
	// Condition is the number after CONDITION. Without it, the items are NUMBER and ROW_COUNT.
	Condition Expr
	// Items each have a *UserVariable, or a *Column for a program's variable.
	Items []DiagnosticsItem
}

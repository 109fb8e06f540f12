package sqlerr

// The errors of sessions and their variables.
const (
	WrongVariableType Code = 1232
	OptionPrevents    Code = 1290
	NotPreparable     Code = 1295
	LimitNeedsInteger Code = 1691
	WrongLockName     Code = 3057
	LockDeadlock      Code = 3058
	LockNameTooLong   Code = 4163
)

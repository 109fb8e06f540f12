package sqlerr

// The errors of sessions and their variables.
const (
	WrongSeparator      Code = 1083
	WrongVariableType   Code = 1232
	OptionPrevents      Code = 1290
	NotPreparable       Code = 1295
	AutocommitInTrigger Code = 1445
	LimitNeedsInteger   Code = 1691
	WrongLockName       Code = 3057
	LockDeadlock        Code = 3058
	LockNameTooLong     Code = 4163
)

package sqlerr

// The errors of stored programs.
const (
	LabelRedefined        Code = 1309
	NoReturn              Code = 1320
	EndedWithoutReturn    Code = 1321
	NotInFunction         Code = 1336
	DropsRoutineInRoutine Code = 1357
	TriggerOnTemporary    Code = 1361
	TriggerRowReadOnly    Code = 1362
	NoSuchTriggerRow      Code = 1363
	DuplicateHandler      Code = 1413
	RecursiveFunction     Code = 1424
	WrongRoutineName      Code = 1458
	TriggerOnSystemTable  Code = 1465
	NativeFunctionName    Code = 1585
	ConditionItemTooLong  Code = 1648
	NoSuchCondition       Code = 1758
	StackedWithoutHandler Code = 3004
	NoTriggerToFollow     Code = 3011
	TriggerExistsOnTable  Code = 4099
	TriggerOnOtherTable   Code = 4100
)

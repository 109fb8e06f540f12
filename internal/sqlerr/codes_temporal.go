package sqlerr

const (
	WrongValueForFunction Code = 1411
	DatetimeOverflow      Code = 1441
	DeprecatedDelimiter   Code = 4095
	SuperfluousDelimiter  Code = 4096
)

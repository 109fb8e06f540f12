package sqlerr

const (
	DatetimeOverflow     Code = 1441
	DeprecatedDelimiter  Code = 4095
	SuperfluousDelimiter Code = 4096
)

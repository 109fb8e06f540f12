package sqlerr

// Code is a MySQL error number. Those from 8000 up are TiDB's.
type Code uint16

// The numbers in use, ascending.
const (
	NoDatabaseSelected  Code = 1046
	UnknownDatabase     Code = 1049
	AmbiguousName       Code = 1052
	UnknownColumn       Code = 1054
	DuplicateKey        Code = 1062
	Syntax              Code = 1064
	DuplicateAlias      Code = 1066
	Internal            Code = 1105
	PatternTooLarge     Code = 1116
	TableAccessDenied   Code = 1142
	NoSuchTable         Code = 1146
	WrongArguments      Code = 1210
	Conflict            Code = 1213
	WrongUsage          Code = 1221
	NotSupportedYet     Code = 1235
	NotUpdatable        Code = 1288
	Interrupted         Code = 1317
	WrongObject         Code = 1347
	RowIsReferenced     Code = 1451
	NoReferencedRow     Code = 1452
	NestingTooDeep      Code = 1473
	ValueOutOfRange     Code = 1690
	Timeout             Code = 3024
	TooManyHops         Code = 3636
	TransactionTooLarge Code = 8004
	RowTooLarge         Code = 8025
	QueryMemoryExceeded Code = 8175
)

var states = map[Code]string{
	NoDatabaseSelected: "3D000",
	UnknownDatabase:    "42000",
	AmbiguousName:      "23000",
	UnknownColumn:      "42S22",
	DuplicateKey:       "23000",
	Syntax:             "42000",
	DuplicateAlias:     "42000",
	TableAccessDenied:  "42000",
	NoSuchTable:        "42S02",
	Conflict:           "40001",
	NotSupportedYet:    "42000",
	Interrupted:        "70100",
	RowIsReferenced:    "23000",
	NoReferencedRow:    "23000",
	ValueOutOfRange:    "22003",
}

// State returns the SQLSTATE that MySQL sends with the number.
func (c Code) State() string {
	if state, ok := states[c]; ok {
		return state
	}
	return "HY000"
}

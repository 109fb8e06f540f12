package sqlerr

// Code is a MySQL error number. Those from 8000 up are TiDB's.
type Code uint16

// The numbers in use, ascending.
const (
	DatabaseExists          Code = 1007
	NoDatabaseSelected      Code = 1046
	NullNotAllowed          Code = 1048
	UnknownDatabase         Code = 1049
	TableExists             Code = 1050
	AmbiguousName           Code = 1052
	UnknownColumn           Code = 1054
	DuplicateColumn         Code = 1060
	DuplicateKey            Code = 1062
	Syntax                  Code = 1064
	DuplicateAlias          Code = 1066
	KeyTooLong              Code = 1071
	NoSuchKeyColumn         Code = 1072
	CannotDropKey           Code = 1091
	WrongDatabaseName       Code = 1102
	WrongTableName          Code = 1103
	Internal                Code = 1105
	PatternTooLarge         Code = 1116
	InvalidNull             Code = 1138
	TableAccessDenied       Code = 1142
	NoSuchTable             Code = 1146
	CommitUnknown           Code = 1180
	WrongArguments          Code = 1210
	Conflict                Code = 1213
	InvalidEdge             Code = 1215
	WrongUsage              Code = 1221
	NotSupportedYet         Code = 1235
	KeyColumnsMismatch      Code = 1239
	ColumnOutOfRange        Code = 1264
	DataTruncated           Code = 1265
	WrongIndexName          Code = 1280
	NotUpdatable            Code = 1288
	Interrupted             Code = 1317
	WrongObject             Code = 1347
	WrongValue              Code = 1366
	DataTooLong             Code = 1406
	RowIsReferenced         Code = 1451
	NoReferencedRow         Code = 1452
	AutoIncrementExhausted  Code = 1467
	NestingTooDeep          Code = 1473
	IndexNeeded             Code = 1553
	ValueOutOfRange         Code = 1690
	TruncateReferenced      Code = 1701
	CascadeDuplicate        Code = 1761
	NoParentIndex           Code = 1822
	NoParentTable           Code = 1824
	DropKeyColumn           Code = 1828
	DropReferencedColumn    Code = 1829
	SetNullOnNotNull        Code = 1830
	ChangeReferencedColumn  Code = 1833
	CascadeTooDeep          Code = 3008
	Timeout                 Code = 3024
	ActionOnGeneratedColumn Code = 3104
	JSONKey                 Code = 3152
	JSONTooDeep             Code = 3157
	TooManyHops             Code = 3636
	DropReferenced          Code = 3730
	NoParentColumn          Code = 3734
	IncompatibleColumns     Code = 3780
	CheckViolated           Code = 3819
	TransactionTooLarge     Code = 8004
	RowTooLarge             Code = 8025
	SchemaChanged           Code = 8028
	QueryMemoryExceeded     Code = 8175
	Inconsistent            Code = 8223
)

var states = map[Code]string{
	NoDatabaseSelected: "3D000",
	NullNotAllowed:     "23000",
	UnknownDatabase:    "42000",
	TableExists:        "42S01",
	AmbiguousName:      "23000",
	UnknownColumn:      "42S22",
	DuplicateColumn:    "42S21",
	DuplicateKey:       "23000",
	Syntax:             "42000",
	DuplicateAlias:     "42000",
	KeyTooLong:         "42000",
	NoSuchKeyColumn:    "42000",
	CannotDropKey:      "42000",
	WrongDatabaseName:  "42000",
	WrongTableName:     "42000",
	InvalidNull:        "22004",
	TableAccessDenied:  "42000",
	NoSuchTable:        "42S02",
	Conflict:           "40001",
	NotSupportedYet:    "42000",
	KeyColumnsMismatch: "42000",
	ColumnOutOfRange:   "22003",
	DataTruncated:      "01000",
	WrongIndexName:     "42000",
	Interrupted:        "70100",
	DataTooLong:        "22001",
	RowIsReferenced:    "23000",
	NoReferencedRow:    "23000",
	ValueOutOfRange:    "22003",
	TruncateReferenced: "42000",
	CascadeDuplicate:   "23000",
	JSONKey:            "42000",
	JSONTooDeep:        "22032",
}

// State returns the SQLSTATE that MySQL sends with the number.
func (c Code) State() string {
	if state, ok := states[c]; ok {
		return state
	}
	return "HY000"
}

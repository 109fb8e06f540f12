package sqlerr

// Code is a MySQL error number. Those from 8000 up are TiDB's.
type Code uint16

// The numbers in use, ascending.
const (
	CannotCreateFile        Code = 1004
	DatabaseExists          Code = 1007
	NoDatabaseToDrop        Code = 1008
	FileNotFound            Code = 1017
	DiskFull                Code = 1021
	TooManyConnections      Code = 1040
	BadHandshake            Code = 1043
	DatabaseAccessDenied    Code = 1044
	AccessDenied            Code = 1045
	NoDatabaseSelected      Code = 1046
	UnknownCommand          Code = 1047
	NullNotAllowed          Code = 1048
	UnknownDatabase         Code = 1049
	TableExists             Code = 1050
	UnknownTable            Code = 1051
	AmbiguousName           Code = 1052
	ShuttingDown            Code = 1053
	UnknownColumn           Code = 1054
	NotInGroupBy            Code = 1055
	NameTooLong             Code = 1059
	DuplicateColumn         Code = 1060
	DuplicateIndex          Code = 1061
	DuplicateKey            Code = 1062
	WrongColumnSpecifier    Code = 1063
	Syntax                  Code = 1064
	EmptyQuery              Code = 1065
	DuplicateAlias          Code = 1066
	InvalidDefault          Code = 1067
	MultiplePrimaryKeys     Code = 1068
	TooManyKeyParts         Code = 1070
	KeyTooLong              Code = 1071
	NoSuchKeyColumn         Code = 1072
	ColumnTooLong           Code = 1074
	WrongAutoKey            Code = 1075
	FileExists              Code = 1086
	NoColumnsLeft           Code = 1090
	CannotDropKey           Code = 1091
	NoSuchConnection        Code = 1094
	NotOwnerOfThread        Code = 1095
	NoTablesUsed            Code = 1096
	WrongDatabaseName       Code = 1102
	WrongTableName          Code = 1103
	Internal                Code = 1105
	ColumnTwice             Code = 1110
	MisusedAggregate        Code = 1111
	UnknownCharacterSet     Code = 1115
	PatternTooLarge         Code = 1116
	TooManyColumns          Code = 1117
	WrongValueCount         Code = 1136
	InvalidNull             Code = 1138
	MixedAggregate          Code = 1140
	NoSuchGrant             Code = 1141
	TableAccessDenied       Code = 1142
	IllegalGrant            Code = 1144
	NoSuchTable             Code = 1146
	PacketTooLarge          Code = 1153
	PacketsOutOfOrder       Code = 1156
	WrongColumnName         Code = 1166
	KeyNeedsLength          Code = 1170
	NullInPrimaryKey        Code = 1171
	TooManyRows             Code = 1172
	NoSuchIndex             Code = 1176
	CommitUnknown           Code = 1180
	NoFulltextIndex         Code = 1191
	UnknownVariable         Code = 1193
	TooManyUserConnections  Code = 1203
	LockWaitTimeout         Code = 1205
	WrongArguments          Code = 1210
	Conflict                Code = 1213
	InvalidEdge             Code = 1215
	WrongUsage              Code = 1221
	ColumnCountMismatch     Code = 1222
	PrivilegeNeeded         Code = 1227
	SessionVariable         Code = 1228
	GlobalVariable          Code = 1229
	WrongVariableValue      Code = 1231
	NotSupportedYet         Code = 1235
	ReadOnlyVariable        Code = 1238
	KeyColumnsMismatch      Code = 1239
	OperandColumns          Code = 1241
	SubqueryRows            Code = 1242
	UnknownStatement        Code = 1243
	OldClient               Code = 1251
	NullableSpatial         Code = 1252
	CollationMismatch       Code = 1253
	TooFewFields            Code = 1261
	TooManyFields           Code = 1262
	NullInLoadedColumn      Code = 1263
	ColumnOutOfRange        Code = 1264
	DataTruncated           Code = 1265
	UnknownCollation        Code = 1273
	WrongIndexName          Code = 1280
	BadFulltextColumn       Code = 1283
	NotUpdatable            Code = 1288
	SecureFilePriv          Code = 1290
	WrongTemporalValue      Code = 1292
	InvalidOnUpdate         Code = 1294
	UnknownTimeZone         Code = 1298
	InvalidTimestamp        Code = 1299
	ResultTooLarge          Code = 1301
	InvalidCharacters       Code = 1300
	ProgramInProgram        Code = 1303
	ProcedureExists         Code = 1304
	DoesNotExist            Code = 1305
	NoMatchingLabel         Code = 1308
	CannotReturnRows        Code = 1312
	NotInProcedure          Code = 1314
	Interrupted             Code = 1317
	WrongArgumentCount      Code = 1318
	UndefinedCondition      Code = 1319
	UndefinedCursor         Code = 1324
	CursorAlreadyOpen       Code = 1325
	CursorNotOpen           Code = 1326
	UndeclaredVariable      Code = 1327
	WrongFetchCount         Code = 1328
	NoData                  Code = 1329
	DuplicateParameter      Code = 1330
	DuplicateVariable       Code = 1331
	DuplicateCondition      Code = 1332
	DuplicateCursor         Code = 1333
	VariableAfterCursor     Code = 1337
	CursorAfterHandler      Code = 1338
	CaseNotFound            Code = 1339
	ViewNotExplained        Code = 1345
	WrongObject             Code = 1347
	ColumnNotUpdatable      Code = 1348
	InvalidView             Code = 1356
	TriggerExists           Code = 1359
	NoSuchTrigger           Code = 1360
	NoDefault               Code = 1364
	WrongValue              Code = 1366
	ProcedureAccessDenied   Code = 1370
	TooManyPlaceholders     Code = 1390
	ZeroKeyLength           Code = 1391
	AccountChangeFailed     Code = 1396
	DataTooLong             Code = 1406
	BadSQLState             Code = 1407
	GrantCreatesNoUser      Code = 1410
	ArgumentNotVariable     Code = 1414
	RowsFromTrigger         Code = 1415
	WrongGeometry           Code = 1416
	NoOpenCursor            Code = 1421
	CommitInTrigger         Code = 1422
	NoDefaultInView         Code = 1423
	TriggerInWrongSchema    Code = 1435
	TableUsedByTrigger      Code = 1442
	NoSuchDefiner           Code = 1449
	RowIsReferenced         Code = 1451
	NoReferencedRow         Code = 1452
	RecursionTooDeep        Code = 1456
	TooManyStatements       Code = 1461
	AutoIncrementExhausted  Code = 1467
	AccountNameTooLong      Code = 1470
	NotInsertable           Code = 1471
	NestingTooDeep          Code = 1473
	UnknownPlugin           Code = 1524
	IncorrectValue          Code = 1525
	IndexNeeded             Code = 1553
	TransactionInProgress   Code = 1568
	WrongParameterCount     Code = 1582
	SignalledWarning        Code = 1642
	SignalledNotFound       Code = 1643
	Signalled               Code = 1644
	ResignalWithoutHandler  Code = 1645
	SignalNeedsState        Code = 1646
	BadSpatialColumn        Code = 1687
	ValueOutOfRange         Code = 1690
	TruncateReferenced      Code = 1701
	CascadeDuplicate        Code = 1761
	ReadOnlyTransaction     Code = 1792
	InvalidPassword         Code = 1819
	NoParentIndex           Code = 1822
	NoParentTable           Code = 1824
	DuplicateForeignKey     Code = 1826
	PasswordFormat          Code = 1827
	DropKeyColumn           Code = 1828
	DropReferencedColumn    Code = 1829
	SetNullOnNotNull        Code = 1830
	RepeatedIndex           Code = 1831
	ChangeReferencedColumn  Code = 1833
	MalformedPacket         Code = 1835
	CascadeTooDeep          Code = 3008
	Timeout                 Code = 3024
	ActionOnGeneratedColumn Code = 3104
	GeneratedValue          Code = 3105
	GeneratedDependency     Code = 3108
	AccountLocked           Code = 3118
	InvalidJSON             Code = 3140
	JSONKey                 Code = 3152
	JSONTooDeep             Code = 3157
	InsecureTransport       Code = 3159
	UnknownAuthorization    Code = 3523
	RoleNotGranted          Code = 3530
	SystemSchema            Code = 3552
	LockNoWait              Code = 3572
	TooManyHops             Code = 3636
	WrongSRID               Code = 3643
	DropReferenced          Code = 3730
	NoParentColumn          Code = 3734
	IndexedJSON             Code = 3753
	IndexedAutoIncrement    Code = 3754
	IndexedPrimaryKey       Code = 3756
	VolatileIndexed         Code = 3758
	IndexedColumn           Code = 3762
	VolatileGenerated       Code = 3763
	DefaultDependency       Code = 3770
	IncompatibleColumns     Code = 3780
	VolatileCheck           Code = 3814
	CheckViolated           Code = 3819
	NoSuchCheck             Code = 3821
	DuplicateCheck          Code = 3822
	IndexDependency         Code = 3837
	NoSuchConstraint        Code = 3940
	LocalInfileOff          Code = 3948
	CheckDependency         Code = 3959
	RoleLoop                Code = 4027
	IdleTooLong             Code = 4031
	TransactionTooLarge     Code = 8004
	RowTooLarge             Code = 8025
	SchemaChanged           Code = 8028
	QueryMemoryExceeded     Code = 8175
	ServerMemoryExceeded    Code = 8176
	JobCancelled            Code = 8214
	InvalidAutoRandom       Code = 8216
	Inconsistent            Code = 8223
	NoSuchJob               Code = 8224
	JobFinished             Code = 8225
	StoreUnavailable        Code = 9005
	SnapshotTooOld          Code = 9006
)

var states = map[Code]string{
	TooManyConnections:     "08004",
	TooManyUserConnections: "42000",
	BadHandshake:           "08S01",
	DatabaseAccessDenied:   "42000",
	AccessDenied:           "28000",
	NoDatabaseSelected:     "3D000",
	UnknownCommand:         "08S01",
	NullNotAllowed:         "23000",
	UnknownDatabase:        "42000",
	TableExists:            "42S01",
	UnknownTable:           "42S02",
	UnknownTableInClause:   "42S02",
	AmbiguousName:          "23000",
	ShuttingDown:           "08S01",
	UnknownColumn:          "42S22",
	NotInGroupBy:           "42000",
	NameTooLong:            "42000",
	DuplicateColumn:        "42S21",
	DuplicateIndex:         "42000",
	DuplicateKey:           "23000",
	WrongColumnSpecifier:   "42000",
	Syntax:                 "42000",
	EmptyQuery:             "42000",
	DuplicateAlias:         "42000",
	InvalidDefault:         "42000",
	MultiplePrimaryKeys:    "42000",
	TooManyKeyParts:        "42000",
	KeyTooLong:             "42000",
	NoSuchKeyColumn:        "42000",
	ColumnTooLong:          "42000",
	WrongAutoKey:           "42000",
	NoColumnsLeft:          "42000",
	CannotDropKey:          "42000",
	WrongDatabaseName:      "42000",
	WrongTableName:         "42000",
	ColumnTwice:            "42000",
	UnknownCharacterSet:    "42000",
	WrongValueCount:        "21S01",
	InvalidNull:            "22004",
	MixedAggregate:         "42000",
	NoSuchGrant:            "42000",
	TableAccessDenied:      "42000",
	IllegalGrant:           "42000",
	NoSuchTable:            "42S02",
	PacketTooLarge:         "08S01",
	PacketsOutOfOrder:      "08S01",
	WrongColumnName:        "42000",
	KeyNeedsLength:         "42000",
	NullInPrimaryKey:       "42000",
	TooManyRows:            "42000",
	NoSuchIndex:            "42000",
	Conflict:               "40001",
	ColumnCountMismatch:    "21000",
	PrivilegeNeeded:        "42000",
	WrongVariableValue:     "42000",
	NotSupportedYet:        "42000",
	KeyColumnsMismatch:     "42000",
	OperandColumns:         "21000",
	DerivedNeedsAlias:      "42000",
	SpaceAfterFunction:     "42000",
	TableFunctionAlias:     "42000",
	SubqueryRows:           "21000",
	OldClient:              "08004",
	NullableSpatial:        "42000",
	CollationMismatch:      "42000",
	TooFewFields:           "01000",
	TooManyFields:          "01000",
	NullInLoadedColumn:     "22004",
	ColumnOutOfRange:       "22003",
	DataTruncated:          "01000",
	WrongIndexName:         "42000",
	WrongTemporalValue:     "22007",
	ProgramInProgram:       "2F003",
	ProcedureExists:        "42000",
	DoesNotExist:           "42000",
	NoMatchingLabel:        "42000",
	CannotReturnRows:       "0A000",
	NotInProcedure:         "0A000",
	Interrupted:            "70100",
	WrongArgumentCount:     "42000",
	UndefinedCondition:     "42000",
	UndefinedCursor:        "42000",
	CursorAlreadyOpen:      "24000",
	CursorNotOpen:          "24000",
	UndeclaredVariable:     "42000",
	NoData:                 "02000",
	DuplicateParameter:     "42000",
	DuplicateVariable:      "42000",
	DuplicateCondition:     "42000",
	DuplicateCursor:        "42000",
	VariableAfterCursor:    "42000",
	CursorAfterHandler:     "42000",
	CaseNotFound:           "20000",
	ProcedureAccessDenied:  "42000",
	DataTooLong:            "22001",
	BadSQLState:            "42000",
	GrantCreatesNoUser:     "42000",
	ArgumentNotVariable:    "42000",
	RowsFromTrigger:        "0A000",
	WrongGeometry:          "22003",
	RowIsReferenced:        "23000",
	NoReferencedRow:        "23000",
	TooManyStatements:      "42000",
	TransactionInProgress:  "25001",
	WrongParameterCount:    "42000",
	SignalledWarning:       "01000",
	SignalledNotFound:      "02000",
	ResignalWithoutHandler: "0K000",
	BadSpatialColumn:       "42000",
	ValueOutOfRange:        "22003",
	TruncateReferenced:     "42000",
	CascadeDuplicate:       "23000",
	ReadOnlyTransaction:    "25006",
	InvalidJSON:            "22032",
	JSONKey:                "42000",
	JSONTooDeep:            "22032",
	IndexedJSON:            "42000",
	LocalInfileOff:         "42000",
}

// State returns the SQLSTATE that MySQL sends with the number.
func (c Code) State() string {
	if state, ok := states[c]; ok {
		return state
	}
	return "HY000"
}

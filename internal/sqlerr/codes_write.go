package sqlerr

// The errors of statements that change rows.
const (
	BlobInFixedRows     Code = 1084
	TargetInSubquery    Code = 1093
	UnsafeUpdate        Code = 1175
	ViewCheckFailed     Code = 1369
	JoinViewTables      Code = 1393
	JoinViewFields      Code = 1394
	JoinViewDelete      Code = 1395
	VariableInFixedRows Code = 1409
	ViewPreventsWrite   Code = 1443
	KeyUpdatedTwice     Code = 1706
)

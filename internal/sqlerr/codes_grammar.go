package sqlerr

// The numbers that only the grammar reports, ascending.
const (
	DerivedNeedsAlias     Code = 1248
	LabelMismatch         Code = 1310
	ReturnOutsideFunction Code = 1313
	CursorWithInto        Code = 1323
	ViewSelectClause      Code = 1350
	ViewSelectVariable    Code = 1351
	SpaceAfterFunction    Code = 1630
	DuplicateSignalItem   Code = 1641
	UnknownAlterAlgorithm Code = 1800
	UnknownAlterLock      Code = 1801
	TableFunctionAlias    Code = 3667
	EmptyValuesRow        Code = 3942
	DefaultInValuesRow    Code = 3943
	MisplacedInto         Code = 3954
)

func init() {
	for _, code := range []Code{LabelMismatch, ReturnOutsideFunction, CursorWithInto, DuplicateSignalItem} {
		states[code] = "42000"
	}
}

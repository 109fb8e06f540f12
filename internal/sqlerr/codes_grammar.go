package sqlerr

// The numbers that only the grammar reports, ascending.
const (
	DerivedNeedsAlias  Code = 1248
	ViewSelectClause   Code = 1350
	ViewSelectVariable Code = 1351
	SpaceAfterFunction Code = 1630
	TableFunctionAlias Code = 3667
	EmptyValuesRow     Code = 3942
	DefaultInValuesRow Code = 3943
	MisplacedInto      Code = 3954
)

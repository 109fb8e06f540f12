package sqlerr

// The errors and warnings of definitions.
const (
	EngineLacksOption        Code = 1031
	TooManyKeys              Code = 1069
	WrongPrefix              Code = 1089
	TooManySetMembers        Code = 1097
	DefaultOfBlob            Code = 1101
	RowSizeTooLarge          Code = 1118
	UnindexableColumn        Code = 1167
	TypeConverted            Code = 1246
	UsingOtherEngine         Code = 1266
	UnknownEngine            Code = 1286
	DuplicateMember          Code = 1291
	ViewOfTemporary          Code = 1352
	ViewCannotMerge          Code = 1354
	ViewNotCheckable         Code = 1368
	NoBinaryLog              Code = 1381
	ViewChangesDatabase      Code = 1450
	TableCommentTooLong      Code = 1628
	ColumnCommentTooLong     Code = 1629
	DeprecatedFeature        Code = 1681
	IndexCommentTooLong      Code = 1688
	TemporaryFulltext        Code = 1796
	InvalidYearWidth         Code = 1818
	AlterLockRefused         Code = 1846
	InvalidColumnSize        Code = 3013
	DisallowedInGenerated    Code = 3102
	UnsupportedForGenerated  Code = 3106
	GeneratedReadsLater      Code = 3107
	GeneratedReadsCounter    Code = 3109
	IndexAlgorithmReplaced   Code = 3502
	NoSuchDatabase           Code = 3503
	MemberTooLong            Code = 3505
	InvisiblePrimaryKey      Code = 3522
	AliasOfUTF8MB3           Code = 3719
	UniqueSpatial            Code = 3728
	KeyOnVirtualColumn       Code = 3733
	PrimaryKeyRequired       Code = 3750
	IndexedText              Code = 3757
	IndexedFulltext          Code = 3759
	IndexedSpatial           Code = 3760
	DefaultReadsLater        Code = 3767
	DefaultReadsCounter      Code = 3768
	DisallowedInDefault      Code = 3769
	FunctionInDefault        Code = 3770
	VariableInDefault        Code = 3772
	CheckNotBoolean          Code = 3812
	CheckReadsOtherColumn    Code = 3813
	DisallowedInCheck        Code = 3815
	VariableInCheck          Code = 3816
	CheckReadsCounter        Code = 3818
	CheckReadsUnknown        Code = 3820
	CheckReadsActionColumn   Code = 3823
	AmbiguousConstraint      Code = 3939
	EnforcementNotApplicable Code = 3941
	NoVisibleColumn          Code = 4028
	NoUniqueParentKey        Code = 6125
)

func init() {
	for _, code := range []Code{TooManyKeys, DefaultOfBlob, RowSizeTooLarge, UnindexableColumn, UnknownEngine} {
		states[code] = "42000"
	}
	states[AlterLockRefused], states[NoSuchDatabase], states[IndexedFulltext] = "0A000", "42Y07", "42000"
}

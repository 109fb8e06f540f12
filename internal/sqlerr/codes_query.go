package sqlerr

// The mistakes in a query's structure.
const (
	CannotGroupOn             Code = 1056
	OrderAggregateNotInSelect Code = 3066
	MisplacedOption           Code = 1234
	InvalidReference          Code = 1247
	TableInGlobalOrder        Code = 1250
	ViewColumnCount           Code = 1353
	DisplayWidthTooBig        Code = 1439
	OrderOnAggregateUnion     Code = 3028
	OrderOnAggregate          Code = 3029
	OrderNotInSelect          Code = 3065
	UnresolvedLock            Code = 3568
	RecursionNeedsUnion       Code = 3573
	RecursionInSetOp          Code = 4114
	UnknownTableInClause      Code = 1109
	RecursionNeedsSeed        Code = 3574
	RecursionAggregates       Code = 3575
	RecursionJoinOrder        Code = 3576
	RecursionReadTwice        Code = 3577
	NoSuchWindow              Code = 3579
	CircularWindow            Code = 3580
	WindowRepartitions        Code = 3581
	WindowInheritsFrame       Code = 3582
	WindowReorders            Code = 3583
	FrameStart                Code = 3584
	FrameEnd                  Code = 3585
	FrameIllegal              Code = 3586
	RangeFrameOrder           Code = 3587
	RangeFrameTemporal        Code = 3588
	RangeFrameNumeric         Code = 3589
	DuplicateWindow           Code = 3591
	WindowOrderByPosition     Code = 3592
	MisusedWindow             Code = 3593
	MisusedWindowAlias        Code = 3594
	WindowInWindowSpec        Code = 3595
	RowsFrameInterval         Code = 3596
	GroupingArgument          Code = 3602
	DefaultOfExpression       Code = 3773
)

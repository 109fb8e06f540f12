package sqlerr

// Level is how grave a condition is.
type Level uint8

// The levels. Failure is the one that MySQL calls Error.
const (
	Note Level = iota
	Warning
	Failure
)

// String returns the name that SHOW WARNINGS gives.
func (l Level) String() string { return [...]string{"Note", "Warning", "Error"}[l] }

// IsStrict reports whether strict mode makes an error of a warning with this number.
func (c Code) IsStrict() bool {
	switch c {
	case NullNotAllowed, TooFewFields, TooManyFields, NullInLoadedColumn, ColumnOutOfRange, DataTruncated, WrongTemporalValue,
		InvalidTimestamp, NoDefault, NoDefaultInView, DivisionByZero, WrongValue, DataTooLong, WrongValueForFunction, DatetimeOverflow,
		GroupConcatCut, WrongArguments, InvalidLogarithm, JSONCastOutOfRange, InvalidJSONCast, ResultTooLarge:
		return true
	}
	return false
}

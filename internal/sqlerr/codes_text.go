package sqlerr

// The numbers that functions on strings report.
const (
	UncompressedTooLarge Code = 1256
	ZlibBufferTooSmall   Code = 1258
	ZlibDataCorrupted    Code = 1259
	WrongParameters      Code = 1583
	OptionIgnored        Code = 1618
	UnknownLocale        Code = 1649
	ShortInitVector      Code = 1882
	LongCipherKey        Code = 3237
	CharsetMismatch      Code = 3995
)

// The numbers that regular expressions report.
const (
	RegexpIllegalArgument Code = 3685
	RegexpOutOfBounds     Code = 3686
	RegexpInternal        Code = 3687
	RegexpSyntax          Code = 3688
	RegexpBadEscape       Code = 3689
	RegexpUnimplemented   Code = 3690
	RegexpParenthesis     Code = 3691
	RegexpBadInterval     Code = 3692
	RegexpMaxBelowMin     Code = 3693
	RegexpBackReference   Code = 3694
	RegexpLookBehind      Code = 3695
	RegexpOpenBracket     Code = 3696
	RegexpBadRange        Code = 3697
	RegexpStackOverflow   Code = 3698
	RegexpTimeout         Code = 3699
	RegexpTooBig          Code = 3700
	RegexpGroupName       Code = 3887
	RegexpBadFlag         Code = 3900
	RegexpNumberTooBig    Code = 4007
)

func init() { states[WrongParameters] = "42000" }

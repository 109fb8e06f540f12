package sqlerr

// The numbers that functions on strings report.
const (
	UncompressedTooLarge Code = 1256
	ZlibBufferTooSmall   Code = 1258
	ZlibDataCorrupted    Code = 1259
	WrongParameters      Code = 1583
	OptionIgnored        Code = 1618
	UnknownLocale        Code = 1649
	MalformedGTIDSet     Code = 1772
	ShortInitVector      Code = 1882
	LongCipherKey        Code = 3237
	CharsetMismatch      Code = 3995
)

// The numbers that functions on geometry and vectors report.
const (
	DifferentSRIDs      Code = 3033
	InvalidGeometry     Code = 3037
	InvalidGeoJSON      Code = 3070
	UnexpectedShape     Code = 3516
	UnknownSRID         Code = 3548
	LongitudeOutOfRange Code = 3616
	LatitudeOutOfRange  Code = 3617
	NotGeographic       Code = 3726
	NoLengthUnit        Code = 3882
	NotVector           Code = 6136
	InvalidVector       Code = 6138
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

func init() {
	states[WrongParameters], states[InvalidGeometry], states[UnexpectedShape] = "42000", "22023", "22S01"
	states[UnknownSRID], states[LongitudeOutOfRange], states[LatitudeOutOfRange] = "SR001", "22S02", "22S03"
	states[NotGeographic], states[NoLengthUnit] = "22S00", "SU001"
}

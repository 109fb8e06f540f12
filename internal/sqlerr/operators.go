package sqlerr

// The numbers that operators, aggregates and mathematical functions report.
const (
	GroupConcatCut       Code = 1260
	MixOfTwoCollations   Code = 1267
	MixOfThreeCollations Code = 1270
	MixOfCollations      Code = 1271
	DivisionByZero       Code = 1365
	IllegalValue         Code = 1367
	ScaleTooBig          Code = 1425
	PrecisionTooBig      Code = 1426
	ScaleOverPrecision   Code = 1427
	InvalidLogarithm     Code = 3020
	JSONCharset          Code = 3144
	JSONNullKey          Code = 3158
	BitwiseOperandSizes  Code = 3513
	BitwiseAggregateSize Code = 3514
	CannotConvertString  Code = 3854
)

func init() {
	states[DivisionByZero], states[IllegalValue], states[InvalidLogarithm] = "22012", "22007", "2201E"
	states[ScaleTooBig], states[PrecisionTooBig], states[ScaleOverPrecision] = "42000", "42000", "42000"
	states[JSONCharset], states[JSONNullKey] = "22032", "22032"
}

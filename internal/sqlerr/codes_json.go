package sqlerr

const (
	DeprecatedSyntax     Code = 1287
	WrongArgumentType    Code = 3064
	InvalidJSONArgument  Code = 3141
	InvalidJSONPath      Code = 3143
	NotJSON              Code = 3146
	WildcardInPath       Code = 3149
	VacuousPath          Code = 3153
	NeitherOneNorAll     Code = 3154
	JSONCastOutOfRange   Code = 3155
	InvalidJSONCast      Code = 3156
	PathNotToCell        Code = 3165
	MissingJSONColumn    Code = 3665
	JSONColumnNotScalar  Code = 3666
	JSONColumnOutOfRange Code = 3669
	MissingJSONValue     Code = 3966
	SeveralJSONValues    Code = 3967
	JSONAsCondition      Code = 3986
)

func init() {
	for state, codes := range map[string][]Code{
		"22032": {InvalidJSONArgument, NotJSON},
		"42000": {InvalidJSONPath, WildcardInPath, VacuousPath, NeitherOneNorAll, PathNotToCell},
		"22003": {JSONCastOutOfRange, JSONColumnOutOfRange},
		"22018": {InvalidJSONCast},
		"22035": {MissingJSONColumn, MissingJSONValue},
		"22034": {SeveralJSONValues},
		"2203F": {JSONColumnNotScalar},
	} {
		for _, code := range codes {
			states[code] = state
		}
	}
}

package conformance

import (
	"fmt"
	"slices"
	"strings"

	"matchdb/engine"
	"matchdb/internal/sqlerr"
)

// mysqlNumbers has the numbers that MySQL 8 gives where upstream expects an error in words of its own, by a part of
// those words. With the flag -mysql, the table is put to MySQL itself.
var mysqlNumbers = map[string][]sqlerr.Code{
	"a range's order by":              {3587},
	"All parts of a SPATIAL index":    {1252},
	"already exists":                  {1050},
	"ambiguous column name":           {1060, 1066},
	"AS OF":                           {1064},
	"bind variable not provided":      {1210},
	"cannot add or update a child":    {1452},
	"cannot drop column":              {1828, 1829, 3770},
	"cannot drop index":               {1553},
	"cannot drop table":               {3730},
	"Cannot get geometry object":      {1416},
	"cannot inherit":                  {3581, 3582, 3583},
	"cannot truncate table":           {1701},
	"Check constraint ":               {3819},
	"circularity in the window":       {3580},
	"column type mismatch":            {3780},
	"condition %s does not exist":     {1319},
	"Constraint %q does not exist":    {3940, 3821},
	"could not be found in any table": {1054, 1091},
	"cursor '%s' does not exist":      {1324},
	"Data truncated for column":       {1265},
	"does not have column":            {1072, 1091, 3734},
	"doesn't have a default value":    {1364},
	"duplicate check constraint":      {3822},
	"duplicate condition":             {1332},
	"duplicate foreign key":           {1826},
	"Duplicate key name":              {1061},
	"duplicate primary key":           {1062},
	"duplicate unique key":            {1062},
	"duplicate variable":              {1330, 1331},
	"duplicates of columns":           {1060},
	"equivalent number of columns":    {1239},
	"exceeds max depth":               {3008},
	"exhausted fetch iterator":        {1329},
	"Full-Text columns must be":       {1283},
	"function not supported":          {3814},
	"has a non-integer based type":    {1064},
	"in EXCEPT or INTERSECT":          {4114},
	"incorrect arguments to":          {1210},
	"Incorrect datetime value":        {1292, 1525},
	"incorrect parameter count":       {1582},
	"Incorrect string value":          {1366},
	"invalid arguments. expected":     {1210},
	"invalid column name":             {1166},
	"invalid data type for JSON":      {3146},
	"invalid index name":              {1280},
	"Invalid JSON text":               {3141, 3156},
	"invalid table spec":              {1074, 1118},
	"is a table function":             {1305},
	"is already open":                 {1325},
	"is not a valid value for":        {1292, 1366},
	"is not open":                     {1326},
	"is too large for column":         {1406},
	"may only exist at the beginning": {1064, 1337},
	"missing index for foreign key":   {1822},
	"missing value for JSON_TABLE":    {3665},
	"no matching Full-Text index":     {1191},
	"not valid types for foreign":     {1170},
	"NULL member names":               {3158},
	"offset must be a non-negative":   {1064},
	"on the base column":              {1215},
	"oneOrAll argument":               {3154},
	"only one auto_increment":         {1067},
	"out of range for":                {1690},
	"prepared statement protocol":     {1295},
	"RECURSIVE iteration limit":       {3636},
	"regular expression is invalid":   {3688},
	"SAVEPOINT %s does not exist":     {1305},
	"SET NULL":                        {1830},
	"should contain a UNION":          {3573},
	"SRID of the geometry does not":   {3643},
	"sub-queries not supported":       {3815},
	"supports indexing only via":      {3152},
	"syntax error at position":        {1064},
	"table not found":                 {1051, 1054, 1109, 1146, 1363, 1824},
	"to UUID":                         {1411},
	"too many key parts":              {1070},
	"unable to change type of column": {1832, 1833, 3780},
	"unable to open file":             {1017},
	"unknown using join type":         {1064},
	"unbound variable":                {1064},
	"Undeclared variable":             {1327},
	"Unknown prepared statement":      {1243},
	"unresolved table name":           {3568},
	"used in global ORDER":            {1250},
	"value is out of range":           {1690},
	"was not found on the table":      {1091},
	"Window name":                     {3579},
	"with no matching label":          {1308},
	"within another stored routine":   {1303},
	"would invalidate check":          {3959},
}

// refusedByBoth pairs upstream's words for a feature that it lacks too with a part of ours.
var refusedByBoth = map[string]string{
	"prefix index on string column":  "a prefix length in a primary key",
	`"SET DEFAULT" is not supported`: "SET DEFAULT in a foreign key",
}

// judgeFailure wants upstream's own error, or else the number that MySQL has for that mistake.
func (s step) judgeFailure(got answer) verdict {
	want, number := s.ExpectedErrStr, sqlerr.Internal
	if s.ExpectedErr != nil {
		want, number = s.ExpectedErr.Message, engine.Classify(s.ExpectedErr.New()).Code
	}
	switch failure := got.failure; {
	case failure == nil:
	case want == "":
		if failure.Code != sqlerr.NotSupportedYet && failure.Code != sqlerr.Internal {
			return verdict{}
		}
	case number != sqlerr.Internal && failure.Code == number, failure.Message == want,
		strings.HasPrefix(want, fmt.Sprintf("%s (errno %d)", failure.Message, failure.Code)),
		s.ExpectedErr != nil && s.ExpectedErr.Is(failure.Unwrap()[1]):
		return verdict{}
	default:
		for theirs, ours := range refusedByBoth {
			if strings.Contains(want, theirs) && strings.Contains(failure.Message, ours) {
				return verdict{translated: true}
			}
		}
		for words, numbers := range mysqlNumbers {
			if strings.Contains(want, words) && slices.Contains(numbers, failure.Code) {
				return verdict{translated: true}
			}
		}
	}
	return wrong("got %v\nwant error %d: %s", got, number, want)
}

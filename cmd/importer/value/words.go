package value

import "strings"

// ReadBoolean reads true and false in any letter case.
func ReadBoolean(text string) (truth, ok bool) {
	truth = strings.EqualFold(text, "true")
	return truth, truth || strings.EqualFold(text, "false")
}

// ReadYesNo also reads the words that mean true and false only where a truth value is expected.
func ReadYesNo(text string) (truth, ok bool) {
	switch strings.ToLower(text) {
	case "true", "t", "yes", "y":
		return true, true
	case "false", "f", "no", "n":
		return false, true
	}
	return false, false
}

var missingMarkers = []string{"NULL", "NA", "N/A", "#N/A", "NaN", "NaT", "None", "-", "0000-00-00", "0000-00-00 00:00:00"}

// IsMissing reports whether text is what programs write in place of a number or a date. Among text it
// may be a value: NA is Namibia.
func IsMissing(text string) bool {
	for _, marker := range missingMarkers {
		if len(text) == len(marker) && strings.EqualFold(text, marker) {
			return true
		}
	}
	return text == ""
}

// IsNumberOrDate reports whether text is one of them under any convention.
func IsNumberOrDate(text string) bool {
	if _, err := ReadNumber(text, EitherMark); err != ErrInvalid {
		return true
	}
	_, err := ReadMoment(text, Calendar{})
	return err != ErrInvalid
}

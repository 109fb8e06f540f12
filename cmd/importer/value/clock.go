package value

import (
	"strings"
	"time"
)

// cutClock splits a text before the hour. clock is empty if there is none.
func cutClock(text string) (date, clock string) {
	hour := strings.IndexByte(text, ':')
	if hour < 0 {
		return text, ""
	}
	for hour > 0 && isDigit(text[hour-1]) {
		hour--
	}
	return strings.TrimSuffix(strings.TrimRight(text[:hour], "T, "), " at"), text[hour:]
}

// ReadClock reads a time of day without an offset, such as 1:05 PM.
func ReadClock(text string) (sinceMidnight time.Duration, ok bool) {
	sinceMidnight, offset, ok := parseClock(text)
	return sinceMidnight, ok && offset == 0
}

// parseClock reads H:MM[:SS[.fraction]] [AM|PM] [zone].
func parseClock(text string) (sinceMidnight, offset time.Duration, ok bool) {
	hourText, rest := cutDigits(text)
	minuteText, rest := cutDigits(strings.TrimPrefix(rest, ":"))
	secondText, fraction := "00", ""
	if strings.HasPrefix(rest, ":") {
		if secondText, rest = cutDigits(rest[1:]); len(rest) > 1 && (rest[0] == '.' || rest[0] == ',') {
			fraction, rest = cutDigits(rest[1:])
		}
	}
	if hourText == "" || len(hourText) > 2 || len(minuteText) != 2 || len(secondText) != 2 || len(fraction) > 9 {
		return 0, 0, false
	}
	hour, minute, second := smallInteger(hourText), smallInteger(minuteText), smallInteger(secondText)
	rest = strings.ToUpper(strings.TrimSpace(rest))
	if afternoon := strings.HasPrefix(rest, "PM"); afternoon || strings.HasPrefix(rest, "AM") {
		if hour > 12 {
			return 0, 0, false
		}
		if hour, rest = hour%12, strings.TrimSpace(rest[2:]); afternoon {
			hour += 12
		}
	}
	nanoseconds := smallInteger(fraction)
	for range 9 - len(fraction) {
		nanoseconds *= 10
	}
	offset, ok = parseZone(rest)
	sinceMidnight = time.Duration((hour*60+minute)*60+second)*time.Second + time.Duration(nanoseconds)
	return sinceMidnight, offset, ok && hour < 24 && minute < 60 && second < 60
}

// parseZone knows no names but those of UTC, since CST and IST each stand for several zones.
func parseZone(text string) (offset time.Duration, ok bool) {
	text = strings.TrimSuffix(strings.TrimPrefix(strings.TrimPrefix(text, "UTC"), "GMT"), " UTC")
	if text == "" || text == "Z" {
		return 0, true
	}
	digits := strings.Replace(text[1:], ":", "", 1)
	if text[0] != '+' && text[0] != '-' || !allDigits(digits) || len(digits) != 2 && len(digits) != 4 {
		return 0, false
	}
	hours, minutes := smallInteger(digits[:2]), smallInteger(digits[2:])
	if offset = time.Duration(hours*60+minutes) * time.Minute; text[0] == '-' {
		offset = -offset
	}
	return offset, hours <= 14 && minutes < 60
}

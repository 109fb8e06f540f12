package temporal

import (
	"math/big"
	"regexp"
	"strings"
	"time"

	"matchdb/cypher/fault"
)

// The forms of ISO 8601. A group's name is the component that it holds.
var (
	dateForms = compileAll(
		`(?P<year>\d{4}|[+-]\d{1,9})(?:-(?P<month>\d\d?)(?:-(?P<day>\d\d?))?)?`,
		`(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)?`,
		`(?P<year>\d{4}|[+-]\d{1,9})-?W(?P<week>\d\d)(?:-?(?P<dayofweek>\d))?`,
		`(?P<year>\d{4}|[+-]\d{1,9})-?Q(?P<quarter>\d)(?:-?(?P<dayofquarter>\d\d))?`,
		`(?P<year>\d{4}-?|[+-]\d{1,9}-)(?P<ordinalday>\d{3})`)
	clockForms = compileAll(
		`(?P<hour>\d\d?)(?::(?P<minute>\d\d?)(?::(?P<second>\d\d?)(?:[.,](?P<nanosecond>\d{1,9}))?)?)?`,
		`(?P<hour>\d\d)(?P<minute>\d\d)(?:(?P<second>\d\d)(?:[.,](?P<nanosecond>\d{1,9}))?)?`)
	durationForms = compileAll(
		strings.ReplaceAll(`P(?:(?P<years>#)Y)?(?:(?P<months>#)M)?(?:(?P<weeks>#)W)?(?:(?P<days>#)D)?`+
			`(?:T(?:(?P<hours>#)H)?(?:(?P<minutes>#)M)?(?:(?P<seconds>#)S)?)?`, "#", `[+-]?\d{1,30}(?:[.,]\d{1,30})?`),
		`P(?P<years>\d{4})-?(?P<months>\d\d)-?(?P<days>\d\d)(?:T(?P<hours>\d\d):?(?P<minutes>\d\d):?(?P<seconds>\d\d(?:[.,]\d{1,9})?))?`)
)

func compileAll(forms ...string) []*regexp.Regexp {
	all := make([]*regexp.Regexp, len(forms))
	for i, form := range forms {
		all[i] = regexp.MustCompile("(?i)^" + form + "$")
	}
	return all
}

// matchForm passes on the groups of the first form that fits. It reports whether there were any.
func matchForm(forms []*regexp.Regexp, text string, found func(name, text string)) (ok bool) {
	for _, form := range forms {
		for i, group := range form.FindStringSubmatch(text) {
			if i > 0 && group != "" {
				found(form.SubexpNames()[i], group)
				ok = true
			}
		}
		if ok {
			break
		}
	}
	return ok
}

// Parse reads an instant of the given kind. now has the default zone.
func Parse(kind Kind, text string, now time.Time) (Instant, error) {
	components := map[string]any{}
	found := func(name, group string) {
		if name == "nanosecond" {
			group = (group + "00000000")[:9]
		}
		components[name] = int64(digits(strings.TrimSuffix(group, "-")))
	}
	rest, zoneName := text, ""
	if open := strings.IndexByte(text, '['); open > 0 && kind.HasZone() && strings.HasSuffix(text, "]") {
		rest, zoneName = text[:open], text[open+1:len(text)-1]
		components["timezone"] = zoneName
	}
	ok, hasClock := true, !kind.HasDate()
	if kind.HasDate() {
		var date string
		date, rest, hasClock = strings.Cut(rest, "T")
		ok = matchForm(dateForms, date, found) && (kind.HasClock() || !hasClock)
	}
	offset := ""
	if at := strings.IndexAny(rest, "Zz+-"); at >= 0 && kind.HasZone() {
		rest, offset = rest[:at], rest[at:]
		components["timezone"] = offset
	}
	if !ok || hasClock && !matchForm(clockForms, strings.TrimPrefix(rest, "T"), found) {
		return Instant{}, fault.WrongArgument("The text %.60q cannot be read as a %s", text, kind)
	}
	i, err := Build(kind, components, now)
	if err != nil || offset == "" || zoneName == "" {
		return i, err
	}
	zone, err := Zone(zoneName)
	if err != nil || kind != DateTime {
		return i, err
	}
	if named := i.T.In(zone); offsetOf(named) == offsetOf(i.T) {
		return Instant{kind, named}, nil
	}
	return Instant{}, fault.WrongArgument("The offset and the time zone of %.80q do not agree", text)
}

// ParseDuration reads a duration, such as P1Y2M or PT1.5H.
func ParseDuration(text string) (Duration, error) {
	var sum amounts
	unsigned, negative := strings.CutPrefix(text, "-")
	if !matchForm(durationForms, strings.TrimPrefix(unsigned, "+"), func(unit, group string) {
		n, _ := new(big.Rat).SetString(strings.Replace(group, ",", ".", 1))
		if negative {
			n.Neg(n)
		}
		sum.add(durationUnits[unit], n)
	}) {
		return Duration{}, fault.WrongArgument("The text %.60q cannot be read as a Duration", text)
	}
	return sum.duration()
}

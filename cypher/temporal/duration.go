package temporal

import (
	"cmp"
	"fmt"
	"math/big"
	"strconv"
	"strings"

	"matchdb/cypher/fault"
)

// Duration keeps months, days and seconds apart, since their lengths vary. Nanos is from 0 to 999,999,999.
type Duration struct{ Months, Days, Seconds, Nanos int64 }

// secondsPerMonth is the average over the Gregorian cycle.
const secondsPerMonth = 2_629_746

type group uint8

const (
	inMonths group = iota
	inDays
	inNanos
)

type unit struct {
	group group
	size  int64
}

var durationUnits = map[string]unit{
	"years": {inMonths, 12}, "quarters": {inMonths, 3}, "months": {inMonths, 1},
	"weeks": {inDays, 7}, "days": {inDays, 1},
	"hours": {inNanos, 3600e9}, "minutes": {inNanos, 60e9}, "seconds": {inNanos, 1e9},
	"milliseconds": {inNanos, 1e6}, "microseconds": {inNanos, 1e3}, "nanoseconds": {inNanos, 1},
}

// amounts is a duration with exact fractions, by group.
type amounts [3]big.Rat

func (a *amounts) add(u unit, n *big.Rat) {
	a[u.group].Add(&a[u.group], new(big.Rat).Mul(n, big.NewRat(u.size, 1)))
}

func (a *amounts) addDuration(d Duration, factor *big.Rat) {
	for u, n := range map[unit]int64{{inMonths, 1}: d.Months, {inDays, 1}: d.Days, {inNanos, 1e9}: d.Seconds, {inNanos, 1}: d.Nanos} {
		a.add(u, new(big.Rat).Mul(big.NewRat(n, 1), factor))
	}
}

// duration carries the fraction of each group into the next smaller one.
func (a *amounts) duration() (Duration, error) {
	var whole [3]big.Int
	for g, carry := range []*big.Rat{big.NewRat(secondsPerMonth, secondsPerDay), big.NewRat(secondsPerDay*nanosPerSec, 1), nil} {
		whole[g].Quo(a[g].Num(), a[g].Denom())
		if carry != nil {
			fraction := new(big.Rat).Sub(&a[g], new(big.Rat).SetInt(&whole[g]))
			a[g+1].Add(&a[g+1], fraction.Mul(fraction, carry))
		}
	}
	seconds, nanos := new(big.Int).DivMod(&whole[inNanos], big.NewInt(nanosPerSec), new(big.Int))
	if !whole[inMonths].IsInt64() || !whole[inDays].IsInt64() || !seconds.IsInt64() {
		return Duration{}, fault.Overflow("a Duration")
	}
	return Duration{whole[inMonths].Int64(), whole[inDays].Int64(), seconds.Int64(), nanos.Int64()}, nil
}

// exact reads an int64 or a float64. A float counts as the decimal that it prints as.
func exact(number any) (*big.Rat, bool) {
	switch n := number.(type) {
	case int64:
		return big.NewRat(n, 1), true
	case float64:
		return new(big.Rat).SetString(strconv.FormatFloat(n, 'g', -1, 64))
	}
	return nil, false
}

// BuildDuration makes a duration from components, as in duration({days: 1.5}).
func BuildDuration(components map[string]any) (Duration, error) {
	var sum amounts
	for name, v := range components {
		u, ok := durationUnits[strings.ToLower(name)]
		if !ok {
			return Duration{}, fault.WrongArgument("A Duration has no component %s", name)
		}
		n, ok := exact(v)
		if !ok {
			return Duration{}, fault.WrongArgument("The component %s must be a finite number", name)
		}
		sum.add(u, n)
	}
	return sum.duration()
}

// Add returns d plus sign times other.
func (d Duration) Add(other Duration, sign int64) (Duration, error) {
	var sum amounts
	sum.addDuration(d, big.NewRat(1, 1))
	sum.addDuration(other, big.NewRat(sign, 1))
	return sum.duration()
}

// Scale multiplies or divides d by an int64 or a float64.
func (d Duration) Scale(number any, divide bool) (Duration, error) {
	factor, ok := exact(number)
	if !ok || divide && factor.Sign() == 0 {
		return Duration{}, fault.Arithmetic.New("DivisionByZero", "A Duration cannot be scaled by %v", number)
	}
	if divide {
		factor.Inv(factor)
	}
	var product amounts
	product.addDuration(d, factor)
	return product.duration()
}

// Compare orders durations by their average length. Only those that are the same in every part are equal.
func (d Duration) Compare(other Duration) int {
	length := func(d Duration) float64 {
		return float64(d.Months)*secondsPerMonth + float64(d.Days)*secondsPerDay + float64(d.Seconds)
	}
	return cmp.Or(cmp.Compare(length(d), length(other)), cmp.Compare(d.Nanos, other.Nanos),
		cmp.Compare(d.Months, other.Months), cmp.Compare(d.Days, other.Days), cmp.Compare(d.Seconds, other.Seconds))
}

// Field returns a component, such as days or minutesOfHour.
func (d Duration) Field(name string) (any, error) {
	lower := strings.ToLower(name)
	switch u, ok := durationUnits[lower]; {
	case !ok:
	case u.group == inMonths:
		return d.Months / u.size, nil
	case u.group == inDays:
		return d.Days / u.size, nil
	case u.size >= nanosPerSec:
		return d.Seconds / (u.size / nanosPerSec), nil
	default:
		return scaled(d.Seconds, nanosPerSec/u.size, d.Nanos/u.size)
	}
	n, ok := map[string]int64{
		"quartersofyear": d.Months / 3 % 4, "monthsofquarter": d.Months % 3, "monthsofyear": d.Months % 12,
		"daysofweek": d.Days % 7, "minutesofhour": d.Seconds / 60 % 60, "secondsofminute": d.Seconds % 60,
		"millisecondsofsecond": d.Nanos / 1e6, "microsecondsofsecond": d.Nanos / 1e3, "nanosecondsofsecond": d.Nanos,
	}[lower]
	if !ok {
		return nil, fault.WrongType("A Duration has no component %s", name)
	}
	return n, nil
}

// scaled returns n*factor + rest.
func scaled(n, factor, rest int64) (any, error) {
	result := big.NewInt(n)
	if !result.Mul(result, big.NewInt(factor)).Add(result, big.NewInt(rest)).IsInt64() {
		return nil, fault.Overflow("an integer")
	}
	return result.Int64(), nil
}

// String writes ISO 8601.
func (d Duration) String() string {
	if d == (Duration{}) {
		return "PT0S"
	}
	part := func(n int64, unit string) string {
		if n == 0 {
			return ""
		}
		return strconv.FormatInt(n, 10) + unit
	}
	seconds, nanos, sign := d.Seconds, d.Nanos, ""
	if seconds < 0 && nanos > 0 {
		seconds, nanos, sign = seconds+1, nanosPerSec-nanos, "-"
	}
	clock := part(seconds/3600, "H") + part(seconds/60%60, "M")
	if nanos == 0 {
		clock += part(seconds%60, "S")
	} else {
		clock += strings.TrimRight(fmt.Sprintf("%s%d.%09d", sign, max(seconds%60, -(seconds%60)), nanos), "0") + "S"
	}
	if clock != "" {
		clock = "T" + clock
	}
	return "P" + part(d.Months/12, "Y") + part(d.Months%12, "M") + part(d.Days, "D") + clock
}

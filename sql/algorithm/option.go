package algorithm

import (
	"fmt"
	"math"
	"strconv"
)

// Settings are the values of the options in one call.
type Settings struct {
	Damping, Resolution float64
	// Iterations is negative to go on until the scores settle. Samples is 0 for all vertices.
	Iterations, Samples int64
	Seed                int64
}

// Defaults returns the settings of a call without options.
func Defaults() Settings { return Settings{Damping: 0.85, Resolution: 1, Iterations: -1} }

// Option is a named argument.
type Option struct {
	Name string
	// Takes says which values it has.
	Takes string
	// set takes an int64, a float64 or a string, and reports whether that is such a value.
	set func(s *Settings, value any) bool
}

// Sources names vertices, which each language does in its own way. It has no place in Settings.
var Sources = &Option{Name: "sources", Takes: "the vertices from which rank spreads"}

var (
	damping = &Option{"damping", "a number from 0 to below 1", func(s *Settings, value any) bool {
		s.Damping = asNumber(value)
		return s.Damping >= 0 && s.Damping < 1
	}}
	resolution = &Option{"resolution", "a number from 0 up", func(s *Settings, value any) bool {
		s.Resolution = asNumber(value)
		return s.Resolution >= 0 && s.Resolution <= math.MaxFloat64
	}}
	iterations = &Option{"iterations", "a whole number from 0 up", func(s *Settings, value any) (ok bool) {
		s.Iterations, ok = asWhole(value)
		return ok && s.Iterations >= 0
	}}
	samples = &Option{"samples", "a whole number from 1 up", func(s *Settings, value any) (ok bool) {
		s.Samples, ok = asWhole(value)
		return ok && s.Samples > 0
	}}
	seed = &Option{"seed", "a whole number of 64 bits", func(s *Settings, value any) (ok bool) {
		s.Seed, ok = asWhole(value)
		return ok
	}}
)

// Set gives an option other than Sources its value: an int64, a float64, or a string that spells one, as some drivers send all
// parameters. Anything else is an error, which shows it as fmt does.
func (a *Algorithm) Set(s *Settings, option *Option, value any) error {
	if option.set(s, value) {
		return nil
	}
	switch text := value.(type) {
	case nil:
		value = "NULL"
	case string:
		value = fmt.Sprintf("'%.64s'", text)
	}
	return a.Errorf("%s takes %s, not %v", option.Name, option.Takes, value)
}

// asNumber returns NaN for what is none.
func asNumber(value any) float64 {
	switch value := value.(type) {
	case int64:
		return float64(value)
	case float64:
		return value
	case string:
		if number, err := strconv.ParseFloat(value, 64); err == nil {
			return number
		}
	}
	return math.NaN()
}

func asWhole(value any) (int64, bool) {
	switch value := value.(type) {
	case int64:
		return value, true
	case string:
		if whole, err := strconv.ParseInt(value, 10, 64); err == nil {
			return whole, true
		}
	}
	number := asNumber(value)
	return int64(number), number == math.Trunc(number) && math.Abs(number) < 1<<63
}

package function

import (
	"strings"
	"time"

	"matchdb/cypher/temporal"
	"matchdb/cypher/value"
)

type clock func(*Environment) time.Time

var clocks = map[string]clock{
	"statement":   func(env *Environment) time.Time { return env.Began },
	"transaction": func(env *Environment) time.Time { return env.TransactionBegan },
	"realtime":    func(*Environment) time.Time { return time.Now() },
}

// read returns the time in the default zone, no finer than a column holds it.
func (c clock) read(env *Environment) time.Time {
	return c(env).Truncate(time.Microsecond).In(temporal.Offset(0))
}

func defineTemporal() {
	for _, kind := range temporal.Kinds {
		name, returns := strings.ToLower(value.InstantType(kind).String()), value.InstantType(kind)
		define(name, returns, func(env *Environment, args []any) (any, error) {
			return construct(kind, clocks["statement"].read(env), args)
		}, value.Strings|value.Maps|value.Instants).Optional = 1
		for suffix, c := range clocks {
			f := define(name+"."+suffix, returns, func(env *Environment, args []any) (any, error) {
				if len(args) > 0 {
					args = []any{map[string]any{"timezone": args[0]}}
				}
				return construct(kind, c.read(env), args)
			}, value.Strings)
			f.Optional, f.Volatile = 1, suffix == "realtime"
		}
		define(name+".truncate", returns, func(env *Environment, args []any) (any, error) {
			now := clocks["statement"].read(env)
			from, fields := temporal.Of(temporal.DateTime, now), map[string]any{}
			if len(args) > 1 {
				from = args[1].(temporal.Instant)
			}
			if len(args) > 2 {
				fields = args[2].(map[string]any)
			}
			return temporal.Truncate(kind, args[0].(string), from, fields, now)
		}, value.Strings, value.Instants, value.Maps).Optional = 2
	}
	define("datetime.fromEpoch", value.DateTimes, func(_ *Environment, args []any) (any, error) {
		return temporal.FromEpoch(temporal.DateTime, args[0].(int64), args[1].(int64), temporal.Offset(0))
	}, value.Integers, value.Integers)
	define("datetime.fromEpochMillis", value.DateTimes, func(_ *Environment, args []any) (any, error) {
		at := time.UnixMilli(args[0].(int64))
		return temporal.FromEpoch(temporal.DateTime, at.Unix(), int64(at.Nanosecond()), temporal.Offset(0))
	}, value.Integers)
	define("duration", value.Durations, func(_ *Environment, args []any) (any, error) {
		switch arg := args[0].(type) {
		case string:
			return temporal.ParseDuration(arg)
		case map[string]any:
			return temporal.BuildDuration(arg)
		}
		return args[0], nil
	}, value.Strings|value.Maps|value.Durations)
	for suffix, units := range map[string]temporal.Measure{
		"between": temporal.AllUnits, "inMonths": temporal.WholeMonths, "inDays": temporal.WholeDays, "inSeconds": temporal.OnlySeconds,
	} {
		define("duration."+suffix, value.Durations, func(_ *Environment, args []any) (any, error) {
			return temporal.Between(args[0].(temporal.Instant), args[1].(temporal.Instant), units), nil
		}, value.Instants, value.Instants)
	}
}

func construct(kind temporal.Kind, now time.Time, args []any) (any, error) {
	if len(args) == 0 {
		return temporal.Of(kind, now), nil
	}
	switch arg := args[0].(type) {
	case string:
		return temporal.Parse(kind, arg, now)
	case map[string]any:
		return temporal.Build(kind, arg, now)
	}
	return temporal.Convert(kind, args[0].(temporal.Instant), now)
}

package function

import (
	"iter"
	"math"
	"slices"
	"unicode/utf8"

	"matchdb/cypher/fault"
	"matchdb/cypher/value"
)

func defineLists() {
	const sized = value.Lists | value.Strings | value.Bytes
	define("size", value.Integers, size, sized)
	define("isEmpty", value.Booleans, func(env *Environment, args []any) (any, error) {
		length, err := size(env, args)
		return length == int64(0), err
	}, sized|value.Maps)
	define("head", value.Anything, unary(func(list []any) any { return At(list, 0) }), value.Lists)
	define("last", value.Anything, unary(func(list []any) any { return At(list, -1) }), value.Lists)
	define("tail", value.Lists, unary(func(list []any) any { return list[min(1, len(list)):] }), value.Lists)
	define("reverse", value.Lists|value.Strings, unary(reverse), value.Lists|value.Strings)
	define("range", value.Lists, listRange, value.Anything, value.Anything, value.Anything).Optional = 1
	define("nullIf", value.Anything, func(_ *Environment, args []any) (any, error) {
		if value.Equal(args[0], args[1]) == true {
			return nil, nil
		}
		return args[0], nil
	}, value.Anything, value.Anything).takesNull = true
}

func size(_ *Environment, args []any) (any, error) {
	switch v := args[0].(type) {
	case string:
		return int64(utf8.RuneCountInString(v)), nil
	case []byte:
		return int64(len(v)), nil
	case map[string]any:
		return int64(len(v)), nil
	}
	return int64(len(args[0].([]any))), nil
}

// At returns an item of a list, counted from the end if the index is negative, or nil.
func At(list []any, index int64) any {
	if index < 0 {
		index += int64(len(list))
	}
	if index < 0 || index >= int64(len(list)) {
		return nil
	}
	return list[index]
}

// Slice returns the items from one index up to another.
func Slice(list []any, from, to int64) []any {
	clamp := func(index int64) int64 {
		if index < 0 {
			index += int64(len(list))
		}
		return min(max(index, 0), int64(len(list)))
	}
	from = clamp(from)
	return slices.Clip(list[from:max(from, clamp(to))])
}

func reverse(v any) any {
	if text, ok := v.(string); ok {
		runes := []rune(text)
		slices.Reverse(runes)
		return string(runes)
	}
	list := slices.Clone(v.([]any))
	slices.Reverse(list)
	return list
}

// Range returns the integers of range(), for arguments that are not null, and how many there are.
func Range(args []any) (iter.Seq[any], int64, error) {
	bounds := [3]int64{2: 1}
	for i, arg := range args {
		var ok bool
		if bounds[i], ok = arg.(int64); !ok {
			return nil, 0, fault.Argument.New("InvalidArgumentType", "range() takes integers, not a %v", value.TypeOf(arg))
		}
	}
	first, last, step := bounds[0], bounds[1], bounds[2]
	var count int64
	switch {
	case step == 0:
		return nil, 0, fault.Argument.New("NumberOutOfRange", "The step of range() cannot be 0")
	case step > 0 && first <= last:
		count = int64(min(uint64(last-first)/uint64(step), math.MaxInt64-1)) + 1
	case step < 0 && first >= last:
		count = int64(min(uint64(first-last)/uint64(-step), math.MaxInt64-1)) + 1
	}
	return func(yield func(any) bool) {
		for i := int64(0); i < count && yield(first+i*step); i++ {
		}
	}, count, nil
}

func listRange(env *Environment, args []any) (any, error) {
	numbers, count, err := Range(args)
	if err == nil {
		err = env.reserve(count, value.ItemSize)
	}
	if err != nil {
		return nil, err
	}
	return slices.AppendSeq(make([]any, 0, count), numbers), nil
}

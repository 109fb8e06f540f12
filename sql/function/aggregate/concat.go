package aggregate

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
	"unsafe"

	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// concatenated returns the arguments as MySQL has them once it has stored them.
func concatenated(c *expr.Context, call Call) []expr.Expr {
	args := slices.Clone(call.Args)
	for at, arg := range args {
		if t := arg.Type(); t.Code == types.Bit && call.Distinct {
			args[at] = function.Convert(c, function.ToNumber(c, arg), collation.Bytes)
		} else if t.Code == types.Decimal {
			args[at] = roundQuotient(c, arg)
		}
	}
	return args
}

func bindConcat(c *expr.Context, call Call) *function.Aggregate {
	const defaultLimit, longestVarchar = 1024, 512
	limit, err := strconv.ParseUint(c.Session.Setting("group_concat_max_len"), 10, 64)
	if err != nil {
		limit = defaultLimit
	}
	args := function.ToCommonString(c, "group_concat", concatenated(c, call))
	separator, order := ",", slices.Clone(call.Order)
	if call.Separator != nil {
		separator = *call.Separator
	}
	if call.Distinct { // MySQL finds duplicates by sorting.
		for _, arg := range call.Args {
			order = append(order, Key{Expr: arg})
		}
	}
	t := types.String(limit, args[0].Type().Collation, args[0].Type().Coercibility).OrNull()
	if limit > longestVarchar {
		t.Code = types.Text
	}
	sortsRows := !slices.ContainsFunc(call.Args, func(arg expr.Expr) bool {
		return !slices.ContainsFunc(order, func(key Key) bool { return expr.Equal(key.Expr, arg) })
	})
	name := "group_concat"
	if call.Separator != nil {
		name += fmt.Sprintf(" separator %q", separator)
	}
	for _, key := range order {
		if args = append(args, key.Expr); key.Descending {
			name += " desc"
		} else {
			name += " asc"
		}
	}
	return &function.Aggregate{
		Name: name, Args: args, Distinct: call.distinctArgs(), SortsRows: sortsRows, T: t,
		New: func(c *expr.Context) function.Accumulator {
			a := &concatenation{
				c: c, separator: separator, limit: int(min(limit, expr.MaxString)), isBinary: t.Collation == collation.Binary,
			}
			for _, key := range order {
				a.keys = append(a.keys, valueOrder(key))
			}
			return a
		},
	}
}

func valueOrder(key Key) func(a, b types.Value) int {
	order, pair := vector.ComparerOf(key.Expr.Type()), vector.New(key.Expr.Type().Class(), 2)
	return func(a, b types.Value) int {
		if key.Descending {
			a, b = b, a
		}
		pair.Set(0, a)
		pair.Set(1, b)
		return order(pair, 0, pair, 1)
	}
}

type piece struct {
	text string
	keys []types.Value
	// arrival breaks ties, in which MySQL puts the later row first.
	arrival int
}

func (p piece) size() int {
	size := int(unsafe.Sizeof(p)) + len(p.text)
	for _, key := range p.keys {
		size += int(unsafe.Sizeof(key)) + len(key.Text())
	}
	return size
}

type pieces struct {
	all []piece
	// length counts a separator after every piece.
	length int
}

// concatenation keeps little more of a group than its result can show.
type concatenation struct {
	growingGroups[pieces]
	c         *expr.Context
	separator string
	limit     int
	isBinary  bool
	keys      []func(a, b types.Value) int
	// arrived and shown count the rows of all groups.
	arrived, shown int
}

func (a *concatenation) isCut(length int) bool { return length-len(a.separator) > a.limit }

func (a *concatenation) Add(args []*vector.Vector, rows vector.Rows, groups []int32) {
	texts, keys := args[:len(args)-len(a.keys)], args[len(args)-len(a.keys):]
	for _, row := range known(texts, rows) {
		var text strings.Builder
		for _, arg := range texts {
			part := vector.Data[string](arg)[row]
			text.WriteString(part[:min(len(part), a.limit+1-text.Len())])
		}
		next := piece{text: text.String(), keys: make([]types.Value, len(keys))}
		for at, key := range keys {
			next.keys[at] = key.Get(row)
		}
		a.offer(groups[row], next)
	}
}

func (a *concatenation) offer(group int32, next piece) {
	state := &a.states[group]
	if len(a.keys) == 0 && a.isCut(state.length) {
		return
	}
	a.arrived++
	next.arrival = a.arrived
	state.all, state.length = append(state.all, next), state.length+len(next.text)+len(a.separator)
	if a.grow(group, next.size()); a.isCut(state.length / 3) {
		a.settle(group)
	}
}

// settle sorts a group's pieces, and drops those after the one that is cut.
func (a *concatenation) settle(group int32) {
	state := &a.states[group]
	if len(a.keys) == 0 {
		return
	}
	slices.SortFunc(state.all, func(x, y piece) int {
		for at, compare := range a.keys {
			if order := compare(x.keys[at], y.keys[at]); order != 0 {
				return order
			}
		}
		return y.arrival - x.arrival
	})
	kept, size := 0, 0
	for state.length = 0; kept < len(state.all) && !a.isCut(state.length); kept++ {
		state.length, size = state.length+len(state.all[kept].text)+len(a.separator), size+state.all[kept].size()
	}
	state.all = slices.Delete(state.all, kept, len(state.all))
	a.hold(group, size)
}

func (a *concatenation) Merge(into, from int32) {
	others := slices.Clone(a.states[from].all)
	slices.SortFunc(others, func(x, y piece) int { return x.arrival - y.arrival })
	for _, next := range others {
		a.offer(into, next)
	}
}

func (a *concatenation) Result(group int32) types.Value {
	a.settle(group)
	all := a.states[group].all
	if len(all) == 0 {
		return types.Value{}
	}
	texts := make([]string, len(all))
	for at, p := range all {
		texts[at] = p.text
	}
	text := strings.Join(texts, a.separator)
	if a.shown += len(all); len(text) > a.limit {
		a.c.Warnf(sqlerr.GroupConcatCut, "Row %d was cut by GROUP_CONCAT()", a.shown)
		end := a.limit
		for !a.isBinary && end > 0 && !utf8.RuneStart(text[end]) {
			end--
		}
		text = text[:end]
	}
	return types.StringValue(text)
}

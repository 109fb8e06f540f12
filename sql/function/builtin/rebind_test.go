package builtin

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

type warningCodes struct {
	quietSession
	codes []sqlerr.Code
}

func (w *warningCodes) Warn(_ sqlerr.Level, code sqlerr.Code, _ string) {
	w.codes = append(w.codes, code)
}

var (
	textType   = types.String(40, collation.Default, types.Implicit)
	valueTypes = []types.Type{
		types.SignedType, types.UnsignedType, types.DoubleType, types.Of(types.Decimal, 9, 2), types.DateType, types.Of(types.Datetime, 0, 3),
		types.Of(types.Time, 0, 0), textType, textType, types.String(40, collation.Binary, types.Implicit), types.JSONType,
		types.Of(types.Year, 4, 0), types.Of(types.Bit, 10, 0), types.Of(types.Float, 7, 2), types.Of(types.Timestamp, 0, 0), types.BooleanType,
	}
	valueTexts = []string{"0", "2", "-3", "17.25", "20210304", "2021-03-04 05:06:07.891", "2020-02-00", "10:20:30", "Äb c", "", `{"a": [1]}`, "$.a", "%Y"}
	units      = []string{"DAY", "MONTH", "SECOND", "HOUR_MINUTE", "WEEK", "MICROSECOND"}
)

// randomCall returns nil if its arguments are refused.
func randomCall(c *expr.Context, random *rand.Rand, name string) (call expr.Expr, row *vector.Batch) {
	f, row := all[name], &vector.Batch{Len: 1}
	args := make([]expr.Expr, f.Min+random.IntN(2))
	if f.Max != function.Many {
		args = args[:min(len(args), f.Max)]
	}
	for at := range args {
		t, value := valueTypes[random.IntN(len(valueTypes))].OrNull(), types.Value{}
		written := expr.NewConstant(textType, types.StringValue(valueTexts[random.IntN(len(valueTexts))]))
		c.Try(func() { value = expr.EvalAlone(c, function.Cast(c, written, t)) })
		if args[at] = (&expr.Column{ID: vector.ColumnID(at), T: t}); at > 0 && random.IntN(3) == 0 {
			args[at] = expr.NewConstant(t, value)
		}
		row.IDs, row.Vectors = append(row.IDs, vector.ColumnID(at)), append(row.Vectors, expr.Repeat(t, value, 1, vector.First(1)))
	}
	if at, hasUnit := map[string]int{"date_add": 2, "date_sub": 2, "timestampadd": 0, "timestampdiff": 0, "extract": 0}[name]; hasUnit {
		args[at] = &function.Keyword{Word: units[random.IntN(len(units))]}
	}
	if !c.Try(func() { call = f.Bind(c, args) }) || call == nil || expr.IsVolatile(call) {
		return nil, nil
	}
	return call, row
}

// rebound returns nil if some part cannot be made again.
func rebound(c *expr.Context, e expr.Expr) expr.Expr {
	var operands []expr.Expr
	for _, operand := range e.Operands() {
		operands = append(operands, rebound(c, operand))
	}
	switch {
	case operands == nil:
		return e
	case slices.Contains(operands, nil):
		return nil
	}
	return Rebind(c, function.NameOf(e), e.Type(), operands)
}

func TestReboundCallsComputeTheSame(t *testing.T) {
	newContext := func() (*expr.Context, *warningCodes) {
		session := &warningCodes{}
		return &expr.Context{Context: t.Context(), Session: session, Mode: expr.DefaultMode, Collation: collation.Default, Zone: time.UTC}, session
	}
	outcome := func(e expr.Expr, row *vector.Batch) string {
		c, session := newContext()
		value := e.Eval(c, row, vector.First(1)).Get(0)
		if c.Failure() != nil || value.IsNull() {
			return fmt.Sprint(c.Failure() != nil, session.codes)
		}
		return fmt.Sprintf("%q %v", types.AppendText(nil, e.Type(), value), session.codes)
	}
	random, bound, again := rand.New(rand.NewPCG(1, 2)), 0, 0
	for _, name := range slices.Sorted(maps.Keys(all)) {
		for tries := 0; tries < 300 && !function.IsInflating(name); tries++ {
			c, _ := newContext()
			call, row := randomCall(c, random, name)
			if call == nil {
				continue
			}
			if bound++; rebound(c, call) == nil {
				continue
			}
			again++
			if got, want := outcome(rebound(c, call), row), outcome(call, row); got != want {
				t.Errorf("%s on %v gives %s, and at first gave %s", call, row.Row(0), got, want)
				break
			}
		}
	}
	if t.Logf("%d of %d calls", again, bound); again < bound*9/10 {
		t.Error("too few are made again")
	}
}

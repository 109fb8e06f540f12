package misc

import (
	"encoding/binary"
	"math"
	"strconv"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/function/text"
	"matchdb/sql/types"
)

func bindToVector(c *expr.Context, args []expr.Expr) expr.Expr {
	const longest = 16383 * types.DimensionSize
	from := args[0].Type()
	return expr.Fold(c, text.Call("to_vector", types.Of(types.Vector, longest, 0), func(c *expr.Context, args []types.Value) types.Value {
		return types.StringValue(function.VectorOf(c, from, args[0]))
	}, args[0]))
}

func element(data string, at int) float32 {
	return math.Float32frombits(binary.LittleEndian.Uint32([]byte(data[at : at+types.DimensionSize])))
}

func bindFromVector(c *expr.Context, args []expr.Expr) expr.Expr {
	return text.Call("from_vector", text.Plain(c, text.UnknownLength), func(_ *expr.Context, args []types.Value) types.Value {
		var numbers []string
		for at := 0; at < len(args[0].Text()); at += types.DimensionSize {
			numbers = append(numbers, strconv.FormatFloat(float64(element(args[0].Text(), at)), 'f', -1, 32))
		}
		return types.StringValue("[" + strings.Join(numbers, ", ") + "]")
	}, bindToVector(c, args))
}

func distanceBy(metric string) function.Function {
	return function.Function{Min: 2, Max: 2, Bind: func(c *expr.Context, args []expr.Expr) expr.Expr {
		return bindDistance(c, []expr.Expr{args[0], args[1], expr.NewConstant(systemText(16), types.StringValue(metric))})
	}}
}

func bindDistance(c *expr.Context, args []expr.Expr) expr.Expr {
	return expr.NewCall("distance", types.DoubleType.OrNull(), expr.MapValues(distance),
		bindToVector(c, args[:1]), bindToVector(c, args[1:2]), function.ToString(c, args[2]))
}

func distance(c *expr.Context, args []types.Value) types.Value {
	a, b := args[0].Text(), args[1].Text()
	if len(a) != len(b) {
		c.Failf(sqlerr.WrongArguments, "Incorrect arguments to distance: the vectors have different lengths")
		return types.Value{}
	}
	var result, product, aSquared, bSquared float64
	for at := 0; at < len(a); at += types.DimensionSize {
		x, y := element(a, at), element(b, at)
		result += float64(x-y) * float64(x-y)
		product, aSquared, bSquared = product+float64(x*y), aSquared+float64(x*x), bSquared+float64(y*y)
	}
	switch strings.ToUpper(args[2].Text()) {
	case "L2_SQUARED":
	case "EUCLIDEAN":
		result = math.Sqrt(result)
	case "COSINE":
		if result = 0; aSquared != 0 && bSquared != 0 {
			result = 1 - product/(math.Sqrt(aSquared)*math.Sqrt(bSquared))
		}
	default:
		c.Failf(sqlerr.WrongArguments, "Incorrect arguments to distance: the metric must be EUCLIDEAN, L2_SQUARED or COSINE")
	}
	if math.IsNaN(result) || math.IsInf(result, 0) {
		c.Failf(sqlerr.ValueOutOfRange, "DOUBLE value is out of range in 'distance'")
	}
	return types.FloatValue(result)
}

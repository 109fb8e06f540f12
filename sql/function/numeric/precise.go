package numeric

import "math"

// MySQL's C library nearly always gives the DOUBLE nearest to the true result, while Go's is often one or more steps
// away, which shows in the last digit. So these functions work with twice the precision, and round once.

// wide is the sum of a DOUBLE and a far smaller one.
type wide struct{ high, low float64 }

var (
	wideOne    = wide{high: 1}
	wideLn2    = wide{math.Ln2, 2.3190468138462996e-17}
	wideHalfPi = wide{math.Pi / 2, 6.123233995736766e-17}
)

// halfPiRest is what wideHalfPi lacks.
const halfPiRest = -1.4973849048591698e-33

func exactSum(a, b float64) wide {
	sum := a + b
	part := sum - a
	return wide{sum, (a - (sum - part)) + (b - part)}
}

func (a wide) add(b wide) wide {
	sum := exactSum(a.high, b.high)
	return exactSum(sum.high, sum.low+a.low+b.low)
}

func (a wide) sub(b wide) wide { return a.add(wide{-b.high, -b.low}) }

func (a wide) mul(b wide) wide {
	product := float64(a.high * b.high)
	return exactSum(product, math.FMA(a.high, b.high, -product)+a.high*b.low+a.low*b.high)
}

func (a wide) times(x float64) wide { return a.mul(wide{high: x}) }

func (a wide) div(b wide) wide {
	quotient := a.high / b.high
	return exactSum(quotient, a.sub(b.times(quotient)).high/b.high)
}

var inverseFactorials = func() (all [22]wide) {
	all[0] = wideOne
	for n := 1; n < len(all); n++ {
		all[n] = all[n-1].div(wide{high: float64(n)})
	}
	return all
}()

// series sums x^i / (first + step*i)! over i from 0.
func series(x wide, first, step int) (sum wide) {
	for n := len(inverseFactorials) - step + first%step; n >= first; n -= step {
		sum = sum.mul(x).add(inverseFactorials[n])
	}
	return sum
}

// wideExp returns e^x for an x near zero.
func wideExp(x wide) wide { return series(x, 0, 1) }

func roundedExp(x wide) float64 {
	if math.Abs(x.high) > 800 {
		return math.Exp(x.high)
	}
	twos := math.Round(x.high / math.Ln2)
	return math.Ldexp(wideExp(x.sub(wideLn2.times(twos))).high, int(twos))
}

// wideLn improves Go's logarithm by a step of Newton's method.
func wideLn(x float64) wide {
	fraction, twos := math.Frexp(x)
	if fraction < math.Sqrt2/2 {
		fraction, twos = 2*fraction, twos-1
	}
	guess := math.Log(fraction)
	correction := wideExp(wide{high: -guess}).times(fraction).sub(wideOne)
	return wideLn2.times(float64(twos)).add(correction.add(wide{high: guess}))
}

func exp(x float64) float64 { return roundedExp(wide{high: x}) }

func ln(x float64) float64 { return wideLn(x).high }

func log2(x float64) float64 { return wideLn(x).div(wideLn2).high }

// log10 rounds at the same steps as the C library, which is less exact here.
func log10(x float64) float64 {
	const log10Of2High, log10Of2Low = 3.01029995663611771306e-01, 3.69423907715893078616e-13
	fraction, twos := math.Frexp(x)
	if twos > 0 {
		fraction, twos = 2*fraction, twos-1
	}
	small := float64(float64(twos)*log10Of2Low) + float64(math.Log10E*ln(fraction))
	return small + float64(float64(twos)*log10Of2High)
}

func pow(x, y float64) float64 {
	rough := math.Pow(x, y)
	if y == 2 || x == 0 || rough == 0 || math.IsInf(rough, 0) || math.IsNaN(rough) {
		return rough
	}
	return math.Copysign(roundedExp(wideLn(math.Abs(x)).times(y)), rough)
}

func sinCos(x float64) (sin, cos wide) {
	if x == 0 || math.Abs(x) > 1e15 {
		return wide{high: math.Sin(x)}, wide{high: math.Cos(x)}
	}
	quarters := math.Round(x / wideHalfPi.high)
	rest := wide{high: x}
	for _, part := range [...]float64{wideHalfPi.high, wideHalfPi.low, halfPiRest} {
		rest = rest.sub(wide{high: part}.times(quarters))
	}
	square := wide{}.sub(rest.mul(rest))
	sin, cos = series(square, 1, 2).mul(rest), series(square, 0, 2)
	for range int64(quarters) & 3 {
		sin, cos = cos, wide{}.sub(sin)
	}
	return sin, cos
}

func sin(x float64) float64 {
	sin, _ := sinCos(x)
	return sin.high
}

func cos(x float64) float64 {
	_, cos := sinCos(x)
	return cos.high
}

func tan(x float64) float64 {
	sin, cos := sinCos(x)
	return sin.div(cos).high
}

// angle improves Go's angle of a point by a step of Newton's method.
func angle(y, x wide) float64 {
	guess := math.Atan2(y.high, x.high)
	sin, cos := sinCos(guess)
	if correction := y.mul(cos).sub(x.mul(sin)).high / math.Hypot(x.high, y.high); math.Abs(correction) < 1e-9 && guess != 0 {
		return guess + correction
	}
	return guess
}

func atan2(y, x float64) float64 { return angle(wide{high: y}, wide{high: x}) }

// otherLeg returns the root of 1 - x².
func otherLeg(x float64) wide {
	square := exactSum(1, -x).mul(exactSum(1, x))
	root := math.Sqrt(square.high)
	if root == 0 {
		return wide{}
	}
	return exactSum(root, square.sub(wide{high: root}.times(root)).high/(2*root))
}

func asin(x float64) float64 { return angle(wide{high: x}, otherLeg(x)) }

func acos(x float64) float64 { return angle(otherLeg(x), wide{high: x}) }

// Package radix has the step of a radix sort.
package radix

// DigitBits is how many bits one pass sorts by.
const DigitBits = 11

// Pass copies numbers in the order of their digit from a bit on. Those that agree in it keep their order.
func Pass(to, from []uint64, shift int) {
	const digits = 1 << DigitBits
	var starts [digits]uint32
	for _, number := range from {
		starts[number>>shift%digits]++
	}
	var total uint32
	for digit, count := range starts {
		starts[digit], total = total, total+count
	}
	for _, number := range from {
		start := &starts[number>>shift%digits]
		to[*start] = number
		*start++
	}
}

package graphcache

// Go has no prefetch instruction. These read memory in loops whose rounds do not depend on each other, so that the
// processor waits for many cache lines at once, and the work that follows finds them near. They return a
// number only so that the reads are not compiled away.

// WarmSize is how many vertices are worth warming at a time.
const WarmSize = 64

// Warm reads both ends of the lists of up to WarmSize vertices.
//
//go:noinline
func (l *Lists) Warm(vertices []uint32) (sum uint32) {
	var lists [WarmSize][]uint32
	for i, vertex := range vertices {
		lists[i] = l.Of(vertex)
	}
	for _, list := range lists[:len(vertices)] {
		if len(list) > 0 {
			sum += list[0] + list[len(list)/2] + list[len(list)-1]
		}
	}
	return sum
}

// Warm reads the values of up to WarmSize vertices.
//
//go:noinline
func (c *Column) Warm(vertices []uint32) (sum uint32) {
	var codes [WarmSize]uint32
	var values [WarmSize]any
	for i, vertex := range vertices {
		codes[i] = c.Code(vertex)
	}
	for i, code := range codes[:len(vertices)] {
		values[i] = c.flat[code]
	}
	var texts [WarmSize]string
	for i, value := range values[:len(vertices)] {
		switch v := value.(type) {
		case string:
			texts[i] = v
		case int32:
			sum += uint32(v)
		case int64:
			sum += uint32(v)
		}
	}
	for _, text := range texts[:len(vertices)] {
		if text != "" {
			sum += uint32(text[0])
		}
	}
	return sum
}

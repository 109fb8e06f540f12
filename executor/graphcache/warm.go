package graphcache

import (
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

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

// WarmCodes is Warm for the codes of those edges.
//
//go:noinline
func (l *Lists) WarmCodes(vertices []uint32) (sum uint32) {
	for _, vertex := range vertices {
		if l.Degree(vertex) > 0 {
			codes := l.CodesOf(vertex)
			sum += codes[0] + codes[len(codes)-1]
		}
	}
	return sum
}

// Warm reads the values of up to WarmSize vertices.
//
//go:noinline
func (c *Column) Warm(vertices []uint32) (sum uint32) {
	var codes [WarmSize]uint32
	for i, vertex := range vertices {
		codes[i] = c.Code(vertex)
	}
	var texts [WarmSize]string
	switch values := c.Vector(0); values.Class() {
	case types.Integers:
		integers := vector.Data[int64](values)
		for _, code := range codes[:len(vertices)] {
			sum += uint32(integers[code])
		}
	case types.Strings:
		all := vector.Data[string](values)
		for i, code := range codes[:len(vertices)] {
			texts[i] = all[code]
		}
	}
	for _, text := range texts[:len(vertices)] {
		if text != "" {
			sum += uint32(text[0])
		}
	}
	return sum
}

package pattern

import (
	"fmt"
	"math"
	"slices"
)

// Path is a first vertex and the steps from it.
type Path struct {
	Selector Selector
	Mode     Mode
	Start    Slot
	Steps    []Step
}

// Step is a hop, or a quantified group of hops, and the vertex that follows.
type Step struct {
	Hops []Hop
	// Repeat is {1,1} for a step without a quantifier.
	Repeat     Repeat
	Quantified bool
	End        Slot
	// Start, if HasStart, is the vertex at which each repeat begins.
	Start    Slot
	HasStart bool
}

// Hop follows one edge.
type Hop struct {
	Direction Direction
	Edge      Slot
	// Vertex is where the hop arrives. In a step without a quantifier it is the step's End.
	Vertex Slot
}

// End returns the path's last vertex.
func (p *Path) End() Slot {
	if len(p.Steps) == 0 {
		return p.Start
	}
	return p.Steps[len(p.Steps)-1].End
}

// Visits reports whether a vertex begins the path, or ends one of its steps.
func (p *Path) Visits(vertex Slot) bool {
	return p.Start == vertex || slices.ContainsFunc(p.Steps, func(step Step) bool { return step.End == vertex })
}

// StepOf returns the step that begins with an edge.
func (p *Pattern) StepOf(firstEdge Slot) *Step {
	for _, path := range p.Paths {
		if at := slices.IndexFunc(path.Steps, func(step Step) bool { return step.Hops[0].Edge == firstEdge }); at >= 0 {
			return &path.Steps[at]
		}
	}
	return nil
}

// Direction is the way a hop follows its edges.
type Direction uint8

// The directions of a hop.
const (
	Out Direction = iota
	In
	Both
)

func (d Direction) String() string { return [...]string{"OUT", "IN", "BOTH"}[d] }

// Reverse returns the direction that leads back.
func (d Direction) Reverse() Direction { return [...]Direction{In, Out, Both}[d] }

// Unbounded is the Max of a quantifier with no upper bound.
const Unbounded = math.MaxInt32

// Repeat is a quantifier.
type Repeat struct{ Min, Max int }

func (r Repeat) String() string {
	switch r.Max {
	case Unbounded:
		return fmt.Sprintf("{%d,}", r.Min)
	case r.Min:
		return fmt.Sprintf("{%d}", r.Min)
	}
	return fmt.Sprintf("{%d,%d}", r.Min, r.Max)
}

// Mode says what a path may not repeat.
type Mode uint8

// The modes of a path.
const (
	Walk Mode = iota
	Trail
	Acyclic
	Simple
)

func (m Mode) String() string { return [...]string{"WALK", "TRAIL", "ACYCLIC", "SIMPLE"}[m] }

// SelectorKind is the order in which a selector prefers paths.
type SelectorKind uint8

// The kinds of selector.
const (
	All SelectorKind = iota
	Any
	Shortest
	AllShortest
	Cheapest
)

// Selector chooses among the paths between a first and a last vertex.
type Selector struct {
	Kind SelectorKind
	// Count is how many paths Any, Shortest and Cheapest keep.
	Count int
}

func (s Selector) String() string {
	name := [...]string{"ALL", "ANY", "SHORTEST", "ALL SHORTEST", "CHEAPEST"}[s.Kind]
	switch {
	case s.Kind != Shortest && s.Kind != Cheapest:
		return name
	case s.Count == 1:
		return "ANY " + name
	}
	return fmt.Sprintf("TOP %d %s", s.Count, name)
}

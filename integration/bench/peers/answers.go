package main

import (
	"slices"
)

// These find the right answers by plain loops over arrays.

// walk returns the end of each walk that takes one hop in each of the lists.
func walk(from []int32, lists ...[][]int32) []int32 {
	for _, list := range lists {
		var to []int32
		for _, v := range from {
			to = append(to, list[v]...)
		}
		from = to
	}
	return from
}

// step returns the distinct people that one hop leads to.
func step(from []int32, lists ...[][]int32) []int32 {
	var to []int32
	for _, v := range from {
		for _, list := range lists {
			to = append(to, list[v]...)
		}
	}
	slices.Sort(to)
	return slices.Compact(to)
}

func (g *graph) names(people []int32) (names []string) {
	for _, v := range people {
		names = append(names, g.people[v].name)
	}
	slices.Sort(names)
	return names
}

func (g *graph) firstOver30(v int32) []string {
	people := slices.DeleteFunc(step(g.knows.out[v], g.knows.out), func(p int32) bool { return g.people[p].age <= 30 })
	return g.names(people)[:min(20, len(people))]
}

// breadthFirst returns how many people lie within some hops, and the hops to a target or -1.
func (g *graph) breadthFirst(source, target int32, maxHops int) (reached, hopsToTarget int) {
	seen := make([]bool, len(g.people))
	queue := append(make([]int32, 0, len(g.people)), source)
	seen[source] = true
	for hops, start := 1, 0; hops <= maxHops && start < len(queue); hops++ {
		level := queue[start:]
		start = len(queue)
		for _, v := range level {
			for _, next := range g.knows.out[v] {
				if !seen[next] {
					seen[next], queue = true, append(queue, next)
				}
			}
		}
		if target >= 0 && seen[target] {
			return len(queue), hops
		}
	}
	return len(queue), -1
}

// levels returns who lies at each distance from a person.
func levels(source int32, maxHops int, next func(v int32) []int32) [][]int32 {
	found, seen := [][]int32{{source}}, make([]bool, source+1)
	for seen[source] = true; len(found) <= maxHops; {
		var level []int32
		for _, v := range found[len(found)-1] {
			for _, w := range next(v) {
				if seen = append(seen, make([]bool, max(0, int(w)+1-len(seen)))...); !seen[w] {
					seen[w], level = true, append(level, w)
				}
			}
		}
		if len(level) == 0 {
			break
		}
		found = append(found, level)
	}
	return found
}

func levelSizes(source int32, maxHops int, next func(v int32) []int32) (sizes []int) {
	for _, level := range levels(source, maxHops, next) {
		sizes = append(sizes, len(level))
	}
	return sizes
}

// trailEnds returns the distinct ends of the walks that take no edge twice.
func (g *graph) trailEnds(source int32, hops int, bothWays bool) []int32 {
	var ends []int32
	var extend func(v int32, taken []edge)
	extend = func(v int32, taken []edge) {
		if len(taken) == hops {
			ends = append(ends, v)
			return
		}
		for _, w := range g.knows.out[v] {
			if !slices.Contains(taken, edge{v, w}) {
				extend(w, append(taken, edge{v, w}))
			}
		}
		for _, w := range g.knows.in[v] {
			if !bothWays {
				break
			} else if !slices.Contains(taken, edge{w, v}) {
				extend(w, append(taken, edge{w, v}))
			}
		}
	}
	extend(source, make([]edge, 0, hops))
	return distinct(ends...)
}

// nearPaths returns the paths of two and three hops.
func (g *graph) nearPaths(a, b int32) (paths [][]edge) {
	for _, x := range g.knows.out[a] {
		if g.knows.has(x, b) {
			paths = append(paths, []edge{{a, x}, {x, b}})
		}
		for _, y := range g.knows.out[x] {
			if g.knows.has(y, b) {
				paths = append(paths, []edge{{a, x}, {x, y}, {y, b}})
			}
		}
	}
	return paths
}

// heavy keeps the neighbours whose edge has at least some weight.
func heavy(v int32, neighbours []int32, least int) []int32 {
	return those(neighbours, func(w int32) bool { return edge{v, w}.weight() >= least })
}

func (g *graph) heavyNeighbours(from []int32) (to []int32) {
	for _, v := range from {
		to = append(to, heavy(v, g.knows.out[v], 50)...)
	}
	return distinct(to...)
}

// strongest returns the n friends with the heaviest edges. Of equals, the lower key wins.
func (g *graph) strongest(v int32, n int) []int32 {
	return first(n, g.knows.out[v], func(x, y int32) int { return edge{v, y}.weight() - edge{v, x}.weight() })
}

func (g *graph) everyone() []int32 {
	people := make([]int32, len(g.people))
	for v := range people {
		people[v] = int32(v)
	}
	return people
}

func (g *graph) failed(people []int32) []int32 {
	return those(people, func(v int32) bool { return g.people[v].failed })
}

func (g *graph) ages(people []int32) (ages summary) {
	for _, v := range people {
		ages.add(g.people[v].age)
	}
	return ages
}

func (a *adjacency) has(from, to int32) bool {
	_, found := slices.BinarySearch(a.out[from], to)
	return found
}

func (a *adjacency) count(wanted func(edge) bool) []string { return one(len(those(a.edges, wanted))) }

// sumOverWalks adds up a value of the last person of each walk of two hops.
func (g *graph) sumOverWalks(value func(person) int) (total int) {
	for _, e := range g.knows.edges {
		for _, last := range g.knows.out[e.to] {
			total += value(g.people[last])
		}
	}
	return total
}

func (g *graph) secondWeights(v int32) (total int) {
	for _, middle := range g.knows.out[v] {
		for _, last := range g.knows.out[middle] {
			total += edge{middle, last}.weight()
		}
	}
	return total
}

func (g *graph) triangles() (count int) {
	leadsBack := make([]int32, len(g.people))
	for a := range int32(len(g.people)) {
		for _, c := range g.knows.in[a] {
			leadsBack[c] = a + 1
		}
		for _, b := range g.knows.out[a] {
			for _, c := range g.knows.out[b] {
				if leadsBack[c] == a+1 {
					count++
				}
			}
		}
	}
	return count
}

func (g *graph) failedFollowers(v int32) []string {
	return rowsOf(g.failed(g.knows.in[v]), func(follower int32) string { return row(g.key(follower)) })
}

func (g *graph) mostFollowed() []string { return g.leaders(10, tally(walk(g.everyone(), g.knows.out))) }

package main

import (
	"cmp"
	"fmt"
	"slices"
)

// These find the right answers by plain loops over arrays.

func one(n int) []string { return []string{fmt.Sprint(n)} }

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

func (g *graph) heavyNeighbours(from []int32) (to []int32) {
	for _, v := range from {
		for _, next := range g.knows.out[v] {
			if (edge{v, next}).weight() >= 50 {
				to = append(to, next)
			}
		}
	}
	return step([]int32{0}, [][]int32{to})
}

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

func (g *graph) failedFollowers(v int32) (rows []string) {
	for _, follower := range g.knows.in[v] {
		if g.people[follower].failed {
			rows = append(rows, fmt.Sprint(g.key(follower)))
		}
	}
	return rows
}

func (g *graph) mostFollowed() (rows []string) {
	people := make([]int32, len(g.people))
	for v := range people {
		people[v] = int32(v)
	}
	slices.SortStableFunc(people, func(a, b int32) int { return cmp.Compare(len(g.knows.in[b]), len(g.knows.in[a])) })
	for _, v := range people[:10] {
		rows = append(rows, fmt.Sprint(g.key(v), "|", len(g.knows.in[v])))
	}
	return rows
}

package main

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// These filter, group and rank for the oracles.

func one(n int) []string { return []string{fmt.Sprint(n)} }

func row(values ...any) string {
	return strings.Join(rowsOf(values, func(value any) string { return fmt.Sprint(value) }), "|")
}

func rowsOf[T any](items []T, row func(T) string) (rows []string) {
	for _, item := range items {
		rows = append(rows, row(item))
	}
	return rows
}

func those[T any](items []T, keep func(T) bool) (kept []T) {
	for _, item := range items {
		if keep(item) {
			kept = append(kept, item)
		}
	}
	return kept
}

// first returns the n least items. Equal ones keep their order.
func first[T any](n int, items []T, compare func(x, y T) int) []T {
	return slices.SortedStableFunc(slices.Values(items), compare)[:min(n, len(items))]
}

func distinct(people ...int32) []int32 { return slices.Compact(slices.Sorted(slices.Values(people))) }

func total(numbers []int) (sum int) {
	for _, n := range numbers {
		sum += n
	}
	return sum
}

func tally(people []int32) map[int32]int {
	counts := map[int32]int{}
	for _, v := range people {
		counts[v]++
	}
	return counts
}

// leaders returns the keys and scores of the n best. Of equals, the lower key wins.
func (g *graph) leaders(n int, scores map[int32]int) []string {
	best := first(n, slices.Sorted(maps.Keys(scores)), func(x, y int32) int { return cmp.Compare(scores[y], scores[x]) })
	return rowsOf(best, func(v int32) string { return row(g.key(v), scores[v]) })
}

type summary struct{ count, sum, least, most int }

func (s *summary) add(value int) {
	if s.count == 0 {
		s.least, s.most = value, value
	}
	*s = summary{s.count + 1, s.sum + value, min(s.least, value), max(s.most, value)}
}

func (s summary) mean() float64 { return float64(s.sum) / float64(s.count) }

type groups[K comparable] map[K]summary

func (g groups[K]) add(key K, value int) {
	s := g[key]
	s.add(value)
	g[key] = s
}

func (g groups[K]) rows(row func(K, summary) string) (rows []string) {
	for key, s := range g {
		rows = append(rows, row(key, s))
	}
	return rows
}

// histogram counts the lists of each length.
func histogram(lists [][]int32) []string {
	lengths := groups[int]{}
	for _, list := range lists {
		lengths.add(len(list), 0)
	}
	return lengths.rows(func(length int, s summary) string { return row(length, s.count) })
}

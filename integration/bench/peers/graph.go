package main

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
)

// graph is a data set: people, numbered from 0, and the edge tables knows and likes.
type graph struct {
	name         string
	people       []person
	knows, likes adjacency
	stringKeys   bool
	// hub has the most inbound edges in knows.
	hub int32
}

type person struct {
	name   string
	age    int
	failed bool
}

func (p person) status() string {
	if p.failed {
		return "failed"
	}
	return "ok"
}

type edge struct{ from, to int32 }

// weight is the edge's one column, from 0 to 99.
func (e edge) weight() int { return int(uint32(e.from)*2654435761+uint32(e.to)*40503) >> 8 % 100 }

// adjacency has distinct edges in order, and each person's neighbours.
type adjacency struct {
	edges   []edge
	out, in [][]int32
}

func newAdjacency(people int, edges []edge) adjacency {
	slices.SortFunc(edges, func(a, b edge) int { return cmp.Or(cmp.Compare(a.from, b.from), cmp.Compare(a.to, b.to)) })
	a := adjacency{edges: slices.Compact(edges), out: make([][]int32, people), in: make([][]int32, people)}
	targets := make([]int32, len(a.edges))
	for i, e := range a.edges {
		targets[i] = e.to
		a.out[e.from], a.in[e.to] = targets[i-len(a.out[e.from]):i+1], append(a.in[e.to], e.from)
	}
	return a
}

func newGraph(name string, people int, knows []edge) *graph {
	random := rand.New(rand.NewPCG(1, 2))
	g := &graph{name: name, knows: newAdjacency(people, knows)}
	for _, n := range random.Perm(people) {
		g.people = append(g.people, person{name: fmt.Sprintf("name%07d", n), age: 18 + random.IntN(62), failed: random.IntN(50) == 0})
	}
	likes := make([]edge, 2*people)
	for i := range likes {
		likes[i] = edge{int32(random.IntN(people)), int32(random.IntN(people))}
	}
	g.likes = newAdjacency(people, likes)
	for v, in := range g.knows.in {
		if len(in) > len(g.knows.in[g.hub]) {
			g.hub = int32(v)
		}
	}
	return g
}

// generate gives each person 20 edges on average, to people drawn by a power law.
func generate(name string, people int) *graph {
	// With 100,000 people, this makes the largest hub about 23,000.
	const skew = 2.65
	random := rand.New(rand.NewPCG(3, 4))
	byRank := random.Perm(people)
	seen := map[edge]bool{}
	var edges []edge
	for len(edges) < 20*people {
		e := edge{int32(random.IntN(people)), int32(byRank[int(float64(people)*math.Pow(random.Float64(), skew))])}
		if e.from != e.to && !seen[e] {
			seen[e], edges = true, append(edges, e)
		}
	}
	return newGraph(name, people, edges)
}

// readGraph takes the edges from the first two columns of a CSV file, and makes up the rest.
func readGraph(name, path string, undirected bool) (*graph, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	records, err := csv.NewReader(file).ReadAll()
	if err = errors.Join(err, file.Close()); err != nil {
		return nil, err
	}
	var edges []edge
	people := 0
	for _, record := range records[1:] {
		from, fromErr := strconv.Atoi(record[0])
		to, toErr := strconv.Atoi(record[1])
		if err := errors.Join(fromErr, toErr); err != nil {
			return nil, err
		}
		if from == to {
			continue // The oracles count on knows having no self-loop, which Cypher could not take twice.
		}
		if people, edges = max(people, from+1, to+1), append(edges, edge{int32(from), int32(to)}); undirected {
			edges = append(edges, edge{int32(to), int32(from)})
		}
	}
	return newGraph(name, people, edges), nil
}

func loadGraph(name, dataDir string) (*graph, error) {
	switch name {
	case "people":
		return generate(name, 100_000), nil
	case "people-small":
		return generate(name, 2_500), nil
	case "people-x10":
		return generate(name, 1_000_000), nil
	case "people-string-keys":
		g := generate(name, 100_000)
		g.stringKeys = true
		return g, nil
	case "ego-facebook":
		return readGraph(name, filepath.Join(dataDir, name, "edges.csv"), true)
	case "air-routes":
		return readGraph(name, filepath.Join(dataDir, name, "route.csv"), false)
	}
	return nil, fmt.Errorf("there is no graph named %q", name)
}

// key returns a person's primary key. String keys sort as the numbers do.
func (g *graph) key(v int32) any {
	if g.stringKeys {
		return fmt.Sprintf("user-%07d", v)
	}
	return int64(v)
}

func (g *graph) keyType(stringType, integerType string) string {
	if g.stringKeys {
		return stringType
	}
	return integerType
}

// csvFile is a part of a table, small enough for one transaction.
type csvFile struct{ table, path string }

func (g *graph) writeFiles(dir string) (files []csvFile, err error) {
	const rowsPerFile = 2_000_000
	write := func(table string, rows int, line func(i int) string) {
		for first := 0; first < rows && err == nil; first += rowsPerFile {
			files = append(files, csvFile{table, filepath.Join(dir, fmt.Sprintf("%s-%d.csv", table, first))})
			err = writeLines(files[len(files)-1].path, first, min(first+rowsPerFile, rows), line)
		}
	}
	write("person", len(g.people), func(i int) string {
		p := g.people[i]
		return fmt.Sprintf("%v,%s,%d,%s\n", g.key(int32(i)), p.name, p.age, p.status())
	})
	for table, edges := range map[string][]edge{"knows": g.knows.edges, "likes": g.likes.edges} {
		write(table, len(edges), func(i int) string {
			return fmt.Sprintf("%v,%v,%d\n", g.key(edges[i].from), g.key(edges[i].to), edges[i].weight())
		})
	}
	return files, err
}

func writeLines(path string, first, end int, line func(i int) string) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(file)
	for i := first; i < end; i++ {
		_, _ = out.WriteString(line(i)) // Flush reports it.
	}
	return errors.Join(out.Flush(), file.Close())
}

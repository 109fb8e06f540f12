package algo

import (
	"math"

	"matchdb/sql/algorithm"
)

// settled is the movement of all scores together below which no further round is made.
const settled = 1e-9

// ranking is a power iteration in which each vertex pulls from its inbound neighbours, so that no two workers write one score.
type ranking struct {
	in      *lists
	damping float64
	// chances has, for a weighted graph, the part of its source's score that each edge of in carries.
	chances []float64
	// spread turns a vertex's score into its share, which its edges carry. It is 0 for a vertex whose rank dangles.
	spread []float64
	// restart is each vertex's part of the rank that follows no edge. It is nil where that is the same for all.
	restart              []float64
	scores, shares, next []float64
}

type rankSums struct{ moved, dangling float64 }

func (r *Run) pageRank(g *Graph, s algorithm.Settings, sources []uint32) ([]float64, error) {
	p, err := r.newRanking(g, sources)
	if err != nil {
		return nil, err
	}
	p.damping = s.Damping
	var total rankSums
	for vertex := range uint32(g.Vertices) {
		p.scores[vertex] = p.restartAt(vertex)
		if p.shares[vertex] = p.scores[vertex] * p.spread[vertex]; p.spread[vertex] == 0 {
			total.dangling += p.scores[vertex]
		}
	}
	sums := make([]rankSums, partsOf(g.Vertices))
	for round := int64(0); round != s.Iterations; round++ {
		restarting := 1 - p.damping + p.damping*total.dangling
		err := r.inParts(g.Vertices, func(_ int, first, end uint32) { sums[first/partSize] = p.pull(first, end, restarting) })
		if err != nil {
			return nil, err
		}
		p.shares, p.next, total = p.next, p.shares, rankSums{}
		for _, part := range sums {
			total.moved, total.dangling = total.moved+part.moved, total.dangling+part.dangling
		}
		if r.Rounds++; s.Iterations < 0 && total.moved < settled {
			break
		}
	}
	return p.scores, nil
}

func (r *Run) newRanking(g *Graph, sources []uint32) (_ *ranking, err error) {
	p, n := &ranking{}, g.Vertices
	if p.in, err = r.flatInbound(g); err == nil {
		err = r.reserve(8 * (n*(3+oneIf(sources != nil)) + len(p.in.weights)))
	}
	if err != nil {
		return nil, err
	}
	p.scores, p.shares, p.next, p.spread = make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	if sources != nil {
		p.restart = make([]float64, n)
		for _, source := range sources {
			p.restart[source] = 1 / float64(len(sources))
		}
	}
	if g.isWeighted() {
		return p, r.weighChances(p, g.Out.(*lists))
	}
	all := make([]rooms, r.workers)
	return p, r.inParts(n, func(worker int, first, end uint32) {
		for vertex := first; vertex < end; vertex++ {
			if degree := len(g.Out.Of(vertex, &all[worker].out)); degree > 0 {
				p.spread[vertex] = 1 / float64(degree)
			}
		}
	})
}

func (r *Run) weighChances(p *ranking, out *lists) error {
	totals := p.next
	err := r.inParts(len(totals), func(_ int, first, end uint32) {
		for vertex := first; vertex < end; vertex++ {
			for _, weight := range out.weightsOf(vertex) {
				totals[vertex] += weight
			}
			p.spread[vertex] = float64(oneIf(totals[vertex] > 0))
		}
	})
	if err != nil {
		return err
	}
	p.chances = make([]float64, len(p.in.weights))
	return r.inParts(len(totals), func(_ int, first, end uint32) {
		for _, s := range p.in.spans[first:end] {
			for at := s.first; at < s.end; at++ {
				if weight := p.in.weights[at]; weight > 0 {
					p.chances[at] = weight / totals[p.in.neighbours[at]]
				}
			}
		}
	})
}

func (p *ranking) restartAt(vertex uint32) float64 {
	if p.restart == nil {
		return 1 / float64(len(p.scores))
	}
	return p.restart[vertex]
}

// pull makes one round for some vertices. restarting is all the rank that follows no edge in it.
func (p *ranking) pull(first, end uint32, restarting float64) (sums rankSums) {
	base := restarting / float64(len(p.scores))
	for vertex := first; vertex < end; vertex++ {
		var pulled float64
		if s := p.in.spans[vertex]; p.chances == nil {
			pulled = sumAt(p.shares, p.in.neighbours[s.first:s.end])
		} else {
			pulled = weightedSumAt(p.shares, p.in.neighbours[s.first:s.end], p.chances[s.first:s.end])
		}
		if p.restart != nil {
			base = restarting * p.restart[vertex]
		}
		score := base + p.damping*pulled
		sums.moved += math.Abs(score - p.scores[vertex])
		if p.scores[vertex], p.next[vertex] = score, score*p.spread[vertex]; p.spread[vertex] == 0 {
			sums.dangling += score
		}
	}
	return sums
}

// sumAt keeps four sums, so that an addition need not wait for the one before.
func sumAt(values []float64, places []uint32) float64 {
	var a, b, c, d float64
	for ; len(places) >= 4; places = places[4:] {
		a, b, c, d = a+values[places[0]], b+values[places[1]], c+values[places[2]], d+values[places[3]]
	}
	for _, place := range places {
		a += values[place]
	}
	return (a + b) + (c + d)
}

func weightedSumAt(values []float64, places []uint32, weights []float64) (sum float64) {
	weights = weights[:len(places)]
	for at, place := range places {
		sum += values[place] * weights[at]
	}
	return sum
}

package algo

import (
	"math"

	"matchdb/sql/algorithm"
)

// settled is the movement of all scores together below which no further round is made.
const settled = 1e-9

// ranking is a power iteration. Each worker gathers the rank of one bin of vertices at a time, so no two write one score.
type ranking struct {
	*bins
	damping float64
	// restart is each vertex's part of the rank that follows no edge. It is nil where that is the same for all.
	restart []float64
	// shares are what each vertex's edges carry in this round, and next becomes that for the one after.
	scores, shares, next []float64
	// sums has one for each part of the vertices.
	sums []rankSums
}

type rankSums struct{ moved, dangling float64 }

func (r *Run) pageRank(g *Graph, s algorithm.Settings, sources []uint32) ([]float64, error) {
	p, err := r.newRanking(g, sources)
	if err != nil {
		return nil, err
	}
	p.damping = s.Damping
	var total rankSums
	for vertex := range p.scores {
		p.scores[vertex] = p.restartAt(vertex)
		if p.shares[vertex] = p.scores[vertex] * p.spread[vertex]; p.spread[vertex] == 0 {
			total.dangling += p.scores[vertex]
		}
	}
	for round := int64(0); round != s.Iterations; round++ {
		restarting := 1 - p.damping + p.damping*total.dangling
		err := r.each(r.workers, len(p.starts)-1, func(_, bin int) error {
			p.gather(bin, restarting)
			return nil
		})
		if err != nil {
			return nil, err
		}
		p.shares, p.next, total = p.next, p.shares, rankSums{}
		for _, part := range p.sums {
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
	if p.bins, err = r.newBins(g); err == nil {
		err = r.reserve(8 * n * (2 + oneIf(sources != nil)))
	}
	if err != nil {
		return nil, err
	}
	p.scores, p.shares, p.next, p.sums = make([]float64, n), make([]float64, n), make([]float64, n), make([]rankSums, partsOf(n))
	if sources != nil {
		p.restart = make([]float64, n)
		for _, source := range sources {
			p.restart[source] = 1 / float64(len(sources))
		}
	}
	return p, nil
}

func (p *ranking) restartAt(vertex int) float64 {
	if p.restart == nil {
		return 1 / float64(len(p.scores))
	}
	return p.restart[vertex]
}

// gather makes one round for a bin. restarting is all the rank that follows no edge in it.
func (p *ranking) gather(bin int, restarting float64) {
	first, end := bin<<p.bits, min((bin+1)<<p.bits, len(p.scores))
	p.sumInto(p.next[first:end], bin, p.shares)
	base := restarting / float64(len(p.scores))
	for ; first < end; first += partSize {
		var sums rankSums
		for vertex := first; vertex < min(first+partSize, end); vertex++ {
			if p.restart != nil {
				base = restarting * p.restart[vertex]
			}
			score := base + p.damping*p.next[vertex]
			sums.moved += math.Abs(score - p.scores[vertex])
			if p.scores[vertex], p.next[vertex] = score, score*p.spread[vertex]; p.spread[vertex] == 0 {
				sums.dangling += score
			}
		}
		p.sums[first/partSize] = sums
	}
}

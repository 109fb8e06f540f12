// Package stats estimates the sizes of tables and the degrees of edges, for the planner.
package stats

import "matchdb/storage/catalog"

// Provider gives estimates at once, from memory.
type Provider interface {
	Table(def *catalog.Table) TableStats
}

// TableStats is what is known of one table. All but Rows are as of the last analysis, and 0 if there was none.
type TableStats struct {
	Rows float64 `json:"rows"`
	// RowBytes and IndexBytes are what a row and its index entries take on average, before compression.
	RowBytes   float64 `json:"row_bytes,omitempty"`
	IndexBytes float64 `json:"index_bytes,omitempty"`
	// Out and In describe an edge table, as seen from its sources and from its destinations.
	Out Degrees `json:"out,omitzero"`
	In  Degrees `json:"in,omitzero"`
	// DistinctValues is keyed by column id. It must not be changed.
	DistinctValues map[int64]float64 `json:"distinct,omitempty"`
}

// Distinct returns how many values other than NULL a column has, or 0 if that is unknown.
func (s TableStats) Distinct(columnID int64) float64 { return min(s.DistinctValues[columnID], s.Rows) }

// Degrees describes how an edge table's rows are spread over the vertices at one end.
type Degrees struct {
	// Vertices counts those with at least one edge.
	Vertices float64 `json:"vertices"`
	Max      float64 `json:"max"`
	// SumOfSquares divided by the number of edges is the mean degree of a vertex that is reached along an edge.
	SumOfSquares float64 `json:"sum_of_squares"`
}

// evenDegrees deals edges out evenly, which is all that is known of a foreign key's.
func evenDegrees(edges, vertices float64) Degrees {
	if vertices == 0 {
		return Degrees{}
	}
	return Degrees{Vertices: vertices, Max: edges / vertices, SumOfSquares: edges * edges / vertices}
}

func (d *Degrees) add(degree float64) {
	if degree > 0 {
		d.Vertices++
		d.Max = max(d.Max, degree)
		d.SumOfSquares += degree * degree
	}
}

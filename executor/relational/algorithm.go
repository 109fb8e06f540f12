package relational

import (
	"matchdb/planner/logical"
	"matchdb/sql/algorithm"
	"matchdb/sql/vector"
)

// analysis reads the rows of an algorithm. It computes them only once, unless they depend on an outer row.
type analysis struct {
	*run
	node   *logical.Algorithm
	rows   logical.AlgorithmRows
	isKept bool
}

func (a *analysis) next(int) *vector.Batch {
	if a.rows == nil && !a.compute() {
		return nil
	}
	b, err := a.rows.Next()
	a.check(err)
	return b
}

func (a *analysis) compute() bool {
	settings := algorithm.Defaults()
	for _, argument := range a.node.Arguments {
		if a.node.Set(a.c, &settings, argument); a.failed() {
			return false
		}
	}
	rows, err := a.node.Analyser.Run(a.c, settings, a.Profile != nil)
	if !a.check(err) {
		return false
	}
	if a.rows, a.isKept = rows, contentsOf(a.node).isConstant(a.c); a.isKept {
		a.cleanups = append(a.cleanups, rows.Close)
	}
	return true
}

func (a *analysis) close() {
	if a.isKept {
		a.rows.Rewind()
	} else if a.rows != nil {
		a.rows.Close()
		a.rows = nil
	}
}

package cost

import (
	"slices"

	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// SampleOf counts the first entries that an index has for some conditions, where it is guessed to have many: that guess can be
// far off. Otherwise it returns nil.
func SampleOf(c *expr.Context, scan *logical.Scan, conditions []expr.Expr) *logical.Sample {
	a, wide := cheapest(scan, conditions), pattern.WideRange(scan.Table.Rows())
	if a.rows < float64(wide) || !areKnown(a.ranges) {
		return nil
	}
	read := logical.Read{Index: a.index}
	if !c.Try(func() {
		for _, r := range a.ranges {
			if keys, ok := r.Keys(func(e expr.Expr) types.Value { return expr.EvalAlone(c, e) }); ok {
				read.Ranges = append(read.Ranges, keys)
			}
		}
	}) || read.Ranges == nil {
		return nil
	}
	entries, err := scan.Table.Open(c, read)
	if err != nil { // The run will tell.
		return nil
	}
	defer entries.Close()
	sample := &logical.Sample{Index: a.index}
	for sample.Rows < wide && !sample.IsAll {
		_, count, err := entries.Next(min(wide-sample.Rows, vector.MaxBatch))
		if err != nil {
			return nil
		}
		sample.Rows, sample.IsAll = sample.Rows+count, count == 0
	}
	return sample
}

// IsWide reports whether the rows for which conditions hold are so many that no index beats a scan of the cache.
func IsWide(scan *logical.Scan, conditions []expr.Expr) bool {
	return ReadsAll(scan, conditions) || scan.Sample != nil && !scan.Sample.IsAll
}

// areKnown reports whether there are ranges, and they have their values before a run.
func areKnown(ranges []logical.Range) bool {
	return ranges != nil && !slices.ContainsFunc(ranges, func(r logical.Range) bool {
		return slices.ContainsFunc(r.Equal, func(key logical.Key) bool { return expr.Any(key.Value, isUnknown) }) ||
			r.Low != nil && expr.Any(r.Low.Value, isUnknown) || r.High != nil && expr.Any(r.High.Value, isUnknown)
	})
}

func isUnknown(e expr.Expr) bool {
	switch e.(type) {
	case *expr.Column, *logical.Subquery:
		return true
	}
	return false
}

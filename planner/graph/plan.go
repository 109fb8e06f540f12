package graph

import (
	"time"

	"matchdb/coprocessor"
	"matchdb/planner/pattern"
	"matchdb/storage/catalog"
	"matchdb/storage/table"
)

// Plan is a chain of operators. The first takes one empty match, and each extends, drops or merges
// the matches of the one before. A plan holds no state of a run.
type Plan struct {
	Query  *pattern.Query
	Stages []Stage
	// Hops is the most hops that any fixed-length part of one path takes.
	Hops int
	// OnStore guesses how long a run takes without the cache.
	OnStore time.Duration
	// IsRestricted says that it applies row policies. Its figures would tell of hidden rows, and are not shown.
	IsRestricted bool
	// TellsEdgesApart says that a route has Identity or Avoids.
	TellsEdgesApart bool
	// StartsAtOne says that the first stage looks up one value of a unique key.
	StartsAtOne bool
}

// Stage is an operator with its place in the chain.
type Stage struct {
	Operator Operator
	// Live is what later stages and the consumer read of the matches that it gives.
	Live Live
	// EstimatedRows takes equal matches as one wherever they could be merged, and EstimatedWork does not.
	EstimatedRows, EstimatedWork float64
}

// Live lists elements, and columns of paths.
type Live struct {
	Slots       []pattern.Slot
	PathColumns []int
}

// Operator is one of Scan, Given, Expand, Search, Check, Filter, Differ, Among, Probe, Merge, Branch and Correct.
type Operator interface {
	describe(d describer) (title string, details []string)
}

// Request is a coprocessor program whose entries become elements of one table.
type Request struct {
	Table   *catalog.Table
	Program *coprocessor.Program
	// Conditions are the program's selection, for a run that reads the cache in its stead.
	Conditions []pattern.Expression
}

// Scan binds an element to the rows of its tables, for each match that comes in.
type Scan struct {
	Slot   pattern.Slot
	Tables []TableScan
	// Source and Destination, for an edge, are bound to its endpoints.
	Source, Destination pattern.Slot
	// Order, in the first stage, has vertices tried in that order until the consumer has enough.
	Order *Order
}

// Given binds a vertex to those that the outer query has found.
type Given struct {
	Slot pattern.Slot
	// IsBound tells that a hop has bound it already, so that each match stays as often as its vertex was found.
	IsBound bool
}

// TableScan reads one table.
type TableScan struct {
	Request
	Access Access
	// WideFrom, unless it is 0, is the number of rows from which the access had better give way to a scan of the cache.
	WideFrom int
}

// Order is a prefix of the consumer's sort keys.
type Order struct {
	Keys []pattern.SortKey
	// Complete tells that there are no further keys, so rows that tie are equally good.
	Complete bool
	// ByIndex tells that the one table is read in this order already.
	// ByKey tells, moreover, that it is that of the primary key, and that no two vertices tie.
	ByIndex, ByKey bool
}

// Access narrows a scan to ranges of an index. It may let through more rows than the conditions that
// it was made from, so those are still tested. Each value is of its column's class, or a number for an exact column.
type Access struct {
	// Path is nil for a scan of all rows.
	Path *table.AccessPath
	// Equal has the possible values of each leading column.
	Equal [][]pattern.Expression
	// Low and High bound the next column, inclusively.
	Low, High *pattern.Expression
	// NullsLast has the rows in which that column is NULL stand after the others.
	NullsLast bool
}

// Hop is the ways to follow one hop of the pattern from a vertex.
type Hop struct {
	Direction pattern.Direction
	Edge      pattern.Slot
	Routes    []Route
}

// Route follows one edge table in one direction.
type Route struct {
	Request
	Inbound  bool
	From, To *catalog.Table
	// Neighbours narrows the scan by the primary key of To.
	Neighbours Access
	// EdgeColumns are the ordinals of all the edge's columns that the plan reads.
	EdgeColumns []int
	// Identity tells that the plan must tell an edge from another with the same values.
	Identity bool
	// Avoids tells that the hop compares its edges with earlier ones.
	Avoids bool
}

// Expand extends each match by the edges of one of its vertices.
type Expand struct {
	Hop      Hop
	From, To pattern.Slot
	// Into tells that To is bound already, so that only the edges between the two count.
	Into bool
	// Remember keeps each vertex's edges in memory, for a stage that meets the same vertices often.
	Remember bool
	// Avoid lists the earlier edges that it may not take again.
	Avoid []pattern.Slot
	// OnlyLoops tells that only a self-loop could be taken again later, and that nothing else of the hop is read. So
	// the other edges may be counted, and bound to none.
	OnlyLoops bool
	// Spent, for a hop that is only counted, is how many of each vertex's edges other hops take.
	Spent int
}

// Check drops the matches whose vertex fails conditions on it alone. Each vertex is read once.
type Check struct {
	Slot     pattern.Slot
	Requests []Request
}

// Filter drops the matches that fail conditions which the coprocessor does not evaluate.
type Filter struct{ Conditions []pattern.Expression }

// Differ drops the matches in which an element is the same as one of some others.
type Differ struct {
	Slot   pattern.Slot
	Others []pattern.Slot
	// OrElse, if set, is a pair that keeps a match by differing too.
	OrElse *[2]pattern.Slot
}

// Merge makes one of the matches that agree in its live slots: it keeps the first if the consumer
// ignores duplicates, and adds them up if it counts them.
type Merge struct{}

// Search extends each match by the paths from one of its vertices, in the product of the graph and an
// automaton.
type Search struct {
	Selector pattern.Selector
	Mode     pattern.Mode
	From, To pattern.Slot
	// ToBound tells that To is bound before the search.
	ToBound bool
	// Reversed tells that From is the later vertex as the path was written.
	Reversed bool
	Forward  *Automaton
	// Backward leads from To to From. It is set when a search can start at both.
	Backward *Automaton
	// Vertices is about how many the tables of To hold.
	Vertices float64
	// Counting asks for the number of paths to each vertex, and not for the paths.
	Counting bool
	// Pooled asks for the vertices that any source reaches, so that all sources share one search.
	Pooled bool
	// Rejoined are elements inside the path that are bound already. The selector does not know them,
	// so they are compared afterwards.
	Rejoined []pattern.Slot
	// Conditions read columns of the path, and so are tested on whole paths.
	Conditions []pattern.Condition
	// Columns are the columns of the path to compute.
	Columns []int
}

// Automaton is a path's steps in the order of a search.
type Automaton struct {
	Steps []Step
	// Guesses bind elements before the first hop, to each row in turn, because conditions need them
	// before the search reaches them.
	Guesses []*Scan
}

// Step is hops that repeat.
type Step struct {
	Repeat pattern.Repeat
	// Entry is at the start of each repeat, and Exit after the last.
	Entry, Exit Stop
	Moves       []Move
	// Chain may be nil.
	Chain *Chain
}

// Move is one hop of a step.
type Move struct {
	Hop Hop
	// SameEdge tells that the edge was guessed.
	SameEdge bool
	// Carry lists the elements bound earlier in the path that this or a later move reads. They are part
	// of the search's state.
	Carry  []pattern.Slot
	Arrive Stop
	// UnitCost tells that the hop has no COST of its own.
	UnitCost bool
}

// Stop is what happens at a vertex of a path.
type Stop struct {
	Slot pattern.Slot
	// Same tells that the slot is bound already, and the vertex must be that one.
	Same bool
	// Tables, unless nil, are those that the vertex must lie in.
	Tables     []*catalog.Table
	Check      *Check
	Conditions []pattern.Expression
	// Costs are the edges whose COST can be evaluated here.
	Costs []pattern.Slot
}

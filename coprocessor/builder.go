package coprocessor

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"

	pb "matchdb/coprocessor/coprocessorpb"
	"matchdb/storage/catalog"
)

// Program is a plan under construction, with the expressions that give its parameters their values.
type Program struct {
	Plan       *pb.Plan
	Parameters []sql.Expression
	// selection and finish are for EXPLAIN.
	selection []sql.Expression
	finish    func() string
}

// Field says what a column reference in a pushed expression reads.
type Field struct {
	// Column is nil for a value of the outer query, which becomes a parameter.
	Column      *catalog.Column
	OfNeighbour bool
}

// Resolver tells what a column reference reads, or that the coprocessor cannot read it.
type Resolver func(*expression.GetField) (Field, bool)

// ScanRows starts a program that reads the rows in ranges of the named index, or of record keys.
func ScanRows(table *catalog.Table, index string, descending bool) *Program {
	source := &pb.GraphScan_Rows{Rows: &pb.RowScan{Index: index, Descending: descending}}
	return &Program{Plan: &pb.Plan{Scan: &pb.GraphScan{TableId: table.ID, Source: source}}}
}

// LookUpRows starts a program that reads rows by their keys.
func LookUpRows(table *catalog.Table) *Program {
	source := &pb.GraphScan_Lookup{Lookup: &pb.RowLookup{}}
	return &Program{Plan: &pb.Plan{Scan: &pb.GraphScan{TableId: table.ID, Source: source}}}
}

// ScanEdges starts a program that reads g keys, or a foreign key's edges.
func ScanEdges(table *catalog.Table, scan *pb.EdgeScan) *Program {
	if table.Via != nil {
		scan.ForeignKey = table.Via.Name
	}
	return &Program{Plan: &pb.Plan{Scan: &pb.GraphScan{TableId: table.ID, Source: &pb.GraphScan_Edges{Edges: scan}}}}
}

// Output has the column returned with each entry, and gives its position in the entry's row.
func (p *Program) Output(field Field) int {
	position := p.column(field)
	p.Plan.Scan.Columns[position].Output = true
	return position
}

func (p *Program) column(field Field) int {
	scan := p.Plan.Scan
	position := slices.IndexFunc(scan.Columns, func(c *pb.Column) bool {
		return c.Id == field.Column.ID && c.OfNeighbour == field.OfNeighbour
	})
	if position >= 0 {
		return position
	}
	scan.Columns = append(scan.Columns, &pb.Column{Id: field.Column.ID, OfNeighbour: field.OfNeighbour})
	return len(scan.Columns) - 1
}

// Select adds a condition for which CanPush holds.
func (p *Program) Select(ctx *sql.Context, condition sql.Expression, resolve Resolver) {
	p.Plan.Selection = append(p.Plan.Selection, p.translate(ctx, condition, resolve))
	p.selection = append(p.selection, condition)
}

// SortKey is one key of a TopN.
type SortKey struct {
	Expression sql.Expression
	Descending bool
}

// TopN keeps the first count entries. CanPush must hold for each key.
func (p *Program) TopN(ctx *sql.Context, keys []SortKey, count int64, resolve Resolver) {
	top := &pb.TopN{Count: uint64(count)}
	for _, key := range keys {
		top.Keys = append(top.Keys, &pb.SortKey{Expression: p.translate(ctx, key.Expression, resolve), Descending: key.Descending})
	}
	p.Plan.Finish = &pb.Plan_TopN{TopN: top}
	p.finish = func() string { return fmt.Sprintf("TopN(%d by %s)", count, DescribeOrder(keys)) }
}

// Limit keeps the first count entries, of each range or of the whole request.
func (p *Program) Limit(count int64, perRange bool) {
	p.Plan.Finish = &pb.Plan_Limit{Limit: &pb.Limit{Count: uint64(count), PerRange: perRange}}
	p.finish = func() string {
		if perRange {
			return fmt.Sprintf("Limit(%d per vertex)", count)
		}
		return fmt.Sprintf("Limit(%d)", count)
	}
}

// Aggregate counts the entries of each range that are equal in the output columns.
func (p *Program) Aggregate() {
	p.Plan.Finish = &pb.Plan_Aggregate{Aggregate: &pb.Aggregate{}}
	p.finish = func() string { return "Aggregate(partial count)" }
}

// Describe shows the chain, given the words for what is scanned.
func (p *Program) Describe(scanned string) string {
	chain := []string{"GraphScan(" + scanned + ")"}
	if len(p.selection) > 0 {
		conditions := make([]string, len(p.selection))
		for i, condition := range p.selection {
			conditions[i] = condition.String()
		}
		chain = append(chain, "Selection("+strings.Join(conditions, " AND ")+")")
	}
	if p.finish != nil {
		chain = append(chain, p.finish())
	}
	return strings.Join(chain, " -> ")
}

// DescribeOrder shows sort keys as ORDER BY would.
func DescribeOrder(keys []SortKey) string {
	parts := make([]string, len(keys))
	for i, key := range keys {
		parts[i] = key.Expression.String()
		if key.Descending {
			parts[i] += " DESC"
		}
	}
	return strings.Join(parts, ", ")
}

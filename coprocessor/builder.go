package coprocessor

import (
	"fmt"
	"slices"
	"strings"

	pb "matchdb/coprocessor/coprocessorpb"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
	"matchdb/storage/catalog"
)

// Program is a plan with the expressions that it was made from, which this process evaluates as they are. Once it is
// built it does not change.
type Program struct {
	Plan *pb.Plan
	// parameters give the values of the plan's.
	parameters []expr.Expr
	// selection and order read the scan's columns by columnID.
	selection []expr.Expr
	order     []SortKey
	// classes are those of a result's columns.
	classes []types.Class
}

// columnID is negative, and so none that an outer query has.
func columnID(position int) vector.ColumnID { return vector.ColumnID(-1 - position) }

// Field is a column that a scan reads.
type Field struct {
	Column      *catalog.Column
	OfNeighbour bool
}

// Resolver tells which of the scan's columns an ID stands for. Any other is a value of the outer query.
type Resolver func(vector.ColumnID) (_ Field, isScanned bool)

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
func (p *Program) Select(condition expr.Expr, resolve Resolver) {
	placed, message := p.add(condition, resolve)
	p.selection, p.Plan.Selection = append(p.selection, placed), append(p.Plan.Selection, message)
}

// add has the scan read an expression's columns, and returns the expression over them.
func (p *Program) add(e expr.Expr, resolve Resolver) (expr.Expr, *pb.Expression) {
	placed := withScannedColumns(e, func(column *expr.Column) (int, bool) {
		field, isScanned := resolve(column.ID)
		if !isScanned {
			return 0, false
		}
		return p.column(field), true
	})
	t := translator{parameters: p.parameters}
	message := t.translate(placed)
	for _, parameter := range t.parameters[len(p.parameters):] {
		_, isConstant := parameter.(*expr.Constant)
		p.Plan.Parameters = append(p.Plan.Parameters, &pb.Parameter{Type: typeMessage(parameter.Type()), IsConstant: isConstant})
	}
	p.parameters = t.parameters
	return placed, message
}

// SortKey is one key of a TopN.
type SortKey struct {
	Expression expr.Expr
	Descending bool
}

// TopN keeps the first count entries. CanPush must hold for each key.
func (p *Program) TopN(keys []SortKey, count int64, resolve Resolver) {
	top := &pb.TopN{Count: uint64(count)}
	for _, key := range keys {
		placed, message := p.add(key.Expression, resolve)
		p.order = append(p.order, SortKey{Expression: placed, Descending: key.Descending})
		top.Keys = append(top.Keys, &pb.SortKey{Expression: message, Descending: key.Descending})
	}
	p.Plan.Finish = &pb.Plan_TopN{TopN: top}
}

// Limit keeps the first count entries, of each range or of the whole request.
func (p *Program) Limit(count int64, perRange bool) {
	p.Plan.Finish = &pb.Plan_Limit{Limit: &pb.Limit{Count: uint64(count), PerRange: perRange}}
}

// Aggregate counts the entries of each range that are equal in the output columns.
func (p *Program) Aggregate() { p.Plan.Finish = &pb.Plan_Aggregate{Aggregate: &pb.Aggregate{}} }

// Describe shows the chain, given the words for what is scanned.
func (p *Program) Describe(scanned string) string {
	chain := []string{"GraphScan(" + scanned + ")"}
	if len(p.selection) > 0 {
		chain = append(chain, "Selection("+expr.Join(p.selection, " AND ")+")")
	}
	switch first := p.Plan.GetLimit(); {
	case p.Plan.GetTopN() != nil:
		chain = append(chain, fmt.Sprintf("TopN(%d by %s)", p.Plan.GetTopN().Count, DescribeOrder(p.order)))
	case p.Plan.GetAggregate() != nil:
		chain = append(chain, "Aggregate(partial count)")
	case first.GetPerRange():
		chain = append(chain, fmt.Sprintf("Limit(%d per vertex)", first.Count))
	case first != nil:
		chain = append(chain, fmt.Sprintf("Limit(%d)", first.Count))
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

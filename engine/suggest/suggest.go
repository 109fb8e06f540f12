// Package suggest finds the likely edges among tables that do not declare them: by their columns' names and types, and
// by how many values in a sample find their vertex.
package suggest

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"matchdb/engine/sqltext"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

// Table is one that may be read, with the rows that may.
type Table struct {
	*catalog.Table
	Filter *table.Filter
}

// Edge is a likely one, with the statement that declares it.
type Edge struct {
	Table               string
	Source, Destination End
	// IsByName is false if nothing but its values speaks for one of its ends.
	IsByName bool
	// Sampled counts the rows that refer to something, and Matched those of them whose ends all exist.
	Sampled, Matched int
	Statement        string
}

// End is some columns of an edge's table, and the table that they reference.
type End struct {
	Columns []string
	Table   string
}

// Edges takes the tables of one database, and returns their edges in the same order. All the statements can run, one after another,
// in a session that has selected the database current.
func Edges(ctx context.Context, reader kv.Reader, tables []Table, current string) (edges []Edge, _ error) {
	all := make([]*named, len(tables))
	for at, t := range tables {
		all[at] = newNamed(t)
	}
	candidates := make([][]*reference, len(all))
	for at, child := range all {
		if err := context.Cause(ctx); err != nil {
			return nil, err
		}
		candidates[at] = child.referencesAmong(all)
	}
	for at, child := range all {
		tried := mostPromising(candidates[at])
		if err := measure(ctx, reader, child, tried); err != nil {
			return nil, err
		}
		edges = append(edges, child.edgesOf(choose(tried), current)...)
	}
	return edges, nil
}

// mostTried is how many keys are tried for the same columns.
const mostTried = 8

func mostPromising(candidates []*reference) []*reference {
	slices.SortStableFunc(candidates, func(a, b *reference) int {
		return cmp.Or(cmp.Compare(b.evidence, a.evidence), cmp.Compare(b.parent.mentions, a.parent.mentions))
	})
	tried := map[string]int{}
	return slices.DeleteFunc(candidates, func(r *reference) bool {
		columns := fmt.Sprint(r.columns)
		tried[columns]++
		return tried[columns] > mostTried
	})
}

// choose returns the likely references, the likeliest first, but for those whose columns a likelier one explains.
func choose(tried []*reference) (chosen []*reference) {
	tried = slices.DeleteFunc(tried, func(r *reference) bool { return !r.isLikely() })
	slices.SortStableFunc(tried, func(a, b *reference) int {
		return cmp.Or(cmp.Compare(b.evidence, a.evidence), cmp.Compare(len(b.columns), len(a.columns)), cmp.Compare(b.share(), a.share()),
			cmp.Compare(b.nounLength, a.nounLength))
	})
	var explained []int64
	for _, r := range tried {
		if !isSubset(r.columns, explained) {
			chosen, explained = append(chosen, r), append(explained, r.columns...)
		}
	}
	return chosen
}

func isSubset(some, all []int64) bool {
	return !slices.ContainsFunc(some, func(id int64) bool { return !slices.Contains(all, id) })
}

// edgesOf makes an edge table of one that only joins two others, and foreign keys of the references of a vertex.
func (n *named) edgesOf(chosen []*reference, current string) (edges []Edge) {
	byPlace := func(a, b *reference) int { return slices.Compare(n.Ordinals(a.columns), n.Ordinals(b.columns)) }
	alter := "ALTER TABLE " + sqltext.Identifier(n.Name)
	if !strings.EqualFold(n.Database, current) {
		alter = "ALTER TABLE " + sqltext.Identifier(n.Database) + "." + sqltext.Identifier(n.Name)
	}
	if pair := n.joinedBy(chosen); pair != nil {
		slices.SortFunc(pair, byPlace)
		e := n.edgeOf(pair...)
		e.Source, e.Statement = pair[0].end(), alter+" ADD SOURCE KEY "+pair[0].text()+", ADD DESTINATION KEY "+pair[1].text()
		edges, chosen = append(edges, e), slices.DeleteFunc(chosen, func(r *reference) bool { return slices.Contains(pair, r) })
	}
	if !n.IsVertex() {
		return edges
	}
	slices.SortFunc(chosen, byPlace)
	for _, r := range chosen {
		e := n.edgeOf(r)
		e.Source, e.Statement = End{n.ColumnNames(n.PrimaryKey), n.Name}, alter+" ADD "+r.constraint()+"FOREIGN KEY "+r.text()
		edges = append(edges, e)
	}
	return edges
}

// joinedBy returns two references that make up the primary key, or the likeliest two if there is none.
func (n *named) joinedBy(chosen []*reference) []*reference {
	for at, second := range chosen {
		for _, first := range chosen[:at] {
			both := slices.Concat(first.columns, second.columns)
			if n.Edge == nil && (!n.IsVertex() || isSubset(both, n.PrimaryKey) && isSubset(n.PrimaryKey, both)) {
				return []*reference{first, second}
			}
		}
	}
	return nil
}

func (n *named) edgeOf(ends ...*reference) Edge {
	e := Edge{Table: n.Name, Destination: ends[len(ends)-1].end()}
	e.IsByName = !slices.ContainsFunc(ends, func(r *reference) bool { return r.evidence == byValues })
	e.Sampled, e.Matched = count(ends...)
	return e
}

func (r *reference) end() End { return End{r.child.ColumnNames(r.columns), r.parent.Name} }

// text is never enforced: an application that has declared no reference may write one that dangles, whatever the sample shows.
func (r *reference) text() string {
	list := func(names []string) string { return "(" + sqltext.Identifiers(names) + ")" }
	return strings.Join([]string{
		list(r.end().Columns), "REFERENCES", sqltext.Identifier(r.parent.Name), list(r.parent.ColumnNames(r.key)), "NOT ENFORCED",
	}, " ")
}

// constraint names a foreign key only where the name that it would be given is too long.
func (r *reference) constraint() string {
	const longestTable = 64 - len("_ibfk_999")
	if len(r.child.Name) <= longestTable {
		return ""
	}
	return fmt.Sprintf("CONSTRAINT fk_%d_%d ", r.child.ID, r.columns[len(r.columns)-1])
}

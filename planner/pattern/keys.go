package pattern

import (
	"maps"
	"slices"

	"matchdb/storage/catalog"
)

// KeyPart is one column of the primary key of a vertex that lies in one table.
type KeyPart struct {
	Vertex   Slot
	Position int
}

// KeyParts returns those that a column equals in every match: its own, or those that an edge's key references.
func (p *Pattern) KeyParts(index int) (parts []KeyPart) {
	column := &p.Columns[index]
	if column.Kind != Property || len(p.Elements[column.Slot].Tables) != 1 || p.Elements[column.Slot].Repeated {
		return nil
	}
	def := p.Elements[column.Slot].Tables[0]
	ordinal := def.OrdinalOf(column.Name)
	if ordinal < 0 {
		return nil
	}
	add := func(vertex Slot, key *catalog.Reference) {
		position, tables := slices.Index(key.Columns, def.Columns[ordinal].ID), p.Elements[vertex].Tables
		if position >= 0 && len(tables) == 1 && key.NamesPrimaryKey(tables[0]) &&
			ComparesAlike(tables[0].Column(tables[0].PrimaryKey[position]), def.Columns[ordinal]) {
			parts = append(parts, KeyPart{vertex, position})
		}
	}
	if !p.Elements[column.Slot].IsEdge {
		add(column.Slot, &catalog.Reference{Columns: def.PrimaryKey})
	} else if source, destination := p.Ends(column.Slot); source != NoSlot {
		add(source, &def.Edge.Source.Reference)
		add(destination, &def.Edge.Destination.Reference)
	}
	return parts
}

// ComparesAlike reports whether the values of two columns are of one class, and equal under the same rules.
func ComparesAlike(a, b *catalog.Column) bool {
	return a.Type.Class() == b.Type.Class() && a.Type.Collation == b.Type.Collation && a.Type.Unsigned == b.Type.Unsigned &&
		(a.Type.Code == b.Type.Code || a.Type.IsInteger() && b.Type.IsInteger() || a.Type.IsString() && b.Type.IsString())
}

// Ends returns the vertices of an edge that one hop follows in one direction, or else NoSlot.
func (p *Pattern) Ends(edge Slot) (source, destination Slot) {
	for _, path := range p.Paths {
		from := path.Start
		for _, step := range path.Steps {
			switch hop := step.Hops[0]; {
			case hop.Edge != edge || step.Quantified:
			case hop.Direction == Out:
				return from, step.End
			case hop.Direction == In:
				return step.End, from
			}
			from = step.End
		}
	}
	return NoSlot, NoSlot
}

// IsFixed reports whether its paths are single hops, among which no selector chooses.
func (p *Pattern) IsFixed() bool {
	return !slices.ContainsFunc(p.Paths, func(path Path) bool {
		return path.Selector.Kind != All || slices.ContainsFunc(path.Steps, func(step Step) bool { return step.Quantified })
	})
}

// KeyedVertices returns, for each vertex whose whole key is among some columns, where its parts stand in the list.
// An index of -1 is no column.
func (p *Pattern) KeyedVertices(indexes []int) map[Slot][]int {
	keyed := map[Slot][]int{}
	for at, index := range indexes {
		if index < 0 {
			continue
		}
		for _, part := range p.KeyParts(index) {
			if keyed[part.Vertex] == nil {
				keyed[part.Vertex] = slices.Repeat([]int{-1}, len(p.Elements[part.Vertex].Tables[0].PrimaryKey))
			}
			keyed[part.Vertex][part.Position] = at
		}
	}
	maps.DeleteFunc(keyed, func(_ Slot, places []int) bool { return slices.Contains(places, -1) })
	return keyed
}

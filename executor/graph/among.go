package graph

import (
	"slices"

	physical "matchdb/planner/graph"
	"matchdb/planner/pattern"
)

// vertexFinder numbers the outer query's vertices for a slot.
type vertexFinder struct{ spaces []*space }

func (s *stage) newVertexFinder(slot pattern.Slot) (f vertexFinder) {
	for _, def := range s.query.Elements[slot].Tables {
		f.spaces = append(f.spaces, s.space(def, false))
	}
	return f
}

// find returns noRef for a vertex of another table.
func (f vertexFinder) find(vertex *Vertex) (ref, error) {
	for _, s := range f.spaces {
		switch {
		case s.table.Def.ID != vertex.Table.ID:
		case s.shared != nil && vertex.Number > 0:
			return s.base | ref(vertex.Number-1), nil
		default:
			return s.intern([]byte(vertex.Key))
		}
	}
	return noRef, nil
}

// among keeps the matches whose vertex is in one of the input's sets, or those whose vertex is not. As the first stage, it
// binds the vertex to each of a few.
type among struct {
	extender
	vertexFinder
	op *physical.Among
	// members are those of the set's version. marked has them too, unless they are few.
	members []ref
	marked  refSet
	version int
	// sketch has a bit for the last six bits of each member.
	sketch uint64
}

const fewMembers = 16

func (s *stage) openAmong(op *physical.Among) sink {
	return &among{extender: newExtender(s), vertexFinder: s.newVertexFinder(op.Vertex), op: op, marked: refSet{x: s.execution}, version: -1}
}

func (a *among) push(in *batch) error {
	if set := a.input.Among[a.op.Index]; set.Version != a.version {
		if err := a.read(set); err != nil {
			return err
		}
	}
	for at := 0; a.op.Binds && at < len(a.members); at++ {
		if slices.Contains(a.members[:at], a.members[at]) {
			continue
		}
		a.bind(a.op.Vertex, a.members[at])
		if err := a.add(in, 0); err != nil {
			return err
		}
	}
	for i, vertex := range in.refs[a.op.Vertex] {
		if (a.sketch>>(vertex%64)&1 != 0 && a.has(vertex)) != a.op.IsNegated {
			a.parents = append(a.parents, int32(i))
		}
	}
	return a.send(in)
}

func (a *among) has(vertex ref) bool {
	if len(a.members) <= fewMembers {
		return slices.Contains(a.members, vertex)
	}
	return a.marked.in(vertex.space()).has(vertex.number())
}

func (a *among) read(set *VertexSet) error {
	if len(a.members) > fewMembers {
		a.marked.removeAll(a.members)
	}
	a.members, a.sketch, a.version = a.members[:0], 0, set.Version
	for i := range set.Members {
		vertex, err := a.find(&set.Members[i])
		if err != nil {
			return err
		}
		if vertex != noRef {
			a.members, a.sketch = append(a.members, vertex), a.sketch|1<<(vertex%64)
		}
	}
	for i := 0; len(a.members) > fewMembers && i < len(a.members); i++ {
		a.marked.add(a.members[i])
	}
	return nil
}

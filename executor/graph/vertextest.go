package graph

import (
	"slices"

	"matchdb/executor/graphcache"
	"matchdb/planner/pattern"
)

// vertexTest tests vertices on cached columns, in place of a pushed selection. A condition on one column
// is evaluated once for each of that column's values.
type vertexTest struct {
	space   *space
	exists  *graphcache.Column
	columns []columnTest
	// others are the conditions on several columns, or on none. verdicts has theirs, by vertex.
	others   *condition
	verdicts sparse[verdict]
	// asked and numbers are scratch.
	asked, numbers []uint32
}

type columnTest struct {
	*codeTest
	column *graphcache.Column
}

// newVertexTest returns nil if the cache lacks something that the conditions read.
func (s *stage) newVertexTest(space *space, conditions []pattern.Expression) *vertexTest {
	if s.env.Cache == nil {
		return nil
	}
	t := &vertexTest{space: space, exists: space.cachedVertices()}
	complete := t.exists != nil
	var others []pattern.Expression
	for i, c := range conditions {
		var column *graphcache.Column
		for _, index := range c.Columns {
			column = space.cachedColumn(space.table.Def.OrdinalOf(s.query.Columns[index].Name))
			complete = complete && column != nil
		}
		if len(c.Columns) != 1 {
			others = append(others, c)
		} else if complete {
			t.columns = append(t.columns, columnTest{s.newCodeTest(conditions[i:i+1], space.table.Def, &column.Values), column})
		}
	}
	if !complete {
		return nil
	}
	// Few values are soon all tested. A test that can raise an error keeps behind those that were written before it.
	for at := 1; at < len(t.columns); at++ {
		for to := at; to > 0 && t.columns[to].isSilent && t.columns[to].byCode.Len < t.columns[to-1].byCode.Len/2; to-- {
			t.columns[to-1], t.columns[to] = t.columns[to], t.columns[to-1]
		}
	}
	t.others = s.newCondition(others)
	return t
}

// keep appends to kept the vertices that exist and pass. kept may be the start of vertices.
func (t *vertexTest) keep(kept, vertices []uint32) (_ []uint32, err error) {
	start := len(kept)
	if len(t.columns) == 0 {
		for _, vertex := range vertices {
			if t.exists.Code(vertex) != graphcache.Absent {
				kept = append(kept, vertex)
			}
		}
		vertices = kept[start:]
	}
	for i := range t.columns {
		if kept, err = t.columns[i].keep(kept[:start], vertices); err != nil {
			return nil, err
		}
		vertices = kept[start:]
	}
	if t.others == nil {
		return kept, nil
	}
	kept = kept[:start]
	for i, vertex := range vertices {
		if t.verdicts.get(vertex) == untested {
			if err := t.judgeOthers(vertices[i:]); err != nil {
				return nil, err
			}
		}
		if t.verdicts.get(vertex) == passed {
			kept = append(kept, vertex)
		}
	}
	return kept, nil
}

func (t *vertexTest) judgeOthers(vertices []uint32) error {
	t.asked = t.asked[:0]
	for _, vertex := range vertices {
		if v := t.verdicts.at(vertex); *v == untested {
			*v, t.asked = failed, append(t.asked, vertex)
		}
	}
	b := t.others.reader.scratch()
	b.size = len(t.asked)
	for _, read := range t.others.reader.slots {
		b.refs[read.slot] = appendRefs(b.refs[read.slot], t.space.base, t.asked)
	}
	rows, err := t.others.holdingGathered()
	for _, row := range rows {
		*t.verdicts.at(t.asked[row]) = passed
	}
	return err
}

func (t *columnTest) keep(kept, vertices []uint32) (_ []uint32, err error) {
	size := len(kept)
	kept = slices.Grow(kept, len(vertices))[:size+len(vertices)]
	column, known := t.column, t.verdicts.dense
	for i, vertex := range vertices {
		code, v := column.Code(vertex), untested
		if int(code) < len(known) {
			v = known[code]
		}
		if v == untested {
			if v, err = t.verdictOn(code, vertices[i:]); err != nil {
				return nil, err
			}
			known = t.verdicts.dense
		}
		kept[size] = vertex
		size += int(v / passed)
	}
	return kept[:size], nil
}

// verdictOn settles, if it has to, the vertices that are to come as well.
func (t *columnTest) verdictOn(code uint32, toCome []uint32) (_ verdict, err error) {
	if *t.verdicts.at(graphcache.Absent) = failed; t.verdicts.get(code) == untested {
		for _, vertex := range toCome {
			t.ask(t.column.Code(vertex))
		}
		err = t.settle()
		*t.verdicts.at(graphcache.Absent) = failed
	}
	return t.verdicts.get(code), err
}

// isSettled tells that it has no more to evaluate.
func (t *vertexTest) isSettled() bool {
	return t.others == nil && !slices.ContainsFunc(t.columns, func(c columnTest) bool { return !c.isComplete })
}

// settle evaluates at once what passes would for each of some vertices.
func (t *vertexTest) settle(vertices []ref) (err error) {
	if !t.isSettled() {
		t.numbers = t.space.numbersOf(t.numbers[:0], vertices)
		_, err = t.keep(t.numbers[:0], t.numbers)
	}
	return err
}

func (t *vertexTest) passes(vertex ref) (bool, error) {
	one := [1]uint32{vertex.number()}
	kept, err := t.keep(one[:0], one[:])
	return len(kept) == 1, err
}

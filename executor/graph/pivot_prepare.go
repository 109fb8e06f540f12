package graph

import (
	"math"
	"slices"

	"matchdb/executor/graphcache"
	"matchdb/planner/pattern"
	"matchdb/sql/vector"
)

// size is the bytes that prepare takes.
func (l *pivotLayout) size() (bytes int) {
	for _, a := range l.axes {
		if a.ordinals != nil {
			bytes += 4 * (a.space.numbersBound() + int(a.size))
		}
	}
	for _, m := range l.measures {
		bytes += 11 * m.space.numbersBound()
	}
	return bytes
}

// prepare returns false if a measure gives an error or a warning, perhaps for an element that no match has.
func (l *pivotLayout) prepare(s *stage) bool {
	for at := range l.axes {
		if a := &l.axes[at]; a.ordinals != nil {
			a.prepare()
		}
	}
	return s.c.Try(func() {
		for at := range l.measures {
			l.measures[at].prepare(s)
		}
	})
}

func (a *axis) prepare() {
	a.offsets, a.standIns = make([]uint32, a.space.numbersBound()), make([]uint32, a.size)
	for _, ordinal := range a.ordinals {
		column := a.space.cached[ordinal]
		radix := uint32(column.Codes())
		for vertex, place := range a.offsets {
			a.offsets[vertex] = place*radix + column.Code(uint32(vertex))
		}
	}
	for vertex, place := range slices.Backward(a.offsets) {
		a.standIns[place], a.offsets[vertex] = uint32(vertex), place*a.stride
	}
}

func (m *measured) prepare(s *stage) {
	m.values = make([]int64, m.space.numbersBound())
	if column := m.fewValuesRead(s); column != nil {
		m.prepareByCode(s, column)
		return
	}
	m.prepareEach(s)
	m.isNarrow = fitIn[int32](m.values)
}

func fitIn[T int16 | int32](values []int64) bool {
	return !slices.ContainsFunc(values, func(value int64) bool { return value != int64(T(value)) })
}

// fewValuesRead returns the one column of vertices that a measure reads, unless that has about a value for each.
func (m *measured) fewValuesRead(s *stage) *graphcache.Column {
	if m.space.isCoded || len(m.Argument.Columns) > 1 {
		return nil
	}
	if column := m.space.cached[m.space.ordinalOf(&s.query.Columns[m.Argument.Columns[0]])]; column.Codes() < len(m.values)/2 {
		return column
	}
	return nil
}

func (m *measured) prepareByCode(s *stage, column *graphcache.Column) {
	codes := vector.First(column.Codes())[graphcache.Absent+1:]
	values := &vector.Batch{
		IDs:     []vector.ColumnID{s.query.Columns[m.Argument.Columns[0]].ID},
		Vectors: []*vector.Vector{column.Vector(0).Gather(codes)}, Len: len(codes),
	}
	byCode := measured{Measure: m.Measure, values: make([]int64, column.Codes())}
	byCode.take(m.Argument.Eval(s.c, values, vector.First(len(codes))), codes)
	if m.isNarrow = fitIn[int32](byCode.values); fitIn[int16](byCode.values) {
		m.small = make([]int16, len(m.values))
	}
	for vertex := range m.values {
		code := column.Code(uint32(vertex))
		if m.values[vertex] = byCode.values[code]; m.small != nil {
			m.small[vertex] = int16(byCode.values[code])
		}
		if byCode.isNull != nil && byCode.isNull[code] {
			m.setNull(vertex)
		}
	}
}

func (m *measured) prepareEach(s *stage) {
	reader, exists := s.readerOf(m.Argument), func(code uint32) bool { return code != graphcache.Absent }
	if !m.space.isCoded {
		vertices := m.space.cachedVertices()
		exists = func(vertex uint32) bool { return vertices.Code(vertex) != graphcache.Absent }
	}
	var places vector.Rows
	for first := 0; first < len(m.values); first += maxBatch {
		elements := reader.scratch()
		places = places[:0]
		for number := uint32(first); int(number) < min(first+maxBatch, len(m.values)); number++ {
			if exists(number) {
				places, elements.refs[m.slot] = append(places, int32(number)), append(elements.refs[m.slot], m.space.base|ref(number))
			}
		}
		elements.size = len(places)
		columns, err := reader.readGathered()
		if err != nil {
			s.c.Fail(err)
			return
		}
		m.take(m.Argument.Eval(s.c, columns, vector.First(len(places))), places)
	}
}

// take sets the values of some elements to those of a vector.
func (m *measured) take(v *vector.Vector, numbers vector.Rows) {
	var complement int64
	if m.Kind == pattern.Greatest {
		complement = -1
	}
	for row, value := range integersOf(v, m.Argument.Type())[:len(numbers)] {
		if m.values[numbers[row]] = value ^ complement; v.IsNull(int32(row)) {
			m.setNull(int(numbers[row]))
		}
	}
}

// setNull gives an element the value that changes no result.
func (m *measured) setNull(number int) {
	if m.isNull == nil {
		m.isNull = make([]bool, len(m.values))
	}
	if m.isNull[number], m.values[number] = true, 0; m.Kind != pattern.Total {
		m.values[number] = math.MaxInt64
	}
}

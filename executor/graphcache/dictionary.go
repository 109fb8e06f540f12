package graphcache

import (
	"encoding/binary"
	"slices"
	"sync"

	"matchdb/graphcodec"
	"matchdb/sql/types"
	"matchdb/sql/vector"
	"matchdb/storage/table"
)

// Absent is the code of a row that does not exist.
const Absent = 0

// maxSharedCodes is how many distinct values get one code each. Past it, every value gets a new code.
const maxSharedCodes = 1 << 16

// Values has the column values that each code stands for.
type Values struct {
	// Ordinals are the table's columns, in the order of a code's values.
	Ordinals []int
	// columns are indexed by code. A copy of them stays valid while the dictionary appends to its own.
	columns []vector.Vector
	codes   int
}

// Value returns the index-th value of a code. Those of Absent are NULL.
func (v *Values) Value(code uint32, index int) types.Value { return v.columns[index].Get(int32(code)) }

// Vector returns the index-th values of all codes, by code.
func (v *Values) Vector(index int) *vector.Vector { return &v.columns[index] }

// Codes returns a bound on the codes.
func (v *Values) Codes() int { return v.codes }

// dictionary codes the values of some columns of a table's rows. It only grows.
type dictionary struct {
	table   *table.Table
	decoder *table.Decoder

	mu     sync.Mutex
	values Values
	shared map[string]uint32
	bytes  int64
	row    types.Row
	key    []byte
}

func newDictionary(t *table.Table, ordinals []int) *dictionary {
	d := &dictionary{
		table: t, decoder: t.Decoder(ordinals), shared: map[string]uint32{}, row: make(types.Row, len(ordinals)),
		values: Values{Ordinals: ordinals, codes: Absent + 1},
	}
	for _, column := range d.decoder.NewVectors(1) {
		column.Append(types.Value{})
		d.values.columns = append(d.values.columns, *column)
	}
	return d
}

// code returns the code of a stored row. If its values are those of the code before, that is kept.
func (d *dictionary) code(recordKey, value []byte, before uint32) (uint32, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if err := d.decoder.Decode(recordKey, value, d.row); err != nil {
		return 0, err
	}
	return d.codeOfRow(before)
}

// sibling returns an empty dictionary of the same columns.
func (d *dictionary) sibling() *dictionary { return newDictionary(d.table, d.values.Ordinals) }

// absorb turns the codes of a sibling into its own.
func (d *dictionary) absorb(sibling *dictionary, codes []uint32) (err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	own := make([]uint32, sibling.values.codes)
	for code := Absent + 1; code < len(own); code++ {
		for index := range d.row {
			d.row[index] = sibling.values.Value(uint32(code), index)
		}
		if own[code], err = d.codeOfRow(Absent); err != nil {
			return err
		}
	}
	for i, code := range codes {
		codes[i] = own[code]
	}
	return nil
}

func (d *dictionary) codeOfRow(before uint32) (_ uint32, err error) {
	if d.shared != nil || before != Absent {
		if d.key, err = d.appendKey(d.key[:0], d.row); err != nil {
			return 0, err
		}
	}
	if code, ok := d.shared[string(d.key)]; ok {
		return code, nil
	}
	if before != Absent {
		row := make(types.Row, len(d.row))
		for index := range row {
			row[index] = d.values.Value(before, index)
		}
		old, err := d.appendKey(nil, row)
		if err != nil || string(old) == string(d.key) {
			return before, err
		}
	}
	code := uint32(d.values.codes)
	d.values.codes++
	for index, v := range d.row {
		d.values.columns[index].Append(v)
		d.bytes += int64(table.ValueSize(v))
	}
	if len(d.shared) == maxSharedCodes {
		d.shared = nil
	} else if d.shared != nil {
		d.shared[string(d.key)] = code
	}
	return code, nil
}

func (d *dictionary) appendKey(key []byte, row types.Row) (_ []byte, err error) {
	for i, value := range row {
		start := len(key)
		if key = append(key, 0, 0, 0, 0); value.IsNull() {
			continue
		}
		if key, err = graphcodec.AppendRowValue(key, d.table.Def.Columns[d.values.Ordinals[i]].Type, value); err != nil {
			return nil, err
		}
		binary.BigEndian.PutUint32(key[start:], uint32(len(key)-start))
	}
	return key, nil
}

// current returns the values of all codes given out so far.
func (d *dictionary) current() Values {
	d.mu.Lock()
	defer d.mu.Unlock()
	values := d.values
	values.columns = slices.Clone(values.columns)
	return values
}

func (d *dictionary) size() int64 {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.bytes + int64(len(d.shared))*bytesPerKey
}

// waste is the share of the size that is left over if each of so many rows has a code of its own.
func (d *dictionary) waste(rows int64) int64 {
	d.mu.Lock()
	codes := int64(d.values.codes)
	d.mu.Unlock()
	return d.size() / codes * max(codes-rows, 0)
}

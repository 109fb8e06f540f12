package table

import (
	"fmt"

	"matchdb/graphcodec"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// Decoder reads chosen columns of stored rows. It is safe for concurrent use. Its values share no memory with the input.
type Decoder struct {
	table    *Table
	ordinals []int
	readsRow bool
}

// Decoder returns a decoder of the given columns.
func (t *Table) Decoder(ordinals []int) *Decoder {
	d := &Decoder{table: t, ordinals: ordinals}
	for _, ordinal := range ordinals {
		d.readsRow = d.readsRow || t.handlePosition[ordinal] < 0
	}
	return d
}

func (d *Decoder) parse(value []byte) (graphcodec.Row, error) {
	if !d.readsRow {
		return graphcodec.Row{}, nil
	}
	return graphcodec.ParseRow(value)
}

// Decode sets dst[i] to the i-th of the decoder's columns.
func (d *Decoder) Decode(recordKey, value []byte, dst types.Row) error {
	row, err := d.parse(value)
	for at := 0; at < len(d.ordinals) && err == nil; at++ {
		dst[at], err = d.table.decodeColumn(d.ordinals[at], recordKey, &row)
	}
	return err
}

// NewVectors returns an empty vector for each of the decoder's columns, with room for so many rows.
func (d *Decoder) NewVectors(room int) []*vector.Vector {
	vectors := make([]*vector.Vector, len(d.ordinals), len(d.ordinals)+1)
	for at, ordinal := range d.ordinals {
		vectors[at] = vector.WithRoom(d.table.typeOf(ordinal).Class(), room)
	}
	return vectors
}

// Append adds the i-th of the decoder's columns to dst[i]. After an error the vectors may differ in length.
func (d *Decoder) Append(recordKey, value []byte, dst []*vector.Vector) error {
	row, err := d.parse(value)
	for at := 0; at < len(d.ordinals) && err == nil; at++ {
		var v types.Value
		v, err = d.table.decodeColumn(d.ordinals[at], recordKey, &row)
		dst[at].Append(v)
	}
	return err
}

func (t *Table) decodeRow(recordKey, value []byte) (types.Row, error) {
	row := make(types.Row, len(t.all))
	return row, t.Decoder(t.all).Decode(recordKey, value, row)
}

func (t *Table) decodeColumn(ordinal int, recordKey []byte, row *graphcodec.Row) (types.Value, error) {
	switch position := t.handlePosition[ordinal]; {
	case position < 0:
		return row.Value(t.Def.Columns[ordinal].ID, t.readers[ordinal])
	case len(recordKey) < graphcodec.PrefixSize+graphcodec.IDSize:
		return types.Value{}, fmt.Errorf("%w: bad record key %x", graphcodec.ErrCorrupt, recordKey)
	case t.handleKind == graphcodec.CommonHandle:
		return decodeKeyColumn(recordKey[graphcodec.PrefixSize:], position, t.typeOf(ordinal))
	}
	return types.IntValue(graphcodec.DecodeID(recordKey[graphcodec.PrefixSize:])), nil
}

func decodeKeyColumn(key []byte, position int, t types.Type) (types.Value, error) {
	_, rest, err := graphcodec.SplitKey(key, position)
	if err != nil {
		return types.Value{}, err
	}
	v, _, err := graphcodec.DecodeKeyValue(rest, t)
	return v, err
}

// ValueSize estimates the bytes that a value takes in a vector.
func ValueSize(v types.Value) int {
	const fixed = 16
	if v.Document().Root != nil {
		return fixed + v.Document().Size()
	}
	return fixed + len(v.Text())
}

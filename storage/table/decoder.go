package table

import (
	"fmt"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/graphcodec"
)

// Decoder reads chosen columns of stored rows. It is safe for concurrent use.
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

// Decode sets dst[i] to the i-th of the decoder's columns. The values share no memory with the input.
func (d *Decoder) Decode(recordKey, value []byte, dst sql.Row) (err error) {
	var row graphcodec.Row
	if d.readsRow {
		if row, err = graphcodec.ParseRow(value); err != nil {
			return err
		}
	}
	for i, ordinal := range d.ordinals {
		if dst[i], err = d.table.decodeColumn(ordinal, recordKey, &row); err != nil {
			return err
		}
	}
	return nil
}

func (t *Table) decodeRow(recordKey, value []byte) (sql.Row, error) {
	row := make(sql.Row, len(t.all))
	return row, t.Decoder(t.all).Decode(recordKey, value, row)
}

func (t *Table) decodeColumn(ordinal int, recordKey []byte, row *graphcodec.Row) (any, error) {
	column, position := t.Def.Columns[ordinal], t.handlePosition[ordinal]
	if position < 0 {
		return row.Value(column.ID, column.Type)
	}
	handle, err := handleOf(recordKey)
	switch {
	case err != nil:
		return nil, err
	case t.handleKind == graphcodec.CommonHandle:
		return decodeKeyColumn(handle, position, column.Type)
	}
	return graphcodec.IntegerValue(column.Type, uint64(graphcodec.DecodeID(handle))), nil
}

func handleOf(recordKey []byte) ([]byte, error) {
	if len(recordKey) < graphcodec.PrefixSize+graphcodec.IDSize {
		return nil, fmt.Errorf("%w: bad record key %x", graphcodec.ErrCorrupt, recordKey)
	}
	return recordKey[graphcodec.PrefixSize:], nil
}

func decodeKeyColumn(key []byte, position int, typ sql.Type) (any, error) {
	_, rest, err := graphcodec.SplitKey(key, position)
	if err != nil {
		return nil, err
	}
	v, _, err := graphcodec.DecodeKeyValue(rest, typ)
	return v, err
}

package table

import (
	"matchdb/graphcodec"
	"matchdb/sql/types"
)

// typedColumn is how a scan reads a column as one of the query engine's values. read is nil for an integer handle.
type typedColumn struct {
	id   int64
	read graphcodec.ValueReader
}

// ReadInto has each Next put its columns in values, and make no Row. It declines if some column is read only that way.
func (it *RowIterator) ReadInto(values []types.Value) (isAccepted bool) {
	if it.keyPositions != nil {
		return false
	}
	t, columns := it.path.table, make([]typedColumn, len(values))
	for at, ordinal := range it.decoder.ordinals {
		if column := t.Def.Columns[ordinal]; t.handlePosition[ordinal] < 0 {
			if columns[at] = (typedColumn{column.ID, graphcodec.ReaderOf(column.Type)}); columns[at].read == nil {
				return false
			}
		} else if t.handleKind == graphcodec.CommonHandle {
			return false
		}
	}
	it.typed, it.values = columns, values
	return true
}

func (it *RowIterator) decodeRecord(value []byte) (err error) {
	if it.typed == nil {
		return it.decoder.Decode(it.recordKey, value, it.newRow())
	}
	var row graphcodec.Row
	if it.decoder.readsRow {
		if row, err = graphcodec.ParseRow(value); err != nil {
			return err
		}
	}
	for at, column := range it.typed {
		if column.read == nil {
			handle, err := handleOf(it.recordKey)
			if err != nil {
				return err
			}
			it.values[at] = types.IntValue(graphcodec.DecodeID(handle))
			continue
		}
		stored, err := row.Bytes(column.id)
		if it.values[at] = (types.Value{}); stored != nil {
			it.values[at], err = column.read(stored)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

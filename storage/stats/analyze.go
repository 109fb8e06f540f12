package stats

import (
	"bytes"
	"cmp"
	"context"

	"matchdb/graphcodec"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

// measure reads a whole table, and both directions of its edge keys, in fixed memory.
func measure(ctx context.Context, r kv.Reader, def *catalog.Table) (TableStats, error) {
	measured, err := measureRows(ctx, r, def)
	if err == nil && measured.Rows > 0 {
		measured.RowBytes, measured.IndexBytes, err = measureSizes(ctx, r, def)
	}
	if err != nil || !def.IsEdge() {
		return measured, err
	}
	measured.Out, measured.In, err = measureDegrees(ctx, r, def.Edge)
	return measured, err
}

// measureSizes goes by the first keys of the table and of each index.
func measureSizes(ctx context.Context, r kv.Reader, def *catalog.Table) (row, entries float64, err error) {
	mean := func(keys kv.Range) float64 {
		const sampleSize = 256
		pairs, count, size := r.Scan(ctx, []kv.Range{keys}, kv.Ascending), 0, 0
		defer pairs.Close()
		for ; count < sampleSize && pairs.Next(); count++ {
			size += len(pairs.Key()) + len(pairs.Value())
		}
		err = cmp.Or(err, pairs.Err())
		return float64(size) / float64(max(count, 1))
	}
	row = mean(table.Of(def).RecordRange())
	for _, index := range def.Indexes {
		entries += mean(kv.PrefixRange(graphcodec.AppendIndexPrefix(nil, def.StorageID, index.ID)))
	}
	return row, entries, err
}

func measureRows(ctx context.Context, r kv.Reader, def *catalog.Table) (measured TableStats, err error) {
	var ordinals []int
	for ordinal, column := range def.Columns {
		if graphcodec.Keyable(column.Type) && column.Type.Code != types.Text {
			ordinals = append(ordinals, ordinal)
		}
	}
	sketches := make([]sketch, len(ordinals))
	var key []byte
	rows := table.Of(def).ScanAll(ctx, r, ordinals)
	defer rows.Close()
	for rows.Next() {
		measured.Rows++
		for i, v := range rows.Row() {
			if v.IsNull() {
				continue
			}
			// Key bytes are equal exactly when the values compare equal, in any collation.
			if key, err = graphcodec.AppendKeyValue(key[:0], def.Columns[ordinals[i]].Type, v); err != nil {
				return measured, err
			}
			sketches[i].add(key)
		}
	}
	measured.DistinctValues = make(map[int64]float64, len(ordinals))
	for i, ordinal := range ordinals {
		measured.DistinctValues[def.Columns[ordinal].ID] = sketches[i].estimate()
	}
	if len(def.PrimaryKey) == 1 {
		measured.DistinctValues[def.PrimaryKey[0]] = measured.Rows
	}
	return measured, rows.Err()
}

// measureDegrees counts runs of g keys: those of one vertex, direction and edge lie together.
func measureDegrees(ctx context.Context, r kv.Reader, edge *catalog.Edge) (out, in Degrees, err error) {
	keys := r.Scan(ctx, table.EdgeKeyRanges(edge.Source.VertexTableID, edge.Destination.VertexTableID), kv.Ascending)
	defer keys.Close()
	var run []byte
	var length float64
	side := &out
	for keys.Next() {
		key := keys.Key()
		if length > 0 && bytes.HasPrefix(key, run) {
			length++
			continue
		}
		parsed, err := graphcodec.ParseEdgeKey(key)
		if err != nil {
			return out, in, err
		}
		if parsed.EdgeID != edge.ID {
			continue
		}
		side.add(length)
		run, length, side = append(run[:0], key[:len(key)-len(parsed.Rest)]...), 1, &out
		if parsed.Direction == graphcodec.Inbound {
			side = &in
		}
	}
	side.add(length)
	return out, in, keys.Err()
}

package fuzz

import (
	"bytes"
	"fmt"
	"testing"

	"matchdb/graphcodec"
	"matchdb/server/bolt/packstream"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	"matchdb/storage/kv/kvtest"
)

func FuzzPackStream(f *testing.F) {
	f.Add(packstream.Append(nil, packstream.Structure{Tag: 0x10, Fields: []any{
		"RETURN $a", map[string]any{"a": []any{nil, true, int64(-17), int64(1) << 40, 1.5, []byte{1}, packstream.Structure{Tag: 'D', Fields: []any{int64(1)}}}},
	}}, nil))
	keep := func(s packstream.Structure) (any, error) { return s, nil }
	f.Fuzz(func(t *testing.T, data []byte) {
		message, err := packstream.Decode(data, keep)
		if err != nil {
			return
		}
		if again, err := packstream.Decode(packstream.Append(nil, message, nil), keep); err != nil || fmt.Sprintf("%#v", again) != fmt.Sprintf("%#v", message) {
			t.Errorf("%#v came back as %#v, %v", message, again, err)
		}
	})
}

// FuzzKeysAndRows reads damaged data as each type. What it accepts must be a value that can be stored again.
func FuzzKeysAndRows(f *testing.F) {
	var all []types.Type
	for _, text := range []string{
		"tinyint", "bigint", "bigint unsigned", "float", "double", "decimal(30,10)", "bit(9)", "year", "date", "datetime(6)", "time(6)",
		"varchar(9)", "varchar(9) collate utf8mb4_general_ci", "blob", "enum('a')", "set('a')", "json", "geometry", "vector(2)",
	} {
		var column catalog.Column
		kvtest.Must(f, column.SetTypeText(text))
		all = append(all, column.Type)
	}
	for _, seed := range []string{
		"\x03\x7f\xff\xff\xff\xff\xff\xff\xff", "\x01\x01\x02\x03\x04\x05\x06\x07\x08\xff\x00\x00\x00\x00\x00\x00\x00\x00\xf7", "\x06\x0e\x04\x81\x0d\xfb\x38\xd2\x04\xd2",
		"\x80\x00\x02\x00\x00\x00\x01\x02\x08\x00\x09\x00\xff\xff\xff\xff\xff\xff\xff\xff\xff", "\x03\x01\x00\x00\x00\x0d\x00\x00\x00\x04\x01\x00\x00\x00",
		"\x00\x00\x00\x00\x01\x01\x00\x00\x00" + string(make([]byte, 16)), "\x00\x7d\x01\x7f\x00\x01a", "\x01\x01\x02a",
		string(graphcodec.AppendEdgePrefix(nil, 1, []byte("\x03\x80\x00\x00\x00\x00\x00\x00\x01"), graphcodec.Outbound, 2)),
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if key, rest, err := graphcodec.SplitKey(data, 2); err == nil && len(key)+len(rest) != len(data) {
			t.Errorf("the key was split into %x and %x", key, rest)
		}
		if key, err := graphcodec.ParseEdgeKey(data); err == nil && !bytes.HasSuffix(data, key.Rest) {
			t.Errorf("the edge key became %+v", key)
		}
		carried, copies, _ := graphcodec.SplitEdgeValue(data)
		if column, _, err := graphcodec.FindCopy(copies, 1); err == nil && !bytes.Contains(data, column) || !bytes.Contains(data, carried) {
			t.Errorf("the copy is %x", column)
		}
		if row, err := graphcodec.ParseRow(data); err == nil {
			if column, err := row.Bytes(2); err == nil && !bytes.Contains(data, column) {
				t.Errorf("the column is %x", column)
			}
		}
		for _, typ := range all {
			if v, err := graphcodec.ReaderOf(typ)(data); err == nil {
				requireStable(t, typ, v)
			}
			if !graphcodec.Keyable(typ) || !graphcodec.KeyIsLossless(typ) {
				continue
			}
			if v, _, err := graphcodec.DecodeKeyValue(data, typ); err == nil && !v.IsNull() {
				requireStable(t, typ, v)
			}
		}
	})
}

// requireStable requires that a value which can be written is read back as one that is written the same.
func requireStable(t *testing.T, typ types.Type, v types.Value) {
	first, err := graphcodec.AppendRowValue([]byte{}, typ, v)
	if err != nil {
		return
	}
	var second []byte
	if v, err = graphcodec.ReaderOf(typ)(first); err == nil {
		second, err = graphcodec.AppendRowValue(nil, typ, v)
	}
	if err != nil || !bytes.Equal(first, second) {
		t.Errorf("%v: %x came back as %x, %v", typ, first, second, err)
	}
}

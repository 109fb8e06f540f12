package graphcodec

import (
	"bytes"
	"encoding/hex"
	"math"
	"reflect"
	"strings"
	"testing"

	"matchdb/sql/collation"
	"matchdb/sql/types"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func decimal(text string) types.Value {
	d, _ := types.ParseExact(text)
	return types.DecimalValue(d)
}

// varchar has the collation of format 1.
func varchar(name string) types.Type {
	id, _ := collation.Named(name)
	return types.String(100, id.OfFormat1(), types.Implicit)
}

var blob = varchar("binary")

func valueOf(v any) types.Value {
	switch v := v.(type) {
	case nil:
		return types.Value{}
	case types.Value:
		return v
	case string:
		return types.StringValue(v)
	case []byte:
		return types.StringValue(string(v))
	case float32, float64:
		return types.FloatValue(reflect.ValueOf(v).Float())
	case types.Document:
		return types.DocumentValue(v)
	}
	if number := reflect.ValueOf(v); number.CanUint() {
		return types.IntValue(number.Uint())
	}
	return types.IntValue(reflect.ValueOf(v).Int())
}

func keyOf(typ types.Type, v any) []byte { return must(AppendKeyValue(nil, typ, valueOf(v))) }

type cell struct {
	id  int64
	typ types.Type
	v   any
}

func rowOf(cells ...cell) []byte {
	var b RowBuilder
	for _, c := range cells {
		must(0, b.Add(c.id, c.typ, valueOf(c.v)))
	}
	return b.AppendTo(nil)
}

type golden struct {
	name string
	got  []byte
	want string
}

func checkVectors(t *testing.T, vectors []golden) {
	for _, v := range vectors {
		if !bytes.Equal(v.got, must(hex.DecodeString(strings.ReplaceAll(v.want, " ", "")))) {
			t.Errorf("%s:\n got %x\nwant %s", v.name, v.got, v.want)
		}
	}
}

// These bytes come from TiDB's and TiKV's own tests, or were worked out by hand from their formats.
func TestTiDBVectors(t *testing.T) {
	money := types.Of(types.Decimal, 14, 4)
	moment := types.IntValue(types.Parts{Year: 2018, Month: 1, Day: 19, Hour: 3, Minute: 14, Second: 7}.Moment())
	text := varchar("utf8mb4_0900_bin")
	seven := AppendID(nil, 7)
	indexKey := must(AppendKeyValue(AppendIndexPrefix(nil, 105, 1), types.SignedType, types.IntValue(20000)))
	checkVectors(t, []golden{
		{"int", keyOf(types.SignedType, int64(-1)), "03 7fffffffffffffff"},
		{"bytes", keyOf(blob, []byte{1, 2, 3, 4, 5, 6, 7, 8}), "01 0102030405060708ff 0000000000000000f7"},
		{"double", keyOf(types.DoubleType, -1.8), "05 4003333333333332"},
		{"decimal", keyOf(money, decimal("1234567890.1234")), "06 0e04 810dfb38d204d2"},
		{"negative decimal", keyOf(money, decimal("-1234567890.1234")), "06 0e04 7ef204c72dfb2d"},
		{"datetime", keyOf(types.Of(types.Datetime, 0, 0), moment), "04 199ee63387000000"},
		{"datetime in a row", must(AppendRowValue(nil, types.Of(types.Datetime, 0, 0), moment)), "0000008733e69e19"},
		{"zero date", keyOf(types.DateType, 0), "04 0000000000000000"},
		{"time", keyOf(types.TimeOfFormat1, 1), "07 80000000000003e8"},
		{
			"record key", SignedHandle.AppendHandle(AppendRecordPrefix(nil, 43), keyOf(types.SignedType, int64(42451))),
			"74 800000000000002b 5f72 800000000000a5d3",
		},
		{"unsigned handle", UnsignedHandle.AppendHandle(nil, keyOf(types.UnsignedType, uint64(math.MaxUint64))), "7fffffffffffffff"},
		{
			"common handle", CommonHandle.AppendHandle(AppendRecordPrefix(nil, 50), append(keyOf(types.DoubleType, 1.1), keyOf(text, "11")...)),
			"74 8000000000000032 5f72 05bff199999999999a 013131000000000000f9",
		},
		{"short common handle", CommonHandle.AppendHandle(nil, keyOf(types.Of(types.Decimal, 2, 0), decimal("5"))), "06 0200 85 0000000000"},
		{"index key", indexKey, "74 8000000000000069 5f69 8000000000000001 038000000000004e20"},
		{"index key's handle", SignedHandle.AppendSuffix(nil, seven), "038000000000000007"},
		{"unique index value", SignedHandle.AppendIndexValue(nil, seven, nil), "0000000000000007"},
		{"plain index value", SignedHandle.AppendIndexValue(nil, nil, nil), "30"},
		{"restored data", SignedHandle.AppendIndexValue(nil, seven, rowOf(cell{2, text, "a"})), "08 800001000000 02 0100 61 0000000000000007"},
		{"filled restored data", SignedHandle.AppendIndexValue(nil, nil, rowOf(cell{2, text, nil})), "02 800000000100 02 0000"},
		{"common unique index value", CommonHandle.AppendIndexValue(nil, keyOf(text, "11"), nil), "007d01 7f 000a 013131000000000000f9"},
		{
			"small row", rowOf(cell{1, types.UnsignedType, uint64(math.MaxUint64)}, cell{2, types.SignedType, int64(-1)}),
			"80 00 0200 0000 0102 0800 0900 ffffffffffffffff ff",
		},
		{
			"large row", rowOf(cell{1, types.SignedType, 1000}, cell{3, types.SignedType, 3},
				cell{8, types.SignedType, 32767}, cell{12, types.SignedType, 2}, cell{335, types.SignedType, nil}),
			"80 01 0400 0100 01000000 03000000 08000000 0c000000 4f010000 02000000 03000000 05000000 06000000 e803 03 ff7f 02",
		},
		{
			"JSON", must(AppendRowValue(nil, types.JSONType, valueOf(must(types.ParseDocument(`{"a": [true, "x"]}`))))),
			"01 01000000 28000000 13000000 0100 03 14000000 61 02000000 14000000 04 01000000 0c 12000000 0178",
		},
	})
}

// These bytes are MatchDB's own. If a weight changes, stored keys no longer match.
func TestGoldenBytes(t *testing.T) {
	vertex := keyOf(types.SignedType, int64(5))
	checkVectors(t, []golden{
		{"outbound", AppendEdgePrefix(nil, 2, vertex, Outbound, 9), "67 8000000000000002 038000000000000005 31 8000000000000009"},
		{"half edge", AppendEdgePrefix(nil, 2, []byte{NullFlag}, Inbound, HalfEdgeID(9)), "67 8000000000000002 00 30 7ffffffffffffff7"},
		{"0900_bin", keyOf(varchar("utf8mb4_0900_bin"), "é "), "01 c3a9200000000000fa"},
		{"general_ci", keyOf(varchar("utf8mb4_general_ci"), "a "), "01 0041002000000000fb"},
		{"0900_ai_ci", keyOf(varchar("utf8mb4_0900_ai_ci"), "é中😀"), "01 1bd59a10148b0000fd"},
		{"latin1_swedish_ci", keyOf(varchar("latin1_swedish_ci"), "aå"), "01 0041005b00000000fb"},
	})
}

func TestOnlyTheWholeDoublesOfFormat1AreIntegers(t *testing.T) {
	for stored, want := range map[string]string{"0b000000000000f03f": "1", "0b000000000000f83f": "1.5", "0d0508000000000000f03f": "1.0"} {
		if got := must(readJSON(must(hex.DecodeString(stored)))).Document().Append(nil); string(got) != want {
			t.Errorf("%s is %s; want %s", stored, got, want)
		}
	}
}

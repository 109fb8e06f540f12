package graphcodec

import (
	"bytes"
	"encoding/hex"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func decimal(text string) *apd.Decimal {
	d, _, err := apd.NewFromString(text)
	return must(d, err)
}

func varchar(collation sql.CollationID) sql.Type {
	return types.MustCreateString(sqltypes.VarChar, 100, collation)
}

func keyOf(typ sql.Type, v any) []byte { return must(AppendKeyValue(nil, typ, v)) }

type cell struct {
	id  int64
	typ sql.Type
	v   any
}

func rowOf(cells ...cell) []byte {
	var b RowBuilder
	for _, c := range cells {
		must(0, b.Add(c.id, c.typ, c.v))
	}
	return b.AppendTo(nil)
}

type vector struct {
	name string
	got  []byte
	want string
}

func checkVectors(t *testing.T, vectors []vector) {
	for _, v := range vectors {
		if !bytes.Equal(v.got, must(hex.DecodeString(strings.ReplaceAll(v.want, " ", "")))) {
			t.Errorf("%s:\n got %x\nwant %s", v.name, v.got, v.want)
		}
	}
}

// These bytes come from TiDB's and TiKV's own tests, or were worked out by hand from their formats.
func TestTiDBVectors(t *testing.T) {
	money := types.MustCreateColumnDecimalType(14, 4)
	moment := time.Date(2018, 1, 19, 3, 14, 7, 0, time.UTC)
	text := varchar(sql.Collation_utf8mb4_0900_bin)
	seven := AppendID(nil, 7)
	indexKey := must(AppendKeyValue(AppendIndexPrefix(nil, 105, 1), types.Int64, int64(20000)))
	checkVectors(t, []vector{
		{"int", keyOf(types.Int64, int64(-1)), "03 7fffffffffffffff"},
		{"bytes", keyOf(types.Blob, []byte{1, 2, 3, 4, 5, 6, 7, 8}), "01 0102030405060708ff 0000000000000000f7"},
		{"double", keyOf(types.Float64, -1.8), "05 4003333333333332"},
		{"decimal", keyOf(money, decimal("1234567890.1234")), "06 0e04 810dfb38d204d2"},
		{"negative decimal", keyOf(money, decimal("-1234567890.1234")), "06 0e04 7ef204c72dfb2d"},
		{"datetime", keyOf(types.Datetime, moment), "04 199ee63387000000"},
		{"datetime in a row", must(AppendRowValue(nil, types.Datetime, moment)), "0000008733e69e19"},
		{"zero date", keyOf(types.Date, types.ZeroTime), "04 0000000000000000"},
		{"time", keyOf(types.Time, types.Timespan(1)), "07 80000000000003e8"},
		{
			"record key", SignedHandle.AppendHandle(AppendRecordPrefix(nil, 43), keyOf(types.Int64, int64(42451))),
			"74 800000000000002b 5f72 800000000000a5d3",
		},
		{"unsigned handle", UnsignedHandle.AppendHandle(nil, keyOf(types.Uint64, uint64(math.MaxUint64))), "7fffffffffffffff"},
		{
			"common handle", CommonHandle.AppendHandle(AppendRecordPrefix(nil, 50), append(keyOf(types.Float64, 1.1), keyOf(text, "11")...)),
			"74 8000000000000032 5f72 05bff199999999999a 013131000000000000f9",
		},
		{"short common handle", CommonHandle.AppendHandle(nil, keyOf(types.MustCreateColumnDecimalType(2, 0), decimal("5"))), "06 0200 85 0000000000"},
		{"index key", indexKey, "74 8000000000000069 5f69 8000000000000001 038000000000004e20"},
		{"index key's handle", SignedHandle.AppendSuffix(nil, seven), "038000000000000007"},
		{"unique index value", SignedHandle.AppendIndexValue(nil, seven, nil), "0000000000000007"},
		{"plain index value", SignedHandle.AppendIndexValue(nil, nil, nil), "30"},
		{"restored data", SignedHandle.AppendIndexValue(nil, seven, rowOf(cell{2, text, "a"})), "08 800001000000 02 0100 61 0000000000000007"},
		{"filled restored data", SignedHandle.AppendIndexValue(nil, nil, rowOf(cell{2, text, nil})), "02 800000000100 02 0000"},
		{"common unique index value", CommonHandle.AppendIndexValue(nil, keyOf(text, "11"), nil), "007d01 7f 000a 013131000000000000f9"},
		{
			"small row", rowOf(cell{1, types.Uint64, uint64(math.MaxUint64)}, cell{2, types.Int64, int64(-1)}),
			"80 00 0200 0000 0102 0800 0900 ffffffffffffffff ff",
		},
		{
			"large row", rowOf(cell{1, types.Int64, 1000}, cell{3, types.Int64, 3}, cell{8, types.Int64, 32767}, cell{12, types.Int64, 2}, cell{335, types.Int64, nil}),
			"80 01 0400 0100 01000000 03000000 08000000 0c000000 4f010000 02000000 03000000 05000000 06000000 e803 03 ff7f 02",
		},
		{
			"JSON", must(AppendRowValue(nil, types.JSON, types.MustJSON(`{"a": [true, "x"]}`))),
			"01 01000000 28000000 13000000 0100 03 14000000 61 02000000 14000000 04 01000000 0c 12000000 0178",
		},
	})
}

// These bytes are MatchDB's own. If a new go-mysql-server changes a weight, stored keys no longer match.
func TestGoldenBytes(t *testing.T) {
	vertex := keyOf(types.Int64, int64(5))
	checkVectors(t, []vector{
		{"outbound", AppendEdgePrefix(nil, 2, vertex, Outbound, 9), "67 8000000000000002 038000000000000005 31 8000000000000009"},
		{"half edge", AppendEdgePrefix(nil, 2, []byte{NullFlag}, Inbound, HalfEdgeID(9)), "67 8000000000000002 00 30 7ffffffffffffff7"},
		{"0900_bin", keyOf(varchar(sql.Collation_utf8mb4_0900_bin), "é "), "01 c3a9200000000000fa"},
		{"general_ci", keyOf(varchar(sql.Collation_utf8mb4_general_ci), "a "), "01 0041002000000000fb"},
		{"0900_ai_ci", keyOf(varchar(sql.Collation_utf8mb4_0900_ai_ci), "é中😀"), "01 1bd59a10148b0000fd"},
		{"latin1_swedish_ci", keyOf(varchar(sql.Collation_latin1_swedish_ci), "aå"), "01 0041005b00000000fb"},
	})
}

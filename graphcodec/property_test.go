package graphcodec

import (
	"bytes"
	"cmp"
	"context"
	"flag"
	"fmt"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"
	"pgregory.net/rapid"

	"matchdb/internal/sqlerr"
)

func TestMain(m *testing.M) {
	// The command line is parsed later, so -rapid.seed still overrides this.
	must(0, flag.Set("rapid.seed", "1"))
	os.Exit(m.Run())
}

type domain struct {
	typ    sql.Type
	values *rapid.Generator[any]
}

// converted draws what the type's own Convert makes of the generator's values.
func converted[T any](typ sql.Type, raw *rapid.Generator[T]) domain {
	return domain{typ, rapid.Map(raw, func(v T) any {
		result, _, err := typ.Convert(context.Background(), v)
		return must(result, err)
	})}
}

func decimals(precision, scale int) domain {
	pattern := fmt.Sprintf(`-?0[0-9]{0,%d}\.[0-9]{0,%d}0`, precision-scale, scale)
	return converted(types.MustCreateColumnDecimalType(uint8(precision), uint8(scale)), rapid.StringMatching(pattern))
}

func moments(typ sql.Type, firstYear, lastYear int) domain {
	micros := func(year int) int64 { return time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC).UnixMicro() }
	return converted(typ, rapid.OneOf(rapid.Just(types.ZeroTime), rapid.Map(rapid.Int64Range(micros(firstYear), micros(lastYear)), time.UnixMicro)))
}

var texts = rapid.OneOf(
	rapid.StringOfN(rapid.SampledFrom([]rune("aAá \x00ßsZ中\ue000\uffff😀")), 0, 3, -1),
	rapid.StringMatching(`abcdefg[hH ]{0,3}`),
	rapid.StringN(0, 20, -1),
)

func keyDomains() []domain {
	domains := []domain{
		converted(types.Int8, rapid.Int8()), converted(types.Int16, rapid.Int16()),
		converted(types.Int24, rapid.Int32Range(-1<<23, 1<<23-1)), converted(types.Int32, rapid.Int32()),
		converted(types.Int64, rapid.Int64()), converted(types.Uint8, rapid.Uint8()), converted(types.Uint16, rapid.Uint16()),
		converted(types.Uint24, rapid.Uint32Max(1<<24-1)), converted(types.Uint32, rapid.Uint32()),
		converted(types.Uint64, rapid.Uint64()), converted(types.MustCreateBitType(64), rapid.Uint64()),
		converted(types.Float32, rapid.Float32()), converted(types.Float64, rapid.Float64()),
		converted(types.Float64, rapid.SampledFrom([]float64{0, math.Copysign(0, -1), 5e-324, -5e-324})),
		decimals(1, 0), decimals(5, 5), decimals(10, 2), decimals(18, 9), decimals(19, 0), decimals(20, 1), decimals(65, 30),
		moments(types.Date, 0, 9999), moments(types.Datetime, 0, 9999), moments(types.DatetimeMaxPrecision, 0, 9999),
		moments(types.TimestampMaxPrecision, 1971, 2038),
		converted(types.Time, rapid.Map(rapid.Int64Range(-3020399e6, 3020399e6), func(n int64) types.Timespan { return types.Timespan(n) })),
		converted(types.Year, rapid.OneOf(rapid.Just(0), rapid.IntRange(1901, 2155))),
		converted(types.MustCreateEnumType([]string{"z", "a", "m"}, sql.Collation_Default), rapid.IntRange(1, 3)),
		converted(types.MustCreateSetType([]string{"z", "a", "m"}, sql.Collation_Default), rapid.Uint64Max(7)),
		converted(types.Blob, rapid.SliceOfN(rapid.SampledFrom([]byte{0, 1, 0xf7, 0xff}), 0, 18)),
		converted(types.MustCreateBinary(sqltypes.Binary, 9), rapid.SliceOfN(rapid.Byte(), 0, 9)),
		{types.Text, texts.AsAny()},
	}
	for _, collation := range []sql.CollationID{
		sql.Collation_utf8mb4_0900_bin, sql.Collation_utf8mb4_bin, sql.Collation_utf8mb4_0900_ai_ci, sql.Collation_utf8mb4_0900_as_cs,
		sql.Collation_utf8mb4_general_ci, sql.Collation_utf8mb4_unicode_ci, sql.Collation_utf8mb3_general_ci,
		sql.Collation_latin1_swedish_ci, sql.Collation_ascii_bin, sql.Collation_utf16_unicode_ci,
	} {
		domains = append(domains, domain{varchar(collation), texts.AsAny()})
	}
	return domains
}

// identical is stricter than Compare: it tells 'a' from 'A', and an int32 from an int64.
func identical(a, b any) bool {
	switch a := a.(type) {
	case *apd.Decimal:
		b, ok := b.(*apd.Decimal)
		return ok && a.Cmp(b) == 0 && a.Exponent == b.Exponent
	case []byte:
		b, ok := b.([]byte)
		return ok && bytes.Equal(a, b)
	}
	return reflect.DeepEqual(a, b)
}

func TestKeysOrderAsValuesCompare(t *testing.T) {
	for _, d := range keyDomains() {
		t.Run(d.typ.String(), rapid.MakeCheck(func(t *rapid.T) {
			a, b := d.values.Draw(t, "a"), d.values.Draw(t, "b")
			keyA, keyB := keyOf(d.typ, a), keyOf(d.typ, b)
			want := must(d.typ.Compare(context.Background(), a, b))
			if got := bytes.Compare(keyA, keyB); got != want {
				t.Fatalf("%x and %x compare as %d; the values as %d", keyA, keyB, got, want)
			}
			if bytes.Compare(keyOf(d.typ, nil), keyA) >= 0 {
				t.Fatalf("NULL does not sort before %x", keyA)
			}
			if first, rest, err := SplitKey(append(keyA, keyB...), 1); err != nil || !bytes.Equal(first, keyA) || !bytes.Equal(rest, keyB) {
				t.Fatalf("split into %x and %x, %v", first, rest, err)
			}
		}))
	}
}

func TestValuesRoundTrip(t *testing.T) {
	for _, d := range keyDomains() {
		t.Run(d.typ.String(), rapid.MakeCheck(func(t *rapid.T) {
			v := d.values.Draw(t, "v")
			if got := must(DecodeRowValue(must(AppendRowValue(nil, d.typ, v)), d.typ)); !identical(got, v) {
				t.Fatalf("a row gave back %#v", got)
			}
			got, rest, err := DecodeKeyValue(append(keyOf(d.typ, v), 0x31), d.typ)
			if lossless := KeyIsLossless(d.typ); lossless != (err == nil) || lossless && (!identical(got, v) || len(rest) != 1) {
				t.Fatalf("a key gave back %#v, %x, %v", got, rest, err)
			}
		}))
	}
}

func jsonValues(depth int) *rapid.Generator[any] {
	choices := []*rapid.Generator[any]{
		rapid.Just[any](nil), rapid.Bool().AsAny(), texts.AsAny(), rapid.Float64().AsAny(), rapid.Int64().AsAny(),
		rapid.Uint64().AsAny(), rapid.Just[any](decimal("-12345678901234567890.50")),
	}
	if depth > 0 {
		inner := jsonValues(depth - 1)
		choices = append(choices, rapid.SliceOfN(inner, 0, 4).AsAny(), rapid.MapOfN(texts, inner, 0, 4).AsAny())
	}
	return rapid.OneOf(choices...)
}

func TestDocumentsAndShapesRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		document := types.JSONDocument{Val: []any{jsonValues(3).Draw(t, "inner")}}
		scalar := types.JSONDocument{Val: jsonValues(0).Draw(t, "scalar")}
		line := types.LineString{SRID: 3857, Points: []types.Point{{SRID: 3857, X: rapid.Float64().Draw(t, "x")}, {SRID: 3857, Y: 1}}}
		for _, c := range []cell{{typ: types.JSON, v: document}, {typ: types.JSON, v: scalar}, {typ: types.LineStringType{}, v: line}} {
			got := must(DecodeRowValue(must(AppendRowValue(nil, c.typ, c.v)), c.typ))
			if fmt.Sprintf("%T %v", got, got) != fmt.Sprintf("%T %v", c.v, c.v) {
				t.Fatalf("%v came back as %v", c.v, got)
			}
		}
	})
}

func TestRowsRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		values := rapid.OneOf(rapid.Just[any](nil), texts.AsAny(), rapid.Just[any](strings.Repeat("x", 40000)))
		want := rapid.MapOfN(rapid.Int64Range(1, 270), values, 0, 8).Draw(t, "columns")
		var cells []cell
		for id := range int64(271) {
			if v, ok := want[id]; ok {
				cells = append(cells, cell{id, types.LongText, v})
			}
		}
		row := must(ParseRow(rowOf(cells...)))
		for id := range int64(272) {
			if got := must(row.Value(id, types.LongText)); got != want[id] {
				t.Fatalf("column %d is %.20q", id, got)
			}
		}
	})
}

func TestWeightsKeepTheirOrder(t *testing.T) {
	edges := []int32{0, 0xff, 0xdfff, 0xe000, 0xffff, 0x10000, 0x1effff, 0x1f0000, math.MaxInt32}
	for _, a := range edges {
		for _, b := range edges {
			// What follows a weight must not affect the order.
			if a != b && bytes.Compare(append(appendWeight(nil, a), 0xff), append(appendWeight(nil, b), 0xff)) != cmp.Compare(a, b) {
				t.Errorf("weights %#x and %#x are out of order", a, b)
			}
		}
	}
	collations := sql.NewCollationsIterator()
	for collation, ok := collations.Next(); ok; collation, ok = collations.Next() {
		for r := rune(0); collation.Sorter != nil && r <= utf8.MaxRune; r += 1 + r/64 {
			if collation.Sorter(r) < 0 {
				t.Fatalf("%s gives %U a negative weight", collation.Name, r)
			}
		}
	}
	for _, collation := range []sql.CollationID{sql.Collation_utf8mb4_bin, sql.Collation_utf8mb4_0900_bin} {
		previous := int32(-1)
		for r := range utf8.MaxRune + 1 {
			if weight := collation.Sorter()(r); utf8.ValidRune(r) {
				if weight <= previous {
					t.Fatalf("%s does not order by code point at %U", collation.Name(), r)
				}
				previous = weight
			}
		}
	}
}

func TestUnstorableValuesAreRefused(t *testing.T) {
	var deep any
	for range maxJSONDepth + 1 {
		deep = []any{deep}
	}
	for _, c := range []struct {
		typ  sql.Type
		v    any
		code sqlerr.Code
	}{
		{types.Uint64, int64(-1), sqlerr.ValueOutOfRange},
		{types.Int64, uint64(math.MaxUint64), sqlerr.ValueOutOfRange},
		{types.Float64, math.NaN(), sqlerr.ValueOutOfRange},
		{types.MustCreateColumnDecimalType(3, 1), decimal("100"), sqlerr.ValueOutOfRange},
		{types.Datetime, time.Date(10000, 1, 1, 0, 0, 0, 0, time.UTC), sqlerr.ValueOutOfRange},
		{types.JSON, types.JSONDocument{Val: deep}, sqlerr.JSONTooDeep},
	} {
		if _, err := AppendRowValue(nil, c.typ, c.v); !sqlerr.Is(err, c.code) {
			t.Errorf("%s: got %v; want error %d", c.typ, err, c.code)
		}
	}
	if _, err := AppendKeyValue(nil, types.JSON, types.MustJSON("1")); !sqlerr.Is(err, sqlerr.NotSupportedYet) {
		t.Errorf("a JSON key: %v", err)
	}
}

// Damaged bytes may decode or fail, but must not panic.
func TestDecodersSurviveDamage(t *testing.T) {
	domains := append(keyDomains(), domain{types.JSON, rapid.Map(jsonValues(2), func(v any) any { return types.JSONDocument{Val: v} })})
	for _, d := range domains {
		t.Run(d.typ.String(), rapid.MakeCheck(func(t *rapid.T) {
			damage := func(b []byte) []byte {
				b[rapid.IntRange(0, len(b)-1).Draw(t, "at")] = rapid.Byte().Draw(t, "byte")
				return b[:len(b)-rapid.IntRange(0, len(b)).Draw(t, "cut")]
			}
			v := d.values.Draw(t, "v")
			if row, err := ParseRow(damage(rowOf(cell{1, d.typ, v}))); err == nil {
				_, _ = row.Value(1, d.typ)
			}
			if Keyable(d.typ) {
				_, _, _ = DecodeKeyValue(damage(keyOf(d.typ, v)), d.typ)
				_, _ = ParseEdgeKey(damage(AppendEdgePrefix(nil, 1, keyOf(d.typ, v), Inbound, 2)))
				for _, kind := range []HandleKind{SignedHandle, CommonHandle} {
					_, _, _ = kind.ParseIndexValue(nil, damage(kind.AppendIndexValue(nil, AppendID(nil, 1), rowOf(cell{1, d.typ, v}))))
				}
			}
		}))
	}
}

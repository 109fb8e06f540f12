package graphcodec

import (
	"bytes"
	"flag"
	"fmt"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"matchdb/internal/sqlerr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

func TestMain(m *testing.M) {
	// The command line is parsed later, so -rapid.seed still overrides this.
	must(0, flag.Set("rapid.seed", "1"))
	os.Exit(m.Run())
}

type domain struct {
	typ    types.Type
	values *rapid.Generator[types.Value]
}

func of[T any](typ types.Type, raw *rapid.Generator[T]) domain {
	return domain{typ, rapid.Map(raw, func(v T) types.Value { return valueOf(v) })}
}

func decimals(precision, scale int) domain {
	pattern := fmt.Sprintf(`-?0[0-9]{0,%d}\.[0-9]{%d}`, precision-scale, scale)
	return domain{types.Of(types.Decimal, uint32(precision), uint8(scale)), rapid.Map(rapid.StringMatching(pattern), decimal)}
}

// moments include those with zero parts, and days that their month lacks.
var moments = rapid.Custom(func(t *rapid.T) types.Moment {
	upTo := func(most int) int { return rapid.IntRange(0, most).Draw(t, "part") }
	return types.Parts{
		Year: upTo(9999), Month: upTo(12), Day: upTo(31), Hour: upTo(23), Minute: upTo(59), Second: upTo(59), Microsecond: upTo(999999),
	}.Moment()
})

var durations = rapid.Int64Range(-3020399e6, 3020399e6)

var texts = rapid.OneOf(
	rapid.StringOfN(rapid.SampledFrom([]rune("aAá \x00ßsZ中\ue000\uffff😀")), 0, 3, -1),
	rapid.StringMatching(`abcdefg[hH ]{0,3}`),
	rapid.StringN(0, 20, -1),
)

func keyDomains() []domain {
	column := func(code types.Code, isUnsigned bool) types.Type {
		return types.Type{Code: code, Unsigned: isUnsigned, Length: 64, Scale: 6, Members: &[]string{"z", "a", "m"}}.AsColumn()
	}
	domains := []domain{
		of(column(types.TinyInt, false), rapid.Int8()), of(column(types.SmallInt, false), rapid.Int16()),
		of(column(types.MediumInt, false), rapid.Int32Range(-1<<23, 1<<23-1)), of(column(types.Int, false), rapid.Int32()),
		of(types.SignedType, rapid.Int64()), of(column(types.TinyInt, true), rapid.Uint8()), of(column(types.SmallInt, true), rapid.Uint16()),
		of(column(types.MediumInt, true), rapid.Uint32Max(1<<24-1)), of(column(types.Int, true), rapid.Uint32()),
		of(types.UnsignedType, rapid.Uint64()), of(column(types.Bit, true), rapid.Uint64()),
		of(column(types.Float, false), rapid.Float32()), of(types.DoubleType, rapid.Float64()),
		of(types.DoubleType, rapid.SampledFrom([]float64{0, math.Copysign(0, -1), 5e-324, -5e-324})),
		decimals(1, 0), decimals(5, 5), decimals(10, 2), decimals(18, 9), decimals(19, 0), decimals(20, 1), decimals(65, 30),
		of(types.DateType, rapid.Map(moments, types.Moment.Date)), of(column(types.Datetime, false), moments),
		of(column(types.Timestamp, false), moments), of(column(types.Time, false), durations),
		of(column(types.Year, true), rapid.OneOf(rapid.Just(0), rapid.IntRange(1901, 2155))),
		of(column(types.Enum, true), rapid.IntRange(1, 3)), of(column(types.Set, true), rapid.Uint64Max(7)),
		of(blob, rapid.SliceOfN(rapid.SampledFrom([]byte{0, 1, 0xf7, 0xff}), 0, 18)), of(blob, rapid.SliceOfN(rapid.Byte(), 0, 9)),
	}
	for _, name := range []string{
		"utf8mb4_0900_bin", "utf8mb4_bin", "utf8mb4_0900_ai_ci", "utf8mb4_0900_as_cs", "utf8mb4_general_ci", "utf8mb4_unicode_ci",
		"utf8mb3_general_ci", "latin1_swedish_ci", "ascii_bin", "utf16_unicode_ci",
	} {
		old, current := varchar(name), varchar(name)
		current.Collation = old.Collation.Current()
		domains = append(domains, of(old, texts), of(current, texts))
	}
	return domains
}

func compare(t types.Type, a, b types.Value) int {
	both := vector.New(t.Class(), 2)
	both.Set(0, a)
	both.Set(1, b)
	return vector.ComparerOf(t)(both, 0, both, 1)
}

// identical is stricter than compare: it tells 'a' from 'A', and 1.0 from 1.00.
func identical(t types.Type, a, b types.Value) bool {
	return compare(t, a, b) == 0 && a.Text() == b.Text() && a.Decimal().Scale() == b.Decimal().Scale()
}

func TestKeysOrderAsValuesCompare(t *testing.T) {
	for _, d := range keyDomains() {
		t.Run(d.typ.DataType(), rapid.MakeCheck(func(t *rapid.T) {
			a, b := d.values.Draw(t, "a"), d.values.Draw(t, "b")
			keyA, keyB := keyOf(d.typ, a), keyOf(d.typ, b)
			want := compare(d.typ, a, b)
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
		t.Run(d.typ.DataType(), rapid.MakeCheck(func(t *rapid.T) {
			v := d.values.Draw(t, "v")
			if got := must(ReaderOf(d.typ)(must(AppendRowValue(nil, d.typ, v)))); !identical(d.typ, got, v) {
				t.Fatalf("a row gave back %#v", got)
			}
			got, rest, err := DecodeKeyValue(append(keyOf(d.typ, v), 0x31), d.typ)
			if lossless := KeyIsLossless(d.typ); lossless != (err == nil) || lossless && (!identical(d.typ, got, v) || len(rest) != 1) {
				t.Fatalf("a key gave back %#v, %x, %v", got, rest, err)
			}
		}))
	}
}

func opaques(d domain) *rapid.Generator[any] {
	return rapid.Map(d.values, func(v types.Value) any { return types.Opaque{Type: d.typ, Value: v} })
}

func documents(depth int) domain {
	return of(types.JSONType, rapid.Map(jsonValues(depth), func(root any) types.Document { return types.Document{Root: root} }))
}

func jsonValues(depth int) *rapid.Generator[any] {
	choices := []*rapid.Generator[any]{
		rapid.Just[any](nil), rapid.Bool().AsAny(), texts.AsAny(), rapid.Float64().AsAny(), rapid.Int64().AsAny(),
		rapid.Uint64().AsAny(), rapid.Just[any](decimal("-12345678901234567890.50").Decimal()), rapid.SampledFrom([]float64{0, 1, -7, 1e15, 1e300}).AsAny(),
		opaques(of(types.DateType, rapid.Map(moments, types.Moment.Date))), opaques(of(types.Of(types.Datetime, 0, 6), moments)),
		opaques(of(types.Of(types.Timestamp, 0, 6), moments)), opaques(of(types.Of(types.Time, 0, 6), durations)),
		opaques(of(types.Type{Code: types.Bit, Length: 16, Unsigned: true}.AsColumn(), rapid.Uint16())),
		opaques(of(types.Of(types.Varchar, types.TextLength, 0), texts)), opaques(of(types.Of(types.Text, types.MediumTextLength, 0), texts)),
	}
	if depth > 0 {
		inner := jsonValues(depth - 1)
		choices = append(choices, rapid.SliceOfN(inner, 0, 4).AsAny(), rapid.MapOfN(texts, inner, 0, 4).AsAny())
	}
	return rapid.OneOf(choices...)
}

func TestDocumentsAndShapesRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		for _, d := range []domain{documents(3), documents(0), of(types.Of(types.Geometry, 0, 0), rapid.SliceOf(rapid.Byte()))} {
			v := d.values.Draw(t, "v")
			if got := must(ReaderOf(d.typ)(must(AppendRowValue(nil, d.typ, v)))); !reflect.DeepEqual(got, v) {
				t.Fatalf("%v came back as %v", v, got)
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
				cells = append(cells, cell{id, blob, v})
			}
		}
		row := must(ParseRow(rowOf(cells...)))
		for id := range int64(272) {
			if got := must(row.Value(id, readString)); got != valueOf(want[id]) {
				t.Fatalf("column %d is %.20q", id, got.Text())
			}
		}
	})
}

func TestUnstorableValuesAreRefused(t *testing.T) {
	var deep any
	for range types.MaxDocumentDepth + 1 {
		deep = []any{deep}
	}
	for _, c := range []struct {
		typ  types.Type
		v    any
		code sqlerr.Code
	}{
		{types.DoubleType, math.NaN(), sqlerr.ValueOutOfRange},
		{types.Of(types.Decimal, 3, 1), decimal("100"), sqlerr.ValueOutOfRange},
		{types.JSONType, types.Document{Root: deep}, sqlerr.JSONTooDeep},
	} {
		if _, err := AppendRowValue(nil, c.typ, valueOf(c.v)); !sqlerr.Is(err, c.code) {
			t.Errorf("%s: got %v; want error %d", c.typ.DataType(), err, c.code)
		}
	}
	if _, err := AppendKeyValue(nil, types.JSONType, valueOf(types.Document{})); !sqlerr.Is(err, sqlerr.NotSupportedYet) {
		t.Errorf("a JSON key: %v", err)
	}
}

// Damaged bytes may decode or fail, but must not panic.
func TestDecodersSurviveDamage(t *testing.T) {
	domains := append(keyDomains(), documents(2))
	for _, d := range domains {
		t.Run(d.typ.DataType(), rapid.MakeCheck(func(t *rapid.T) {
			damage := func(b []byte) []byte {
				b[rapid.IntRange(0, len(b)-1).Draw(t, "at")] = rapid.Byte().Draw(t, "byte")
				return b[:len(b)-rapid.IntRange(0, len(b)).Draw(t, "cut")]
			}
			v := d.values.Draw(t, "v")
			if row, err := ParseRow(damage(rowOf(cell{1, d.typ, v}))); err == nil {
				_, _ = row.Value(1, ReaderOf(d.typ))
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

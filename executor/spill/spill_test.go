package spill

import (
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"matchdb/internal/sqlerr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

func batchOf(class types.Class, values ...types.Value) *vector.Batch {
	v := vector.New(class, 0)
	for _, value := range values {
		v.Append(value)
	}
	return &vector.Batch{Vectors: []*vector.Vector{v}, Len: len(values)}
}

func TestValuesComeBackExactly(t *testing.T) {
	huge, _ := types.ParseExact("-123456789012345678901234567890.500")
	document := func(root any) types.Value { return types.DocumentValue(types.Document{Root: root}) }
	space := NewSpace(t.TempDir(), 1<<20)
	defer space.Close()
	for class, values := range map[types.Class][]types.Value{
		types.Integers: {types.IntValue(math.MinInt64), {}, types.IntValue(0)},
		types.Floats:   {types.FloatValue(0), types.FloatValue(math.Copysign(0, -1)), {}},
		types.Decimals: {
			types.DecimalValue(huge), types.DecimalValue(types.NewExact(10, 1)), types.DecimalValue(types.NewExact(1, 0)),
		},
		types.Strings: {types.StringValue(""), {}, types.StringValue("\x00\xff" + strings.Repeat("é", 200))},
		types.Documents: {{}, document(nil), document(int64(1)), document(uint64(1)), document(1.0), document(map[string]any{
			"a": []any{true, false, "x", huge, []any{}}, "": map[string]any{},
			"b": types.Opaque{Type: types.DateType.OrNull(), Value: types.IntValue(77)},
		})},
	} {
		for _, blockBytes := range []int{0, 1 << 10} {
			file, err := space.Create()
			if err != nil {
				t.Fatal(err)
			}
			if err := file.Write(batchOf(class, values...), vector.First(len(values)), blockBytes); err != nil {
				t.Fatal(err)
			}
			var got []types.Value
			for offset := int64(0); offset < file.Size(); {
				var b *vector.Batch
				if b, offset, err = file.Read(offset); err != nil || blockBytes == 0 && b.Len > 1 {
					t.Fatal(b, err)
				}
				for row := range int32(b.Len) {
					got = append(got, b.Vectors[0].Get(row))
				}
			}
			if !reflect.DeepEqual(got, values) {
				t.Errorf("got %v, want %v", got, values)
			}
		}
	}
}

func TestFilesArePrivateAndLimited(t *testing.T) {
	directory := t.TempDir()
	space, b := NewSpace(directory, 150), batchOf(types.Strings, types.StringValue(strings.Repeat("x", 100)))
	file, err := space.Create()
	if err != nil {
		t.Fatal(err)
	}
	info, _ := file.file.Stat()
	if names, _ := os.ReadDir(directory); len(names) > 0 || info.Mode().Perm() != 0o600 {
		t.Errorf("the directory has %v, and the mode is %v", names, info.Mode())
	}
	if err := file.Write(b, vector.First(1), 1); err != nil {
		t.Fatal(err)
	}
	err = file.Write(b, vector.First(1), 1)
	if !sqlerr.Is(err, sqlerr.DiskFull) || !strings.Contains(err.Error(), "matchdb_max_spill_size") {
		t.Error(err)
	}
	space.Close()
	file.Close()
	if files, bytes := space.Usage(); files != 0 || bytes != 0 {
		t.Errorf("%d files of %d bytes are left", files, bytes)
	}
	if _, err := NewSpace(directory+"/missing", 1).Create(); !sqlerr.Is(err, sqlerr.DiskFull) {
		t.Error(err)
	}
}

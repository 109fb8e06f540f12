package catalog_test

import (
	"encoding/json"
	"errors"
	"reflect"
	"strings"
	"testing"

	"matchdb/sql/collation"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	ct "matchdb/storage/catalog/catalogtest"
)

func expectRoundTrip(t *testing.T, column *catalog.Column) {
	t.Helper()
	stored, err := json.Marshal(column)
	got := &catalog.Column{}
	if err := errors.Join(err, json.Unmarshal(stored, got)); err != nil || !reflect.DeepEqual(got, column) {
		t.Errorf("%s came back as %+v, %v", stored, got, err)
	}
}

// All but the vector are as MySQL 8.4 prints them.
func TestTypesRoundTrip(t *testing.T) {
	for _, text := range []string{
		"tinyint(1)", "tinyint unsigned", "smallint", "mediumint(8) unsigned zerofill", "int(4) unsigned zerofill", "bigint unsigned",
		"decimal(65,30)", "decimal(5,2) unsigned", "decimal(10,0) unsigned zerofill", "float", "float(7,3)", "float unsigned zerofill",
		"double", "double(10,0) unsigned zerofill", "year", "bit(1)", "date", "time", "time(3)", "time(6)", "datetime", "timestamp(3)", "json",
		"char(0)", "char(3) collate latin1_bin", "varchar(20) collate utf8mb4_0900_ai_ci", "binary(1)", "varbinary(4)",
		"tinytext", "text collate utf8mb3_general_ci", "mediumtext", "longtext", "tinyblob", "blob", "mediumblob", "longblob",
		`enum('it''s','b\\s','n\nl','z\0','"(','c\rr','')`, "set('a','b') collate binary", "enum(x'ff61') collate binary",
		"geometry", "geomcollection", "multipolygon", "point srid 4326", "point srid 0", "vector(3)",
	} {
		column := ct.Column("c " + text)
		want, _, _ := strings.Cut(strings.Replace(text, " srid", " collate", 1), " collate")
		if got := column.Type.Definition(); got != want || column.Type.IsTimeOfFormat1() || column.Type.Collation.IsOfFormat1() {
			t.Errorf("%s is printed as %s", text, got)
		}
		expectRoundTrip(t, column)
	}
}

func TestTypesOfFormat1KeepTheirMeaning(t *testing.T) {
	general, _ := collation.Named("utf8mb4_general_ci")
	members := &[]string{"it's", `a\b`, "n\nl", "\x00"}
	for text, want := range map[string]types.Type{
		"time(6)":            types.TimeOfFormat1,
		"tinyint(1)":         {Code: types.TinyInt, Width: 1},
		"VECTOR(3)":          {Code: types.Vector, Length: 12},
		"geometrycollection": {Code: types.Geometry, Shape: types.GeometryCollection},
		"varchar(9)":         {Code: types.Varchar, Length: 9, Collation: collation.Exact},
		"varbinary(9)":       {Code: types.Varchar, Length: 9, Collation: collation.Binary},

		"text collate `utf8mb4_general_ci`":                    {Code: types.Text, Length: 65535, Collation: general.OfFormat1()},
		"enum('it''s','a\\\\b','n\nl','\\0') collate `binary`": {Code: types.Enum, Members: members, Collation: collation.Binary},
	} {
		stored, err := json.Marshal(map[string]string{"type": text})
		column := &catalog.Column{}
		if err := errors.Join(err, json.Unmarshal(stored, column)); err != nil || !reflect.DeepEqual(column.Type, want.AsColumn()) {
			t.Errorf("%s is read as %+v, %v", text, column.Type, err)
		}
		expectRoundTrip(t, column)
	}
}

func TestDamagedTypesAreRefused(t *testing.T) {
	for _, text := range []string{"", "integral", "int(", "int (", "enum", "enum('a", "char(x)", "text collate none", "int big"} {
		if new(catalog.Column).SetTypeText(text) == nil {
			t.Errorf("%q was read", text)
		}
	}
}

package fuzz

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"

	"matchdb/cmd/importer/graphfile"
	"matchdb/cmd/importer/input"
	"matchdb/cmd/importer/parquetfile"
	"matchdb/cmd/importer/rows"
)

// drain requires that each field has a name, and is what its kind says.
func drain(t *testing.T, reader rows.Reader, err error) {
	t.Helper()
	for count := 0; err == nil && count < 10_000; count++ {
		var row rows.Row
		row, err = reader.Next()
		if _, isBad := errors.AsType[*rows.BadRow](err); isBad {
			err = nil
			continue
		}
		if err == nil && len(row.Fields) > len(reader.Names()) {
			t.Fatalf("%d fields have %d names", len(row.Fields), len(reader.Names()))
		}
		for _, field := range row.Fields {
			isJSON := field.Kind == rows.JSONNested || field.Kind == rows.JSONLiteral
			if err == nil && (isJSON && !json.Valid([]byte(field.Text)) || field.Kind != rows.Bytes && !utf8.ValidString(field.Text)) {
				t.Fatalf("%q is not of the kind %d", field.Text, field.Kind)
			}
		}
	}
}

func fuzzText(f *testing.F, open func(text *input.Text, edges bool) (rows.Reader, error), seeds ...string) {
	for _, seed := range seeds {
		f.Add([]byte(seed), false)
		f.Add([]byte(seed), true)
	}
	f.Fuzz(func(t *testing.T, file []byte, edges bool) {
		if text, err := input.Decode(bytes.NewReader(file), ""); err == nil {
			reader, err := open(text, edges)
			drain(t, reader, err)
		}
	})
}

func FuzzGraphML(f *testing.F) {
	fuzzText(f, func(text *input.Text, edges bool) (rows.Reader, error) {
		return graphfile.NewGraphMLReader(text, edges)
	},
		`<?xml version="1.0" encoding="ISO-8859-1"?><graphml xmlns:m="urn:matchdb"><key id="a" m:type="json"><default>1</default></key>
		<key id="labels" for="node"/><graph><node id="1" labels=":A"><data key="a">[2]</data><port/><graph><node id="2"/></graph></node>
		<edge source="1" target="2" label="B"><data key="a"><EdgeLabel>3</EdgeLabel></data></edge><hyperedge/></graph></graphml>`,
		`<!DOCTYPE a [<!ENTITY b "c">]><graphml>&b;</graphml>`,
		`<graphml xmlns:m="urn:matchdb"><desc m:schema="">{"version":1,"tables":[{"name":"t","columns":["a"],"create":"CREATE TABLE `+
			"`t` (`a` int) ENGINE=InnoDB"+`"}]}</desc><graph><node m:table="t"/></graph></graphml>`)
}

func FuzzNodeLinkJSON(f *testing.F) {
	fuzzText(f, func(text *input.Text, edges bool) (rows.Reader, error) {
		return graphfile.NewNodeLinkReader(text, edges), nil
	},
		`{"directed": false, "graph": {"a": 1}, "nodes": [{"id": [0, 1], "a": null}, {}], "links": [{"source": 0, "target": "b", "w": 1.5}, 3]}`)
}

func FuzzEdgeList(f *testing.F) {
	fuzzText(f, func(text *input.Text, _ bool) (rows.Reader, error) { return graphfile.NewEdgeListReader(text) },
		"% bip weighted\n1 2 3 4\n", "# a\tb\tc\n1\t2\t3\n", "a b {'w': 1.5, 'x': 'y', 'z': True}\n", "1,2\n")
}

func FuzzTypedHeader(f *testing.F) {
	fuzzText(f, func(text *input.Text, _ bool) (rows.Reader, error) { return rows.NewReader(text, rows.Options{}) },
		"a:ID(P){label:Q},b:int[],c:double[],:LABEL,:IGNORE\n1,2;3,1e3,A;B,x\n", "~id,a:String[]\n1,b\\;c;d\n",
		"a:string,b:json,c:bytes\n\"'=1\",\"[1]\",\"AA==\"\n", `{"a": {"$base64": "AA=="}, "b": {"$json": null}, "c": "\u0031"}`)
}

// FuzzExportedText requires that import reads a text as export has written it.
func FuzzExportedText(f *testing.F) {
	for _, seed := range []string{"", "007", "'=1", "a\r\n\ufeff\"", "2024-01-31", `\u0031`, `\N`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, value string) {
		if !utf8.ValidString(value) {
			return
		}
		for _, file := range []string{
			"v:string\n\"" + strings.ReplaceAll(rows.Guard(value), `"`, `""`) + "\"\n", `{"v":` + string(rows.AppendJSONText(nil, value)) + "}\n",
		} {
			text, err := input.Decode(strings.NewReader(file), "")
			if err != nil {
				t.Fatal(err)
			}
			reader, err := rows.NewReader(text, rows.Options{Verbatim: file[0] == '{'})
			if err != nil {
				t.Fatal(err)
			}
			if row, err := reader.Next(); err != nil || row.Fields[0].IsNull() || row.Fields[0].Text != value {
				t.Errorf("%q came back as %v, %v", file, row, err)
			}
		}
	})
}

func FuzzParquet(f *testing.F) {
	type record struct {
		ID    int64             `parquet:"id,delta"`
		Name  *string           `parquet:"name,dict"`
		Price int64             `parquet:"price,decimal(2:12)"`
		Tags  []string          `parquet:"tags,list"`
		Marks map[string]uint32 `parquet:"marks"`
	}
	records := []record{{1, new("a"), -5, []string{"b", "c"}, map[string]uint32{"d": 1}}, {}}
	for i, codec := range []parquet.WriterOption{
		parquet.Compression(&parquet.Uncompressed), parquet.Compression(&parquet.Snappy), parquet.Compression(&parquet.Zstd),
	} {
		var file bytes.Buffer
		if err := parquet.Write(&file, records, codec, parquet.DataPageVersion(1+i%2)); err != nil {
			f.Fatal(err)
		}
		f.Add(file.Bytes())
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		reader, err := parquetfile.NewReader(io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file))), nil, func(int64) {})
		drain(t, reader, err)
	})
}

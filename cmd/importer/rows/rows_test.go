package rows

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"matchdb/cmd/importer/input"
)

func open(raw io.Reader, options Options) (Reader, error) {
	text, err := input.Decode(raw, "")
	if err != nil {
		return nil, err
	}
	return NewReader(text, options)
}

// transcript gives the names, then each row or bad row with its line, then any error.
func transcript(raw io.Reader, options Options) string {
	reader, err := open(raw, options)
	if err != nil {
		return err.Error()
	}
	var parts []string
	for {
		row, err := reader.Next()
		if bad, ok := errors.AsType[*BadRow](err); ok {
			parts = append(parts, fmt.Sprint(bad.Line, " bad"))
			continue
		}
		if err != nil {
			if err != io.EOF {
				parts = append(parts, err.Error())
			}
			return strings.Join(slices.Insert(parts, 0, strings.Join(reader.Names(), "|")), " / ")
		}
		texts := make([]string, len(row.Fields))
		for i, field := range row.Fields {
			if texts[i] = field.Text; field.IsNull() {
				texts[i] = "∅"
			}
		}
		parts = append(parts, fmt.Sprint(row.Line, " ", strings.Join(texts, "|")))
	}
}

type readCase struct {
	text    string
	options Options
	// want ends with ... if only its start counts.
	want string
}

func expectAll(t *testing.T, cases map[string]readCase) {
	t.Helper()
	for name, c := range cases {
		got := transcript(iotest.OneByteReader(strings.NewReader(c.text)), c.options)
		if start, partial := strings.CutSuffix(c.want, "..."); got != c.want && (!partial || !strings.HasPrefix(got, start)) {
			t.Errorf("%s:\ngot  %q\nwant %q", name, got, c.want)
		}
	}
}

func TestDialects(t *testing.T) {
	expectAll(t, map[string]readCase{
		"mixed line ends":      {text: "a,b\r1,x\r\n2,y\n\n , \n3,z", want: "a|b / 2 1|x / 3 2|y / 6 3|z"},
		"decimal commas":       {text: "a;b\n1,5;2,5\n3,5;4,5\n", want: "a|b / 2 1,5|2,5 / 3 3,5|4,5"},
		"pipes within values":  {text: "a,b\n1,x|y|z\n2,x|y|z\n", want: "a|b / 2 1|x|y|z / 3 2|x|y|z"},
		"declared delimiter":   {text: "sep=^\na^b\n1^x,y\n", want: "a|b / 3 1|x,y"},
		"list of edges":        {text: "a b\n1 2\n1 3\n", want: "a|b / 2 1|2 / 3 1|3"},
		"words are no list":    {text: "full name\nAda King\n", want: "full name / 2 Ada King"},
		"one column":           {text: "a\nx\ny\n", want: "a / 2 x / 3 y"},
		"spaces":               {text: "a , b\n 1 , \" x \" \n", want: "a|b / 2 1| x "},
		"verbatim":             {"a,b\n1, e\u0301\n2,\"x\r\ny\"\n", Options{Verbatim: true}, "a|b / 2 1| e\u0301 / 3 2|x\r\ny"},
		"accents":              {text: "a,b\ne\u0301,\ufa19\n", want: "a|b / 2 é|\ufa19"},
		"nulls":                {"a,b,c,d,e\n,\"\",\\N,NA,?\n", Options{Nulls: []string{"?"}}, "a|b|c|d|e / 2 ∅||∅|NA|∅"},
		"everything in quotes": {text: "\"a\",\"b\"\n\"1\",\"\"\n", want: "a|b / 2 1|∅"},
		"Excel's formula":      {text: "a,b\n=\"007\",x\n", want: "a|b / 2 007|x"},
		"quotes among tabs":    {text: "a\tb\n1\t\"Weird Al\" Y\n2\t5\" disk\n", want: `a|b / 2 1|"Weird Al" Y / 3 2|5" disk`},
		"no quotes":            {"a,b\n1,\"x\n2,y\"\n", Options{NoQuotes: true}, `a|b / 2 1|"x / 3 2|y"`},
		"backslashes":          {"a,b\n\"x\\\"y\",p\\,q\\tr\n\\N,\\\\N\n", Options{BackslashEscapes: true}, "a|b / 2 x\"y|p,q\tr / 3 ∅|\\N"},
		"code fence":           {text: "```csv\na,b\n1,x\n```\n", want: "a|b / 3 1|x"},
		"joined files":         {text: "a,b\n1,x\n\ufeffa,b\n2,y\n", want: "a|b / 2 1|x / 4 2|y"},
	})
}

func TestHeaders(t *testing.T) {
	expected := Options{IsColumn: func(name string) bool { return name == "a" || name == "b" }}
	expectAll(t, map[string]readCase{
		"title":               {text: "Report;;\n;;\na;b;c\n1;2;3\n", want: "a|b|c / 4 1|2|3"},
		"details":             {text: "Exported,2024-01-31\nBy,me\n\na,b\n1,2\n3,4\n5,6\n", want: "a|b / 5 1|2 / 6 3|4 / 7 5|6"},
		"group names":         {text: "Who,,What\na,b,c\n1,2,3\n4,5,6\n", want: "a|b|c / 3 1|2|3 / 4 4|5|6"},
		"text with a gap":     {text: "a,b\nx,y\n\nz,w\n", want: "a|b / 2 x|y / 4 z|w"},
		"unnamed index":       {text: ",a\n0,x\n1,y\n", want: "|a / 2 0|x / 3 1|y"},
		"years":               {text: "land,2022,2023\nx,5,6\n", want: "land|2022|2023 / 2 x|5|6"},
		"known names":         {"x,y\nb,a\np,q\n", expected, "b|a / 3 p|q"},
		"none":                {text: "1,x\n2,y\n", want: "line 1 looks like data..."},
		"none, as said":       {"1,x\n2,y\n", Options{NoHeader: true, Names: []string{"a", "b"}}, "a|b / 1 1|x / 2 2|y"},
		"line given":          {"\"title\n1,2\n3,4\n", Options{HeaderLine: 2}, "1|2 / 3 3|4"},
		"units":               {text: "a,b\nkg,m\n1,2\n3,4\n", want: "line 2 looks like units..."},
		"title or one column": {text: "name\nSmith, John\nDoe, Jane\n", want: `line 1, "name", is a title or the header of a single column...`},
		"dashes":              {text: "a,b\n--,-\n1,2\n3,4\n", want: "a|b / 3 1|2 / 4 3|4"},
		"units, as said":      {"a,b\nkg,m\n1,2\n", Options{SkipLines: []int{2}}, "a|b / 3 1|2"},
		"totals":              {text: "a,b\n1,5\nTotal,5\n\n", want: "a|b / 2 1|5"},
		"totals or a firm":    {text: "a,b\nShell,5\nTotal,5\n", want: "a|b / 2 Shell|5 / 3 bad"},
		"a firm, as said":     {"a,b\nShell,5\nTotal,5\n", Options{Totals: "keep"}, "a|b / 2 Shell|5 / 3 Total|5"},
		"a firm further up":   {text: "a,b\nTotal,5\nShell,5\n", want: "a|b / 2 Total|5 / 3 Shell|5"},
		"nothing but nothing": {text: "\n,,\n", want: "the file is empty"},
	})
}

func TestBadRows(t *testing.T) {
	expectAll(t, map[string]readCase{
		"each with its line": {text: "a,b\n1,\"x\ny\"\n2\n3,x,y\n4,\"x\"y\n5,\xff\n6,x,\n7,x\n", want: "a|b / 2 1|x\ny / 4 bad / 5 bad / 6 bad / 7 bad / 8 6|x / 9 7|x"},
		"padded":             {"a,b\n1,x\n2\n", Options{PadShortRows: true}, "a|b / 2 1|x / 3 2|∅"},
		"open quote":         {text: "a,b\n1,x\n2,\"y\n3,z\n", want: "a|b / 2 1|x / the quoted value that starts on line 3 never ends..."},
		"stray quote":        {text: "a,b\n1,x\n2,\"y\n3,\"z\"\n", want: "a|b / 2 1|x / the quote that opens on line 3 closes in the middle of a value on line 4..."},
	})
}

func TestJSON(t *testing.T) {
	expectAll(t, map[string]readCase{
		"lines":     {text: "// note\n{\"a\":1}\n\n{\"b\":[1, {}],\"A\":\"\\u00e9\\ud83d\\ude00\"}\n{\"b\":null}", want: "a|b / 2 1 / 4 é😀|[1, {}] / 5 ∅|∅"},
		"bad lines": {text: "{\"a\":1}\n{\"a\":\n[1]\n{\"a\":1,\"a\":2}\n{\"a\":1} {\"a\":2}\n{\"a\":2}\n", want: "a / 1 1 / 2 bad / 3 bad / 4 bad / 5 bad / 6 2"},
		"NaN":       {text: `{"a":NaN,"b":"\"NaN"}`, want: `a|b / 1 ∅|"NaN`},
		"array":     {text: `[{"a":"}\""},{"a":{"b":2}}]`, want: `a / 1 }" / 2 {"b":2}`},
		"indented":  {text: "{\n \"a\": 1\n}\n{\n \"a\": 2\n}\n", want: "a / 1 1 / 2 2"},
		"cut array": {text: `[{"a":1},`, want: "a / 1 1 / the JSON array is cut short after item 1"},
		"not JSON":  {text: "[a],b\n1,2\n", want: "[a]|b / 2 1|2"},
	})
}

func TestHalfALineBeforeAFailureIsNoRow(t *testing.T) {
	whole := "a,b\n" + strings.Repeat("1,23\n", 20_000)
	got := transcript(io.MultiReader(strings.NewReader(whole+"4,5"), iotest.ErrReader(errors.New("disk gone"))), Options{})
	if !strings.HasSuffix(got, "20001 1|23 / disk gone") {
		t.Errorf("got ...%s", got[max(0, len(got)-40):])
	}
}

// The standard library's writer stands for RFC 4180.
func TestReadsWhatEncodingCSVWrites(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pieces := []string{`"`, ",", ";", "\t", "|", "\n", `\`, " ", "a", "é", "😀"}
	for _, delimiter := range ",;\t|" {
		records := [][]string{{"id", "a", "b"}}
		for id := range 5000 {
			record := []string{fmt.Sprint(id), "", ""}
			for range random.IntN(8) {
				record[1+random.IntN(2)] += pieces[random.IntN(len(pieces))]
			}
			records = append(records, record)
		}
		var file strings.Builder
		writer := csv.NewWriter(&file)
		writer.Comma = delimiter
		if err := writer.WriteAll(records); err != nil {
			t.Fatal(err)
		}
		reader, err := open(strings.NewReader(file.String()), Options{Verbatim: true})
		if err != nil {
			t.Fatal(err)
		}
		for _, want := range records[1:] {
			row, err := reader.Next()
			if err != nil || !slices.EqualFunc(row.Fields, want, func(f Field, text string) bool { return f.Text == text }) {
				t.Fatalf("delimiter %q: got %v, %v; want %q", delimiter, row, err, want)
			}
		}
	}
}

func FuzzLinesOnlyGoForward(f *testing.F) {
	for _, seed := range []string{"a,b\n1,\"x\ny\"\nTotal,1", "sep=;\nT\n\na;b\n1,5;31 Jan 2024 1:05 PM", "{\"a\":[1]}\n{\"b\":NaN}", `[{"a":1}]`} {
		f.Add(seed, false)
	}
	f.Fuzz(func(t *testing.T, text string, escapes bool) {
		reader, err := open(strings.NewReader(text), Options{BackslashEscapes: escapes})
		for previous := 0; err == nil; {
			var row Row
			row, err = reader.Next()
			if bad, ok := errors.AsType[*BadRow](err); ok {
				row, err = Row{bad.Line, make([]Field, len(reader.Names()))}, nil
			}
			if err == nil && (row.Line <= previous || len(row.Fields) != len(reader.Names())) {
				t.Fatalf("after line %d came %v, for the names %q", previous, row, reader.Names())
			}
			previous = row.Line
		}
	})
}

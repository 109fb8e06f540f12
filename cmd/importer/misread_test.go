package importer

import (
	"strings"
	"testing"

	"matchdb/cmd/importer/rows"
)

func expectRefusal(t *testing.T, text string, options Options, existing []string, phrases ...string) {
	t.Helper()
	_, sent, err := plan(t, text, options, existing...)
	for _, phrase := range phrases {
		if err == nil || sent != "" || !strings.Contains(err.Error(), phrase) {
			t.Errorf("%q: got %q, %v; want a message with %q", text, sent, err, phrase)
		}
	}
}

func TestARowCounterIsNotTheKey(t *testing.T) {
	for text, want := range map[string]string{
		",member\n0,1\n1,0":                  "member",
		`"","member"` + "\n\"1\",2\n\"2\",1": "member",
		",Unnamed: 0,member\n0,0,1\n1,4,0":   "member",
		"...1,member\n1,2\n2,1":              "member",
		",member\n0,1\n1,1":                  "",
		"index,member\n0,1\n1,0":             "",
		"index,name\n0,Ida\n1,Max":           "index",
		",mpg\nFiat,32\nVolvo,21":            "column_1",
	} {
		outline, _, err := plan(t, text, Options{})
		if _, key, _ := strings.Cut(outline, "PRIMARY KEY "); err != nil || strings.Trim(key, "()") != want {
			t.Errorf("%q: got %s, %v; want the key %q", text, outline, err, want)
		}
	}
}

func TestABulkLoadersHeaderGivesNamesAndTypes(t *testing.T) {
	for _, c := range []struct{ text, outline, sent string }{
		{"year:int,code:ID(Film),zip,:IGNORE\n1,2,3,4", "year BIGINT, code BIGINT, zip VARCHAR(255), PRIMARY KEY (code)", "1|2|3"},
		{":ID{id-type:string};x:double;y:float[]\n1;1.234;2", "_id VARCHAR(255), x DOUBLE, y JSON, PRIMARY KEY (_id)", "1|1.234|[2.0]"},
		{"~id,id,a\\:b:String(set)[]\n1,2,x\\;y;z", "_id BIGINT, id VARCHAR(255), a:b JSON, PRIMARY KEY (_id)", `1|2|["x;y","z"]`},
		{"a:Date,b:Date,c:datetime\n2024-01-31,2024-01-31T01:00:00Z,1960-01-01T02:00+0100",
			"a DATE, b TIMESTAMP(6), c DATETIME(6)", "2024-01-31|2024-01-31 01:00:00|1960-01-01 01:00:00"},
	} {
		if outline, sent, err := plan(t, c.text, Options{}); err != nil || outline != c.outline || sent != c.sent {
			t.Errorf("%q: got %s, %q, %v; want %s, %q", c.text, outline, sent, err, c.outline, c.sent)
		}
	}
	if _, sent, err := plan(t, ":id,a:string[]\n1,b;c/d", Options{Rows: rows.Options{ListDelimiter: "/"}}); sent != `1|["b;c","d"]` {
		t.Errorf("got %q, %v", sent, err)
	}
	expectRefusal(t, ":ID,n:int[]\n1,2;x", Options{}, nil, "line 2", "column n", `"x" is no long`)
	expectRefusal(t, ":ID,at:datetime{timezone:Europe/Oslo}\n1,2024-01-31T01:00", Options{}, nil, "line 1", "time zone")
}

func TestABulkLoadersHeaderTakesPlainNames(t *testing.T) {
	for _, c := range []struct{ text, names, want string }{
		{"year:int,code:ID(Film),:LABEL\n1,2,Film", "year,code,label",
			"year BIGINT, code BIGINT, label VARCHAR(255), PRIMARY KEY (code)"},
		{"seats:LONG|:ID|zip:STRING\n1|2|3", "seats,id,zip", "seats BIGINT, id BIGINT, zip VARCHAR(255), PRIMARY KEY (id)"},
		{"gate:String(single),~id\n4,5", "gate,id", "gate VARCHAR(255), id BIGINT, PRIMARY KEY (id)"},
		{"n,marks:int[]\n1,2", "n,marks", "n BIGINT, marks VARCHAR(255), PRIMARY KEY (n)"},
	} {
		renamed := Options{Rows: rows.Options{Names: strings.Split(c.names, ",")}}
		if got, _, err := plan(t, c.text, renamed); err != nil || got != c.want {
			t.Errorf("%q: got %s, %v; want %s", c.text, got, err, c.want)
		}
	}
	for _, text := range []string{"id,dc:date\n1,2024-01-31", ":START_ID,:END_ID\n1,2"} {
		if _, _, err := plan(t, text, Options{}); err != nil {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestAVersionKeepsItsZeros(t *testing.T) {
	_, sent, err := plan(t, "appVersion,conversion\n4.9,4.9\n4.10,4.10", Options{})
	if err != nil || sent != "4.9|4.9 4.10|4.1" {
		t.Errorf("got %q, %v", sent, err)
	}
}

func TestTheOutputOfMySQLBatchNeedsItsFlags(t *testing.T) {
	for _, text := range []string{"id\tnote\n1\tNULL", "id\tnote\n1\tup\\ndown", "id\tnote\n1\tc:\\\\x", "note\nNULL\nx"} {
		for _, existing := range [][]string{nil, {"id", "INT", "note", "TEXT"}} {
			expectRefusal(t, text, Options{}, existing, "line 2", "--null NULL", "--backslash-escapes", "--literal-text")
		}
	}
	const batch = "id\tnote\n1\tNULL\n2\ta\\\\b"
	expectRefusal(t, batch, Options{Rows: rows.Options{Nulls: []string{"NULL"}}}, nil, "line 3", "--backslash-escapes")
	// What is sent has its backslashes doubled.
	for _, c := range []struct {
		text    string
		options Options
		want    string
	}{
		{batch, Options{Rows: rows.Options{Nulls: []string{"NULL"}, BackslashEscapes: true}}, `1|\N 2|a\\b`},
		{batch, Options{LiteralText: true}, `1|NULL 2|a\\\\b`},
		{"id\tn\n1\tNULL\n2\t5", Options{}, `1|\N 2|5`},
		{"id\tpath\n1\tC:\\temp\n2\tC:\\Users", Options{}, `1|C:\\temp 2|C:\\Users`},
		{"id,note\n1,NULL", Options{}, "1|NULL"},
	} {
		if _, sent, err := plan(t, c.text, c.options); err != nil || sent != c.want {
			t.Errorf("%q: got %q, %v; want %q", c.text, sent, err, c.want)
		}
	}
}

func TestUndecodedTextStopsAnImportBeforeItWrites(t *testing.T) {
	existing := []string{"k", "TEXT", "v", "INT"}
	const text = "k,v\nZoë,1\nZo\xeb,2\nMax,3"
	expectRefusal(t, text, Options{}, existing, "line 3", "--encoding")
	if _, sent, err := plan(t, text, Options{SkipBadRows: true}, existing...); err != nil || sent != "Zoë|1 Max|3" {
		t.Errorf("got %q, %v", sent, err)
	}
}

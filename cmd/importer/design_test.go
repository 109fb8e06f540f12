package importer

import (
	"context"
	"io"
	"strings"
	"testing"

	"matchdb/cmd/importer/input"
)

// plan surveys a text from standard input, and returns the table and what would be sent to the server.
// existing has pairs of name and type, if the table is not to be designed.
func plan(t *testing.T, text string, options Options, existing ...string) (outline, sent string, err error) {
	t.Helper()
	options.Database, options.Table = "d", "things"
	j := &job{Options: options}
	if err := j.normalize(); err != nil {
		return "", "", err
	}
	if j.source, err = input.Open("-", strings.NewReader(text)); err != nil {
		t.Fatal(err)
	}
	defer func() { _ = j.source.Close() }()
	if len(existing) > 0 {
		j.table = &table{database: "d", name: "things"}
		for i := 0; i < len(existing); i += 2 {
			j.table.columns = append(j.table.columns, newColumn(existing[i], existing[i+1]))
		}
	}
	s, err := j.survey(context.Background())
	if err == nil && j.table == nil {
		j.table, _, err = s.design(&j.Options, nil)
	}
	if err != nil {
		return "", "", err
	}
	m, err := newMapping(j.table, s, &j.Options)
	if err != nil {
		return "", "", err
	}
	reader, err := j.read(j.source, j.source.Replay(), j.Rows)
	if err != nil {
		return "", "", err
	}
	batches := &batcher{reader: reader, mapping: m, options: &j.Options}
	var b batch
	for b.stop == nil {
		batches.fill(context.Background(), &b)
		sent += strings.NewReplacer("\t", "|", "\n", " ").Replace(string(b.text))
	}
	if b.stop != io.EOF {
		err = b.stop
	}
	return j.table.outline(), strings.TrimSpace(sent), err
}

func TestInferredTypes(t *testing.T) {
	for _, c := range []struct{ values, sqlType, sent string }{
		{"1\n-2\nNA", "BIGINT", `1 -2 \N`},
		{"1.0\n2e3", "BIGINT", "1 2000"},
		{"1\n2.50", "DOUBLE", "1 2.5"},
		{"1.234\n5.678", "DOUBLE", "1.234 5.678"},
		{"1,234\n5,6", "DOUBLE", "1.234 5.6"},
		{"1,234\n5.6", "DOUBLE", "1234 5.6"},
		{"1.234\n5,6", "DOUBLE", "1234 5.6"},
		{"1.5\n2,5", "VARCHAR(255)", "1.5 2,5"},
		{"18446744073709551616", "DECIMAL(65,0)", "18446744073709551616"},
		{"9007199254740993\n0.5", "DECIMAL(65,1)", "9007199254740993 0.5"},
		{"12\n007", "VARCHAR(255)", "12 007"},
		{"12\n31E4", "VARCHAR(255)", "12 31E4"},
		{"3.2\n3.9\n3.20", "VARCHAR(255)", "3.2 3.9 3.20"},
		{"250.00\n250.0", "VARCHAR(255)", "250.00 250.0"},
		{"4,10\n4,1", "VARCHAR(255)", "4,10 4,1"},
		{"2.50\n3.5\n2.50\n4\n4.0", "DOUBLE", "2.5 3.5 2.5 4 4"},
		{"EU\nNA", "VARCHAR(255)", "EU NA"},
		{"TRUE\nfalse", "BOOLEAN", "1 0"},
		{"01/02/2024\n13/02/2024", "DATE", "2024-02-01 2024-02-13"},
		{"01/02/2024\n02/13/2024", "DATE", "2024-01-02 2024-02-13"},
		{"13/02/2024\n02/13/2024", "VARCHAR(255)", "13/02/2024 02/13/2024"},
		{"2024-01-31\n2024-01-31T01:00:00+02:00", "DATETIME", "2024-01-31 00:00:00 2024-01-30 23:00:00"},
		{"2024-01-31 01:00:00.250", "DATETIME(6)", "2024-01-31 01:00:00.25"},
		{strings.Repeat("é", 255), "VARCHAR(255)", strings.Repeat("é", 255)},
		{strings.Repeat("a", 256), "TEXT", strings.Repeat("a", 256)},
		{strings.Repeat("1.50\n", 3*streamSampleRows) + "x", "VARCHAR(255)", strings.Repeat("1.50 ", 3*streamSampleRows) + "x"},
	} {
		options := Options{PrimaryKey: []string{"none"}}
		options.Rows.Delimiter, options.Rows.HeaderLine = "tab", 1
		if outline, sent, err := plan(t, "v\n"+c.values, options); err != nil || outline != "v "+c.sqlType || sent != c.sent {
			t.Errorf("%.40q: got %s, %.60q, %v; want %s, %.60q", c.values, outline, sent, err, c.sqlType, c.sent)
		}
	}
}

func TestNamesAndPrimaryKeys(t *testing.T) {
	for text, want := range map[string]string{
		"n,ID\n1,1\n2,2":                      "n BIGINT, ID BIGINT, PRIMARY KEY (ID)",
		"n,Thing ID\n1,1\n2,2":                "n BIGINT, Thing_ID BIGINT, PRIMARY KEY (Thing_ID)",
		"code,n\nx,1\ny,1":                    "code VARCHAR(255), n BIGINT, PRIMARY KEY (code)",
		"id,n\n1,1\n1,2":                      "id BIGINT, n BIGINT",
		"id,n\n1,1\n,2":                       "id BIGINT, n BIGINT",
		"a,A,,b,\n0.5,1,2,3,":                 "a DOUBLE, A_2 BIGINT, column_3 BIGINT, b BIGINT",
		`{"a":[1]}` + "\n" + `{"id":"7"}`:     "a JSON, id VARCHAR(255)",
		strings.Repeat("x", 70) + ",b\n0.5,1": strings.Repeat("x", 64) + " DOUBLE, b BIGINT",
	} {
		if got, _, err := plan(t, text, Options{}); err != nil || got != want {
			t.Errorf("%q: got %s, %v; want %s", text, got, err, want)
		}
	}
}

func TestEachQuestionIsSettledByTheFlagThatItNames(t *testing.T) {
	for _, c := range []struct {
		text, sqlType, flag string
		options             Options
		want                string
	}{
		{"k;v\nx;1.234", "DOUBLE", "--decimal comma", Options{Decimal: "comma"}, "x|1234"},
		{"k,v\nx,\"1,234\"", "DOUBLE", "--decimal point", Options{Decimal: "point"}, "x|1234"},
		{"k,v\nx,01/02/2024", "DATE", "--dates mdy", Options{Dates: "mdy"}, "x|2024-01-02"},
		{"k,v\nx,1/31/55", "DATE", "--first-year", Options{FirstYear: 1950}, "x|1955-01-31"},
		{"k,v\nx,39448", "DATE", "--dates serial", Options{Dates: "serial"}, "x|2008-01-01"},
		{"k,v\nx,1.005", "DECIMAL(5,2)", "--round", Options{Round: true}, "x|1.01"},
		{"k,v\nx,2.5", "INT", "--round", Options{Round: true}, "x|3"},
		{"k,v\nx,2024-01-31 23:59:59.6", "DATETIME", "--round", Options{Round: true}, "x|2024-02-01 00:00:00"},
		{"k,v\nZo\xeb,1", "INT", "--encoding", Options{Encoding: "windows-1252"}, "Zoë|1"},
		{"k,w\nx,1", "INT", "--skip-columns", Options{SkipColumns: []string{"w"}}, "x"},
	} {
		if _, sent, err := plan(t, c.text, Options{}, "k", "TEXT", "v", c.sqlType); err == nil || sent != "" || !strings.Contains(err.Error(), c.flag) {
			t.Errorf("%q: got %q, %v; want a message with %s", c.text, sent, err, c.flag)
		}
		if _, sent, err := plan(t, c.text, c.options, "k", "TEXT", "v", c.sqlType); err != nil || sent != c.want {
			t.Errorf("%q with %s: got %q, %v; want %q", c.text, c.flag, sent, err, c.want)
		}
	}
}

func TestEvidenceSettlesAQuestion(t *testing.T) {
	for _, c := range []struct{ text, sqlType, want string }{
		{"k;v\n0,5;1.234", "DOUBLE", "0,5|1234"},
		{"k,v\n31/01/2024,01/02/2024", "DATE", "31/01/2024|2024-02-01"},
		{"k,v\nx,\"1,234\"", "INT", "x|1234"},
		{"k;v\n" + strings.Repeat("x;1.234\n", 2*streamSampleRows) + "x;0,5", "DOUBLE", "x|1234 x|0.5"},
	} {
		if _, sent, err := plan(t, c.text, Options{}, "k", "TEXT", "v", c.sqlType); err != nil || !strings.HasSuffix(sent, c.want) {
			t.Errorf("%.40q: got %.40q, %v; want %q", c.text, sent, err, c.want)
		}
	}
}

func TestAKeyThatComesLateInAStreamIsLoaded(t *testing.T) {
	text := strings.Repeat(`{"k":"x"}`+"\n", streamSampleRows+1) + `{"k":"y","v":5}`
	if _, sent, err := plan(t, text, Options{}, "k", "TEXT", "v", "INT"); err != nil || !strings.HasSuffix(sent, "x x y|5") {
		t.Errorf("got ...%q, %v", sent[max(0, len(sent)-20):], err)
	}
}

func TestATypeFlagTakesOnlyAType(t *testing.T) {
	if got, _, err := plan(t, "v\n0.5", Options{Types: []string{"V=decimal(10, 2)"}}); err != nil || got != "v DECIMAL(10, 2)" {
		t.Errorf("got %s, %v", got, err)
	}
	if got, _, err := plan(t, "v\n1", Options{Types: []string{"v=INT, w INT"}}); err == nil {
		t.Errorf("got %s", got)
	}
}

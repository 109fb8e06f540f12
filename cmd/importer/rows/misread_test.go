package rows

import (
	"strings"
	"testing"
)

func expectMessage(t *testing.T, text string, options Options, phrases ...string) {
	t.Helper()
	got := transcript(strings.NewReader(text), options)
	for _, phrase := range phrases {
		if !strings.Contains(got, phrase) {
			t.Errorf("%q: got %q, want a message with %q", text, got, phrase)
		}
	}
}

func TestAFirstRowOfTextIsNotLostAsTheHeader(t *testing.T) {
	for _, text := range []string{
		"ida,likes,max\nmax,likes,uma\n",
		"ida,max\numa,leo\n",
		"Ida,Oslo\nMax,San Jose\n",
		"ida,manager\nmax,cook\n",
		"ida,type,person\nmax,type,person\n",
		"ida\nmax\numa\n",
		"Oslo,city\nPeru,country\n",
		"Ohio State,Columbus\nYale,New Haven\n",
		"Oslo Airport,Oslo\nHeathrow,London\n",
		"city,oslo\ncity,lima\ncity,rome\n",
		"a,b\nb,c\n",
		"A,B\nC,D\n",
		"node1,node2\nnode3,node4\n",
		"ida@example.org,name\nmax@example.org,age\n",
		"0b5e7c1a-93d2-4f60-8a11-c4d5e6f70819,Ida\nf3a9d2c4-1e07-4b58-9c26-7d8e9fa0b1c2,Max\n",
		"ida,max,\nmax,uma,5\numa,leo,6\n",
		"1,unknown\n2,5\n3,6\n4,7\n",
		"USA,Canada\nMexico,Peru\nChile,Cuba\n",
		"ATM,CHEK2\nBRCA1,BARD1\nTP53,MDM2\n",
		"main,parse_args\nrun,load\nload,read\n",
		"ida,NA,NA\nmax,3,4\numa,5,6\n",
	} {
		expectMessage(t, text, Options{}, "line 1 looks like data", "--no-header", "--header-line 1")
	}
}

func TestAHeaderAboveTextIsFound(t *testing.T) {
	for _, text := range []string{
		"name,town\nIda,Oslo\n",
		"Country,Capital\nPeru,Lima\n",
		"follower,followee\nida,max\nmax,ida\n",
		"name,type\nname,text\ntype,text\n",
		"word\notter\nheron\n",
		"Full Name\nIda Berg\nMax Roth\n",
		"Animal,Call\nOwl,Hoot\n",
		"kunde,wohnsitz\nIda,Oslo\n",
		"Artikel,Regal\nA-1,B2\n",
		"alter_ego,real_self\nida,max\n",
		"motto\nfestina lente\ncarpe diem\nad astra\n",
		"wer,ampel\n" + strings.Repeat("ida,rot\nmax,gelb\n", 10),
		"phone\n555 0100\n555 0199\n",
		"seen at\n2024-01-31 10:00:00\n2024-02-01 10:00:00\n",
		"<TICKER>,<OPEN>\nABC,1.5\n",
		"Create table,Owner\nx,Ida\n",
		"% change,name\n5,x\n",
		"#,name\n1,Ida\n",
		"# id,name\n1,Ida\n",
	} {
		header, rest, _ := strings.Cut(strings.ReplaceAll(text, ",", "|"), "\n")
		first, _, _ := strings.Cut(rest, "\n")
		if got := transcript(strings.NewReader(text), Options{}); !strings.HasPrefix(got, header+" / 2 "+first) {
			t.Errorf("%q: got %q", text, got)
		}
	}
	mentioned := Options{IsMentioned: func(name string) bool { return name == "wer" }}
	expectAll(t, map[string]readCase{
		"named by a flag": {"wer,wen\nida,max\n", mentioned, "wer|wen / 2 ida|max"},
		"as said":         {"wer,wen\nida,max\n", Options{HeaderLine: 1}, "wer|wen / 2 ida|max"},
	})
}

func TestComments(t *testing.T) {
	edges := Options{NoHeader: true, Names: []string{"a", "b"}}
	with := func(comment string) Options {
		options := edges
		options.Comment = comment
		return options
	}
	for _, top := range []string{
		"# roads\n# 2 edges", "% asym\n% 2 3 3", "// from, to\n//", "-- a \"b\n--", "; a\n; b c",
		"/* a\n */", "#from to\n#a,b",
	} {
		for _, delimiter := range []string{" ", "\t", ","} {
			text := top + strings.ReplaceAll("\n7 8\n8 9\n", " ", delimiter)
			expectAll(t, map[string]readCase{text: {text, edges, "a|b / 3 7|8 / 4 8|9"}})
		}
	}
	expectAll(t, map[string]readCase{
		"many":            {strings.Repeat("# x\n", 300) + "7 8\n8 9\n", edges, "a|b / 301 7|8 / 302 8|9"},
		"among the rows":  {"# x\n7 8\n# y\n8 9\n# the end\n", edges, "a|b / 2 7|8 / 4 8|9"},
		"only among them": {"7 8\n# y\n8 9\n", edges, "a|b / 1 7|8 / 2 bad / 3 8|9"},
		"no header":       {text: "% x\n% 2 3\n7 8\n8 9\n", want: "line 3 looks like data..."},
		"above a header":  {text: "# made, today\nid,n\n1,2\n", want: "id|n / 3 1|2"},
		"as the header":   {text: "# roads\n# From\tTo\n7\t8\n", want: "# From|To / 3 7|8"},
		"values":          {text: "metric,n\n# of users,5\n#fff,6\n", want: "metric|n / 2 # of users|5 / 3 #fff|6"},
		"all are values":  {"#f00,red\n#0f0,green\n", edges, "a|b / 1 #f00|red / 2 #0f0|green"},
		"doubtful":        {"#f00,red\nnone,clear\n", edges, `line 1: "#f00,red" may start a comment or a row...`},
		"an error cell":   {"#N/A,8\n8,9\n", edges, `line 1: "#N/A,8" may start a comment or a row...`},
		"a row, as said":  {"#f00,red\nnone,clear\n", with("none"), "a|b / 1 #f00|red / 2 none|clear"},
		"a mark, as said": {"REM x, y\nida,max\nREM\n", with("REM"), "a|b / 2 ida|max"},
	})
}

func TestFieldsWithSpacesBetweenAreNotOneColumn(t *testing.T) {
	for text, flag := range map[string]string{
		"ida max\nmax uma\n":                           "--delimiter spaces",
		"source target\nida max\n":                     "--delimiter spaces",
		"id name\n1 Ida Berg\n2 Max\n":                 "--delimiter spaces",
		"# source code\nida max\nmax uma\n":            "--delimiter spaces",
		"edges\n7 8\n8 9\n":                            "--delimiter spaces",
		"1 2 3\n2 1\n3 1 2 4\n":                        "--delimiter spaces",
		"7 8 {}\n8 9 {}\n":                             "--delimiter spaces",
		"x y {'w': 1, 'c': 2}\ny z {'w': 3, 'c': 4}\n": "--delimiter spaces",
		"1::20::5\n2::30::4\n":                         "--delimiter '::'",
		"ida -> max\nmax -> uma\n":                     "--delimiter '->'",
	} {
		expectMessage(t, text, Options{}, "line 1", flag)
		expectMessage(t, text, Options{NoHeader: true}, flag)
	}
	spaces := Options{Delimiter: Spaces, NoHeader: true}
	expectAll(t, map[string]readCase{
		"as said":         {" ida  max\n\"Uma Roy\"\tleo \n", spaces, "| / 1 ida|max / 2 Uma Roy|leo"},
		"attributes":      {"x y {'w': 1, 'c': 2}\ny z {}\n", spaces, "|| / 1 x|y|{'w': 1, 'c': 2} / 2 y|z|{}"},
		"aligned numbers": {text: "a b\n  1   2\n 10  20 \n", want: "a|b / 2 1|2 / 3 10|20"},
		"one, as said":    {"Ida Berg\nMax Roth\n", Options{Delimiter: "\t", NoHeader: true}, " / 1 Ida Berg / 2 Max Roth"},
	})
}

func TestOtherFormatsAreRefusedByName(t *testing.T) {
	for text, name := range map[string]string{
		"<?xml version=\"1.0\"?>\n<graphml>\n<graph/>\n</graphml>\n": "GraphML",
		"<gexf version=\"1.3\">\n</gexf>\n":                          "GEXF",
		"<people>\n  <person>Ida</person>\n</people>\n":              "XML",
		"<!DOCTYPE html>\n<p>a, b\n":                                 "HTML",
		"# people\n_:a <urn:name> \"Berg, Ida\" .\n":                 "RDF",
		"@prefix x: <urn:x:> .\nx:a x:b x:c .\n":                     "RDF",
		"-- dump\n\n/*!40101 SET NAMES utf8 */;\n":                   "SQL",
		"/* two\nlines */\ndrop table if exists t;\n":                "SQL",
		"INSERT INTO t VALUES (1,2);\nINSERT INTO t VALUES (3,4);\n": "SQL",
		"CREATE (:City {name: 'Oslo', n: 1})\n":                      "Cypher",
		"graph [\n  node [ id 1 ]\n]\n":                              "GML",
		"digraph roads {\n a -> b;\n}\n":                             "DOT",
		"*Vertices 2\n1 \"a\"\n":                                     "Pajek",
		"%%MatrixMarket matrix coordinate\n3 3 2\n1 2 1\n2 3 1\n":    "Matrix Market",
		"c roads\np sp 2 1\na 1 2 7\n":                               "DIMACS",
		"people:\n  - name: Ida\n":                                   "YAML",
		"[server]\nport = 1\n":                                       "TOML",
		"+---+\n| a |\n+---+\n| 1 |\n+---+\n":                        "mysql --batch",
		"[\"a\",\"b\"]\n[1,2]\n":                                     "not objects",
		`{"directed":false,"nodes":[{"id":"a"}],"edges":[]}`:         "node-link JSON",
		"{\"count\": 1, \"results\": [\n{\"a\": 1}\n]}\n":            `records under "results"`,
		"{\n \"took\": 1,\n \"hits\": {\"hits\": [{\"a\": 1}]}\n}\n": `records under "hits"`,
		`{"a":{"0":1,"1":2},"b":{"0":3,"1":4}}`:                      "one JSON document",
	} {
		expectMessage(t, text, Options{}, name, "--format")
	}
	expectAll(t, map[string]readCase{
		"text, as said":      {"<a> <b> <c> .\n", Options{Format: "csv", Delimiter: " ", NoHeader: true}, "||| / 1 <a>|<b>|<c>|."},
		"a row, as said":     {`{"a":[{}]}`, Options{Format: "jsonl"}, "a / 1 [{}]"},
		"a row with an id":   {text: `{"id":1,"a":[{}]}`, want: "id|a / 1 1|[{}]"},
		"more rows than one": {text: "{\"a\":[{}]}\n{\"a\":[1]}\n{\"a\":[2]}", want: "a / 1 [{}] / 2 [1] / 3 [2]"},
	})
}

func TestTextThatDidNotDecodeIsRefusedByItsLine(t *testing.T) {
	expectAll(t, map[string]readCase{
		"half a pair in UTF-16": {text: "\xff\xfea\x00\n\x00\x00\xd8\n\x001\x00", want: "a / 2 bad / 3 1"},
		"in the header":         {text: "gr\xf6\xdfe\nklein\n", want: "line 1: the text did not decode..."},
		"unmarked UTF-16":       {text: "a\x00\n\x001\x00", want: "line 1: the text did not decode..."},
	})
}

package commands

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"matchdb/integration/datasets"
	"matchdb/integration/harness"
)

// folderOf takes pairs of a path and a content.
func folderOf(t *testing.T, files ...string) string {
	t.Helper()
	folder := t.TempDir()
	for i := 0; i < len(files); i += 2 {
		path := filepath.Join(folder, files[i])
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(files[i+1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}

func TestImportLDBCsSocialNetwork(t *testing.T) {
	directory := datasets.Dir(t, "ldbc-snb")
	s := harness.Serve(t, t.TempDir())
	importSucceeds(t, s.Tool("import", "d", directory), "34,735 vertices and 70,842 edges", "Left out")
	s.Expect("USE d; CYPHER MATCH (n) RETURN count(n); CYPHER MATCH ()-[r]->() RETURN count(r)", "34735", "70842")
	// These are the lines of post_hasCreator_person and comment_hasCreator_person, and the first ones of their files.
	s.Expect("USE d; CYPHER MATCH (:Message)-[r:HAS_CREATOR]->(:Person) RETURN count(r)", "8142")
	s.Expect("USE d; CYPHER MATCH (p:Person {id: 8796093022220})-[:IS_LOCATED_IN]->(c:City:Place) RETURN p.firstName, p.language[1], c.id",
		"Jose\ten\t1073")
}

func TestImportNeo4jsFiles(t *testing.T) {
	s := harness.Serve(t, t.TempDir())
	folder := folderOf(t,
		"a_links.csv", ":START_ID(P),:END_ID(P),:TYPE,src:int\n1,2,LIKES,7\n2,1,KNOWS,\n",
		"b_links.csv", ":START_ID(P),:END_ID(B),:TYPE\n1,1,LIKES\n",
		"birds-header.csv", ":ID(B){label:Bird},Name\n", "birds-part1.csv", "1,007\n", "birds-part2.csv.gz", gzipped(t, "2,wren\n"),
		"people.csv", "personId:ID(P),firstName,langs:string[],rank:int,:LABEL\n1,Ida,en;de,,Person\n2,ida,,3,Person;Admin\n",
		"README.md", "Notes")
	plan := importSucceeds(t, s.Tool("import", "d", "--dry-run", folder), "README.md", "1 edge LIKES from _Person to Bird, from b_links.csv")
	s.Expect("SHOW DATABASES LIKE 'd'")
	// The plan is SQL, and tables that were made beforehand take the graph too.
	s.Run("CREATE DATABASE planned; " + strings.ReplaceAll(plan[strings.Index(plan, "-- "):], "`d`.", "planned."))
	for _, database := range []string{"d", "planned"} {
		importSucceeds(t, s.Tool("import", database, folder), "4 vertices and 3 edges into 6 tables")
		s.Expect("USE "+database+"; CYPHER MATCH (a:Person {firstName: 'Ida'})-[r:LIKES]->(b) "+
			"RETURN a.langs[1], r.src, labels(b), properties(b) ORDER BY r.src",
			"de\t7\t[\"Admin\", \"Person\"]\t"+`{"rank": 3, "personId": 2, "firstName": "ida"}`, "de\tNULL\t[\"Bird\"]\t"+`{"Name": "007"}`)
		s.Expect("USE "+database+"; SELECT COUNT(*) FROM MATCH (Person AS p).OUT(LIKES|KNOWS).()", "3")
	}
	harness.ImportFails(t, s.Tool("import", "d", folder), "nothing was loaded", "has rows")
}

func TestImportGraphsAsTheirToolsWriteThem(t *testing.T) {
	s := harness.Serve(t, t.TempDir())
	const graphML = `<?xml version="1.0" encoding="UTF-16"?><graphml xmlns="http://graphml.graphdrawing.org/xmlns">
		<key id="a" for="edge" attr.name="weight" attr.type="int"><default>1</default></key>
		<key id="b" for="edge" attr.name="weight" attr.type="double"/>
		<graph edgedefault="directed"><edge source="7" target="8"/>
		<node id="7"><graph><node id="8"/></graph></node><edge source="8" target="8"><data key="b">2.5</data></edge></graph></graphml>`
	const labelled = `<graphml><key id="name" for="node" attr.name="name"/><graph>
		<node id="n0" labels=":A:B"><data key="labels">:A:B</data><data key="name">12</data></node>
		<node id="n1" labels=":B"/><edge source="n0" target="n1" label="TO"><data key="label">TO</data></edge></graph></graphml>`
	const weighted = "CYPHER MATCH (a)-[r]->(b) RETURN a.id, b.id, r.weight ORDER BY a.id"
	for database, c := range map[string]struct {
		files []string
		query string
		want  string
	}{
		"graphml": {[]string{"g.graphml", encoded(t, graphML, unicode.UTF16(unicode.BigEndian, unicode.UseBOM))}, weighted, "7 8 1|8 8 2.5"},
		"apoc":    {[]string{"g.xml", labelled}, "CYPHER MATCH (a:A:B)-[:TO]->(b:B) RETURN a.name + b.id", "12n1"},
		"links": {[]string{"g.json", `{"links": [{"source": "1", "target": "01", "weight": 3.0}], "nodes": [{"id": "1"}, {"id": "01"}]}`},
			strings.Replace(weighted, "r.weight", "r.weight / 2", 1), "1 01 1.5"},
		"edges":    {[]string{"g.json", "\ufeff" + `{"nodes": [{}, {}], "edges": [{"source": 1.0, "target": 0, "weight": "x"}]}`}, weighted, "1 0 x"},
		"snap":     {[]string{"g.txt.gz", gzipped(t, "# Directed\r\n# From\tTo\tweight\r\n5\t6\t-1\r\n\r\n")}, weighted, "5 6 -1"},
		"konect":   {[]string{"out.g", "% bip positive\n% 1 1 1\n1 1  4 99\n"}, "SELECT a.id, e.weight, e.timestamp FROM MATCH (left_node AS a).OUT(g AS e).(right_node)", "1 4 99"},
		"networkx": {[]string{"g.edgelist", "a b {'weight': 1.5, 'x': 'p, q'}\nb c {}\n"}, weighted, "a b 1.5|b c NULL"},
		"neptune": {[]string{"v.csv", "~id,~label\nx,a\ny,b\n", "e.csv", "~id,~from,~to,~label,weight:Double\ne1,x,y,to,0.5\n"},
			weighted, "x y 0.5"},
		"spark": {[]string{"initial_snapshot/Tag/part-0.csv", "id|name\n1|a\n", "initial_snapshot/Tag/part-1.csv", "id|name\n2|b\n",
			"initial_snapshot/Tag_isLike_Tag/part-0.csv", "weight|Tag1Id|Tag2Id\n3|2|1\n", "deletes/Tag/part-0.csv", "id\n1\n"},
			strings.Replace(weighted, "[r]", "[r:IS_LIKE]", 1), "2 1 3"},
		"plain": {[]string{"city.csv", "id,name\n1,Oslo\n", "firm.csv", "id,name\n1,Acme\n", "seat.csv", "firm_id,city_id\n1,1\n"},
			"SELECT a.name, b.name FROM MATCH (a).OUT(seat).(b)", "Acme Oslo"},
	} {
		importSucceeds(t, s.Tool("import", database, folderOf(t, c.files...)))
		s.Expect("USE "+database+"; "+c.query, strings.Split(strings.ReplaceAll(c.want, " ", "\t"), "|")...)
	}
	importSucceeds(t, s.ImportText("e", "a,b\n7,007\n7,\n", endFlags("a:v", "b:v")...), "2 vertices made of")
	s.Expect("USE d; SELECT x.id, y.id FROM MATCH (x).OUT(e).(y)", "7\t007")
}

func TestImportOfAGraphNamesTheFileAndLineOfABadRow(t *testing.T) {
	s := harness.Serve(t, t.TempDir())
	const vertices = ":ID,n:int\n1,1\n2,2\n"
	for phrase, files := range map[string][]string{
		`e.csv: line 3: the edge's destination, "3"`: {"v.csv", vertices, "e.csv", ":START_ID,:END_ID\n1,2\n1,3\n"},
		`w.csv: line 2: an earlier vertex`:           {"v.csv", vertices, "w.csv", ":ID\n2\n"},
		`v.csv: line 4: column n: "x"`:               {"v.csv", vertices + "3,x\n"},
		`e.csv: line 2: several files`:               {"a.csv", "id\n1\n", "b.csv", "id\n1\n", "e.csv", "src,dst\n1,1\n"},
		`g.graphml: line 1: the file declares XML`:   {"g.graphml", `<!DOCTYPE g [<!ENTITY a "b">]><graphml><graph/></graphml>`},
		`g.graphml: line 1: elements are nested`:     {"g.graphml", "<graphml><graph>" + strings.Repeat("<a>", 100)},
		`g.graphml: line 2: the XML is not well`:     {"g.graphml", "<graphml><graph>\n<node id='1'/>"},
		`g.edges: line 1: a list of edges has no`:    {"g.edges", `"a b" c`},
		`takes more than 16 MiB`:                     {"g.json", `{"nodes": [{"id": "` + strings.Repeat("x", 17<<20)},
		`p.parquet: the Parquet file is damaged`:     {"p.parquet", "PAR1\x15 and no more"},
		`not a plain CREATE TABLE`: {"matchdb-schema.json",
			`{"version": 1, "tables": [{"name": "t", "columns": ["a"], "create": "CREATE TABLE ` + "`t` (`a`" + ` INT) SELECT 1 AS a"}]}`},
	} {
		harness.ImportFails(t, s.Tool("import", "d", folderOf(t, files...)), phrase)
	}
	s.Expect("SHOW DATABASES LIKE 'd'")

	folder := folderOf(t, "v.csv", vertices+"3,99999999999999999999\n4,4\n", "e.csv", ":START_ID,:END_ID\n1,2\n1,3\n1,5\n")
	importSucceeds(t, s.Tool("import", "d", "--skip-bad-rows", folder), "3 vertices and 1 edge", "skipped 3 bad rows",
		"Skipped v.csv: line 4", "Skipped e.csv: line 3", "Skipped e.csv: line 4")
	harness.ImportFails(t, s.Tool("import", "half", filepath.Join(folder, "v.csv")), "v.csv: line 4", "v: 2 rows of 4", "DROP TABLE `v`")
}

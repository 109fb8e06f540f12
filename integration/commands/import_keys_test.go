package commands

import (
	"testing"

	"matchdb/integration/harness"
)

func endFlags(source, destination string) []string {
	return []string{"--source", source, "--destination", destination}
}

func TestImportNeverMakesOneColumnBothEnds(t *testing.T) {
	s := harness.Serve(t, t.TempDir())
	importSucceeds(t, s.ImportText("place", "id|name\n7|Oslo\n8|Norway\n9|Europe\n"))
	twins := endFlags("Place.id:place", "Place.id:place")
	importSucceeds(t, s.ImportText("part_of", "Place.id|since|Place.id\n7|1905|8\n", twins...))
	importSucceeds(t, s.ImportText("part_of", "Place.id|since|Place.id\n8|1994|9\n", twins...))
	s.Expect("USE d; SELECT a.name, b.name FROM MATCH (a).OUT(part_of).(b) ORDER BY a.id",
		"Oslo\tNorway", "Norway\tEurope")

	harness.ImportFails(t, s.ImportText("near", "a,b\n7,8\n", endFlags("a:place", "A:place")...), "nothing was loaded", "both ends")
	harness.ImportFails(t, s.ImportText("near", "a,a,a\n7,8,9\n", endFlags("a:place", "a:place")...), "3 columns", "--columns")
	harness.ImportFails(t, s.ImportText("near", "a,a,b\n7,8,9\n", endFlags("a:place", "b:place")...), "2 columns", "--columns")
	s.Expect("USE d; SHOW TABLES LIKE 'near'")
	s.Run("CREATE TABLE d.near (a BIGINT, b BIGINT)")
	harness.ImportFails(t, s.ImportText("near", "a,b\n7,8\n", endFlags("a:place", "a:place")...), "nothing was loaded", "both ends")
}

func TestImportJoinsEdgesToTheKeyAndNotToARowCounter(t *testing.T) {
	s := harness.Serve(t, t.TempDir())
	ends := endFlags("a:v", "b:v")
	importSucceeds(t, s.ImportText("v", ",member,name\n0,2,Ida\n1,0,Max\n2,1,Uma\n"), "the primary key is member")
	importSucceeds(t, s.ImportText("e", ",a,b\n0,2,0\n", ends...))
	s.Expect("USE d; SELECT a.name, b.name FROM MATCH (a).OUT(e).(b)", "Ida\tMax")

	const films = "stars:int,film:ID,title\n2,1,Up\n1,2,Jaws\n"
	importSucceeds(t, s.ImportText("film", films))
	importSucceeds(t, s.ImportText("cites", ":START_ID,:END_ID\n1,2\n", endFlags(":START_ID:film", ":END_ID:film")...))
	s.Expect("USE d; SELECT a.title, b.title FROM MATCH (a).OUT(cites).(b)", "Up\tJaws")
}

func TestImportTellsLetterCasesApartInKeys(t *testing.T) {
	for _, defaults := range []string{"COLLATE utf8mb4_0900_ai_ci", "CHARACTER SET latin1"} {
		s := harness.Serve(t, t.TempDir())
		s.Run("CREATE DATABASE d " + defaults)
		importSucceeds(t, s.ImportText("v", "code,n\nab,1\nAB,2\n"))
		importSucceeds(t, s.ImportText("e", "a,b\nab,AB\n", append(endFlags("a:v", "b:v"), "--type", "b=VARCHAR(9)")...))
		s.Expect("USE d; SELECT x.n, y.n FROM MATCH (x).OUT(e).(y)", "1\t2")

		importSucceeds(t, s.ImportText("staff", "id,boss\nab,AB\nAB,\n", endFlags("id:staff", "boss:staff")...))
		s.Expect("USE d; SELECT x.id, y.id FROM MATCH (x).OUT(staff).(y)", "ab\tAB")
		importSucceeds(t, s.ImportText("pair", "org,code\n1,ab\n1,AB\n",
			"--primary-key", "org,code", "--type", "code=CHAR(2)"))

		// An end follows the vertex table, also where it is part of the edge's own key.
		s.Run("CREATE TABLE d.own (code VARCHAR(9) COLLATE utf8mb4_general_ci PRIMARY KEY); INSERT INTO d.own VALUES ('ab')")
		importSucceeds(t, s.ImportText("link", "a,b\nAB,AB\n", append(endFlags("a:own", "b:v"), "--primary-key", "a,b")...))
		s.Expect("USE d; SELECT x.code, y.n FROM MATCH (x).OUT(link).(y)", "ab\t2")
	}
}

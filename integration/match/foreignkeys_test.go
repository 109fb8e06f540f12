package match_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"matchdb/engine/enginetest"
)

// socialKey is one way to key the tables. Each of its texts has %[1]s for a column's name, or %[1]d for a number.
type socialKey struct{ definition, columns, value, otherSpelling string }

var socialKeys = []socialKey{
	{"%[1]s INT", "%[1]s", "%[1]d", "%[1]d"},
	{"%[1]s BIGINT UNSIGNED", "%[1]s", "%[1]d << 60", "%[1]d << 60"},
	{"%[1]s VARCHAR(9) COLLATE utf8mb4_0900_ai_ci", "%[1]s", "'k%[1]d'", "'K%[1]d'"},
	{"%[1]s INT, %[1]s2 VARCHAR(9)", "%[1]s, %[1]s2", "%[1]d DIV 3, 'k%[1]d'", "%[1]d DIV 3, 'k%[1]d'"},
}

// socialEdges are foreign keys in the database test, and edge tables of the same names in the database plain.
var socialEdges = []struct{ name, child, column, parent string }{
	{"wrote", "post", "author", "person"}, {"inside", "post", "forum", "forum"}, {"answers", "post", "parent", "post"},
	{"runs", "forum", "moderator", "person"}, {"belongs", "profile", "id", "person"},
}

var socialQuestions = []string{
	"SELECT a.n, b.n FROM MATCH (post AS a).OUT(wrote).(b)",
	"SELECT a.id, b.id, b.n FROM MATCH (person AS a WHERE n = #).IN(wrote).(b WHERE n > #)",
	"SELECT a.n, b.n FROM MATCH (a).BOTH(answers).(b)",
	"SELECT a.n, b.n FROM MATCH (a).BOTH(answers).(b WHERE n < #).BOTH(answers).(a)",
	"SELECT a.n, b.n FROM MATCH (person AS a).IN(belongs).(b)",
	"SELECT a.n, b.n FROM MATCH (a WHERE n = #).OUT(belongs).(b)",
	"SELECT p.n, f.n FROM MATCH (a).IN(wrote).(p).OUT(inside).(f).OUT(runs).(a)",
	"SELECT COUNT(*) FROM (SELECT 1 FROM MATCH (a WHERE n < #).IN(wrote).(p), (p).OUT(inside).OUT(runs).(a) LIMIT 2) x",
	"SELECT a.n, COUNT(*) FROM MATCH (person AS a).IN(wrote).IN(answers) GROUP BY a.n",
	"SELECT COUNT(*) FROM MATCH (post).OUT(wrote|inside).()",
	"SELECT COUNT(DISTINCT b.id), SUM(b.n) FROM MATCH (a).IN(wrote).OUT(inside).IN(inside).OUT(wrote).(b)",
	"SELECT DISTINCT a.n FROM MATCH (a).OUT(answers).OUT(wrote)",
	"SELECT b.id FROM MATCH (person WHERE n = #).IN(wrote).(b) ORDER BY b.id LIMIT 2",
	"SELECT b.n FROM MATCH (forum WHERE n = #).IN(inside).(b) ORDER BY b.n DESC LIMIT 2",
	"SELECT n FROM person a WHERE NOT EXISTS (SELECT 1 FROM MATCH (a).IN(wrote).OUT(answers))",
	"SELECT LABEL(a), a.n, LABEL(b), b.n FROM MATCH (post AS a WHERE n < #).BOTH().BOTH().(b)",
	"SELECT a.n, b.n FROM MATCH ANY (a).OUT(answers)*.(b)",
	"SELECT a.n, b.n FROM MATCH ANY (a WHERE n = #).IN(answers)+.(b)",
	"SELECT a.n, b.n FROM MATCH TRAIL (a).BOTH(answers){1,4}.(b)",
	"SELECT COUNT(*) FROM MATCH TRAIL (post).OUT(wrote|inside).IN(wrote|inside).OUT(wrote|inside)",
	"SELECT a.n, b.n, p.hops FROM MATCH p = ANY SHORTEST (post AS a WHERE n = #).BOTH(answers)*.(post AS b WHERE n = #)",
	"SELECT b.n, p.hops FROM MATCH p = TOP 2 ACYCLIC (person AS a WHERE n = #).BOTH(wrote|answers|inside|runs){1,4}.(person AS b)",
	"SELECT p.vertices, p.edges FROM MATCH p = ALL SHORTEST (person WHERE n = #).BOTH(wrote|answers|inside)+.(forum)",
	"SELECT b.n, p.cost FROM MATCH p = ANY CHEAPEST (post WHERE n = #).(BOTH(answers COST m.n).(m))+.(b)",
}

func createSocialTables(s *enginetest.Session, random *rand.Rand, key socialKey) {
	define, list := func(name string) string { return fmt.Sprintf(key.definition, name) }, func(name string) string { return fmt.Sprintf(key.columns, name) }
	s.Exec("CREATE DATABASE plain")
	// A foreign key may reference a unique copy of the primary key.
	twin := "UNIQUE KEY (" + list("twin") + ")"
	for column := range strings.SplitSeq(define("id"), ", ") {
		name, _, _ := strings.Cut(column, " ")
		twin += ", " + strings.Replace(column, "id", "twin", 1) + " AS (" + name + ") STORED INVISIBLE"
	}
	for _, table := range []string{"person", "forum", "post", "profile"} {
		own := define("id") + ", n INT, PRIMARY KEY (" + list("id") + ")"
		s.Exec("CREATE TABLE plain." + table + " (" + own + ")")
		for _, e := range socialEdges {
			if e.child != table {
				continue
			}
			if e.column != "id" {
				own += ", " + define(e.column) + pick(random, "", ", KEY ("+list(e.column)+", n)", ", UNIQUE KEY ("+list(e.column)+", n)")
			}
			own += fmt.Sprintf(", CONSTRAINT %s FOREIGN KEY (%s) REFERENCES %s (%s) %s",
				e.name, list(e.column), e.parent, list(pick(random, "id", "id", "twin")), pick(random, "", "", notEnforced))
		}
		s.Exec("CREATE TABLE " + table + " (" + own + ", " + twin + ")")
	}
	for _, e := range socialEdges {
		s.Exec(fmt.Sprintf("CREATE TABLE plain.%s (%s, %s, PRIMARY KEY (%s), SOURCE KEY (%[4]s) REFERENCES plain.%s, DESTINATION KEY (%s) REFERENCES plain.%s)",
			e.name, define("a"), define("b"), list("a"), e.child, list("b"), e.parent))
	}
}

// writeSocialRows changes the foreign-key form, dangling keys included, and copies it to the other.
func writeSocialRows(s *enginetest.Session, random *rand.Rand, key socialKey, count int) {
	for range count {
		table, id := pick(random, "person", "forum", "post", "post", "post", "profile"), random.IntN(12)
		if random.IntN(5) == 0 {
			s.Exec(fmt.Sprintf("DELETE FROM %s WHERE n = %d", table, id))
			continue
		}
		values := fmt.Sprintf(key.value+", %[1]d", id)
		for _, e := range socialEdges {
			if e.child == table && e.column != "id" && random.IntN(6) == 0 {
				values += strings.Repeat(", NULL", strings.Count(key.columns, "%"))
			} else if e.child == table && e.column != "id" {
				values += ", " + fmt.Sprintf(pick(random, key.value, key.otherSpelling), random.IntN(pick(random, 3, 12)))
			}
		}
		s.Exec("REPLACE INTO " + table + " VALUES (" + values + ")")
	}
	id := fmt.Sprintf(key.columns, "id")
	for _, table := range []string{"person", "forum", "post", "profile"} {
		s.Exec("DELETE FROM plain." + table)
		s.Exec("INSERT INTO plain." + table + " SELECT " + id + ", n FROM " + table)
	}
	for _, e := range socialEdges {
		s.Exec("DELETE FROM plain." + e.name)
		s.Exec("INSERT INTO plain." + e.name + " SELECT " + id + ", " + fmt.Sprintf(key.columns, e.column) + " FROM " + e.child)
	}
}

func TestForeignKeysEqualEdgeTables(t *testing.T) {
	eachSeed(t, 6, func(t *testing.T, random *rand.Rand) {
		for _, key := range socialKeys {
			db := enginetest.Open(t)
			s := db.Session()
			s.Exec("SET foreign_key_checks = 0")
			createSocialTables(s, random, key)
			writeSocialRows(s, random, key, 70)
			for _, next := range []string{"BEGIN", "COMMIT", "ANALYZE TABLE person, forum, post"} {
				for _, query := range socialQuestions {
					for strings.Contains(query, "#") {
						query = strings.Replace(query, "#", fmt.Sprint(random.IntN(pick(random, 3, 12))), 1)
					}
					s.Exec("USE plain")
					s.Exec("SET matchdb_graph_cache = OFF")
					want := slices.Sorted(slices.Values(s.Rows(query)))
					s.Exec("USE test")
					for _, settings := range []string{"matchdb_pushdown = " + pick(random, "ON", "OFF"), "matchdb_graph_cache = ON", "matchdb_pushdown = ON"} {
						s.Exec("SET " + settings)
						if got := slices.Sorted(slices.Values(s.Rows(query))); !slices.Equal(got, want) {
							t.Fatalf("%s\nwith %s, before %s, at %s\ngot  %q\nwant %q\n%s", query, key.definition, next, settings, got, want, strings.Join(s.Rows("EXPLAIN "+query), "\n"))
						}
						db.SettleGraphCache()
					}
				}
				s.Exec(next)
				writeSocialRows(s, random, key, 12)
			}
		}
	})
}

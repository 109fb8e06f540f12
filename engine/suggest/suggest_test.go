package suggest_test

import (
	"slices"
	"strings"
	"testing"

	"matchdb/engine/enginetest"
	"matchdb/internal/sqlerr"
)

// open runs statements that end in semicolons, in which n is a table of the numbers i from 1 to 40.
func open(t *testing.T, statements string) (*enginetest.DB, *enginetest.Session) {
	db := enginetest.Open(t)
	s := db.Session()
	s.Exec("CREATE VIEW n AS WITH RECURSIVE r (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM r WHERE i < 40) SELECT i FROM r")
	for statement := range strings.SplitSeq(strings.TrimSuffix(statements, ";"), ";") {
		s.Exec(statement)
	}
	return db, s
}

// expect compares all but the statements, which it returns.
func expect(t *testing.T, s *enginetest.Session, show string, want ...string) (statements []string) {
	t.Helper()
	var got []string
	for _, row := range s.Rows(show) {
		at := strings.LastIndex(row, " | ALTER ")
		got, statements = append(got, row[:at]), append(statements, row[at+len(" | "):])
	}
	if !slices.Equal(got, want) {
		t.Errorf("got:\n%s\nwant:\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
	return statements
}

// expectAndRun also checks that the statements declare as many edges, after which nothing is left to suggest.
func expectAndRun(t *testing.T, s *enginetest.Session, want ...string) {
	t.Helper()
	statements := expect(t, s, "SHOW EDGE SUGGESTIONS", want...)
	const edges = "SELECT 1 FROM information_schema.GRAPH_EDGES"
	before := len(s.Rows(edges))
	for _, statement := range statements {
		s.Exec(statement)
	}
	if added := len(s.Rows(edges)) - before; added != len(want) {
		t.Errorf("%d edges were added", added)
	}
	expect(t, s, "SHOW EDGE SUGGESTIONS")
}

func TestABlog(t *testing.T) {
	_, s := open(t, `
		CREATE TABLE bl_users (ID BIGINT UNSIGNED AUTO_INCREMENT PRIMARY KEY, user_login VARCHAR(60), user_status INT);
		CREATE TABLE bl_posts (ID BIGINT UNSIGNED AUTO_INCREMENT PRIMARY KEY, post_author BIGINT UNSIGNED, post_parent BIGINT UNSIGNED,
			post_title TEXT, menu_order INT, comment_count BIGINT);
		CREATE TABLE bl_postmeta (meta_id BIGINT UNSIGNED AUTO_INCREMENT PRIMARY KEY, post_id BIGINT UNSIGNED, meta_key VARCHAR(255));
		CREATE TABLE bl_comments (comment_ID BIGINT UNSIGNED AUTO_INCREMENT PRIMARY KEY, comment_post_ID INT, comment_parent BIGINT UNSIGNED,
			comment_author TINYTEXT, user_id BIGINT UNSIGNED);
		CREATE TABLE bl_term_taxonomy (term_taxonomy_id BIGINT UNSIGNED AUTO_INCREMENT PRIMARY KEY, count BIGINT);
		CREATE TABLE bl_term_relationships (object_id BIGINT UNSIGNED, term_taxonomy_id BIGINT UNSIGNED, term_order INT,
			PRIMARY KEY (object_id, term_taxonomy_id));
		INSERT INTO bl_users SELECT i, i, 1 FROM n WHERE i <= 3;
		INSERT INTO bl_posts SELECT i, 1 + i % 4, IF(i % 4, 0, i - 1), '', 1, 2 FROM n;
		INSERT INTO bl_postmeta SELECT i, i + 10, 'k' FROM n;
		INSERT INTO bl_comments SELECT i, IF(i > 4, i, -i), 0, '', i % 2 FROM n;
		INSERT INTO bl_term_taxonomy SELECT i, 1 FROM n WHERE i <= 5;
		INSERT INTO bl_term_relationships SELECT i, 1 + i % 5, 1 FROM n;`)
	expectAndRun(t, s,
		"bl_comments | comment_ID | bl_comments | comment_post_ID | bl_posts | names | 40 | 0.9",
		"bl_comments | comment_ID | bl_comments | comment_parent | bl_comments | names | 0 | NULL",
		"bl_comments | comment_ID | bl_comments | user_id | bl_users | names | 20 | 1",
		"bl_postmeta | meta_id | bl_postmeta | post_id | bl_posts | names | 40 | 0.75",
		"bl_posts | ID | bl_posts | post_author | bl_users | names | 40 | 0.75",
		"bl_posts | ID | bl_posts | post_parent | bl_posts | names | 10 | 1",
		"bl_term_relationships | object_id | bl_posts | term_taxonomy_id | bl_term_taxonomy | values | 40 | 1")
	if got := s.Rows("SELECT COUNT(*) FROM MATCH (bl_users).IN(post_author).OUT(bl_term_relationships)"); got[0] != "30" {
		t.Errorf("got %s paths", got)
	}
}

func TestAWiki(t *testing.T) {
	_, s := open(t, `
		CREATE TABLE page (page_id INT UNSIGNED AUTO_INCREMENT PRIMARY KEY, page_namespace INT, page_title VARBINARY(255), page_len INT,
			UNIQUE KEY (page_namespace, page_title));
		CREATE TABLE pagelinks (pl_from INT UNSIGNED, pl_from_namespace INT, pl_namespace INT, pl_title VARBINARY(255),
			PRIMARY KEY (pl_from, pl_namespace, pl_title));
		CREATE TABLE revision (rev_id BIGINT UNSIGNED AUTO_INCREMENT PRIMARY KEY, rev_page INT, rev_len INT);
		CREATE TABLE marks (mk_id INT AUTO_INCREMENT PRIMARY KEY, mk_rev_id INT UNSIGNED);
		INSERT INTO page SELECT i, i % 2, CONCAT('T', i), i FROM n;
		INSERT INTO pagelinks SELECT i, i % 2, 0, CONCAT('T', 41 - i) FROM n;
		INSERT INTO revision SELECT i, i, i FROM n;
		INSERT INTO marks VALUES (1, 7);`)
	expectAndRun(t, s,
		"marks | mk_id | marks | mk_rev_id | revision | names | 1 | 1",
		"pagelinks | pl_from | page | pl_namespace,pl_title | page | values | 40 | 0.5",
		"revision | rev_id | revision | rev_page | page | names | 40 | 1")
}

func TestJoinTablesAndDecoys(t *testing.T) {
	long := strings.Repeat("x", 62)
	_, s := open(t, `
		CREATE TABLE people (id BIGINT PRIMARY KEY, name VARCHAR(9) UNIQUE, countryCode CHAR(2), status_id INT);
		CREATE TABLE countries (id INT PRIMARY KEY, code CHAR(2) UNIQUE, name VARCHAR(9));
		CREATE TABLE categories (org_id INT, id INT, parent_id INT, PRIMARY KEY (org_id, id));
		CREATE TABLE follows (follower_id BIGINT, followee_id BIGINT);
		CREATE TABLE notes (id INT PRIMARY KEY, subject_id INT, subject_type VARCHAR(9), person_id INT, country_id VARCHAR(9));
		CREATE TABLE log (person_id BIGINT);
		CREATE TABLE `+"`odd``s` (`a b country_id` INT, personid BIGINT);"+`
		CREATE TABLE `+long+` (id INT PRIMARY KEY, country_id INT);
		INSERT INTO people SELECT i, i, IF(i % 2, 'nl', NULL), 1 + i % 3 FROM n;
		INSERT INTO countries VALUES (1, 'NL', '1');
		INSERT INTO categories SELECT 1, i, i + 20 FROM n;
		INSERT INTO follows SELECT a.i, b.i FROM n a, n b;
		INSERT INTO notes SELECT i, i, 'Person', i + 100, '1' FROM n;
		INSERT INTO log VALUES (1);`)
	expect(t, s, "SHOW EDGE SUGGESTIONS FROM test LIKE 'f%'", "follows | follower_id | people | followee_id | people | names | 1000 | 1")
	expectAndRun(t, s,
		"categories | org_id,id | categories | org_id,parent_id | categories | names | 40 | 0.5",
		"follows | follower_id | people | followee_id | people | names | 1000 | 1",
		"odd`s | a b country_id | countries | personid | people | names | 0 | NULL",
		"people | id | people | countryCode | countries | names | 20 | 1",
		long+" | id | "+long+" | country_id | countries | names | 0 | NULL")
}

func TestItReadsWhatTheUserMay(t *testing.T) {
	db, s := open(t, `
		CREATE TABLE team (id INT PRIMARY KEY);
		CREATE TABLE secret (id INT PRIMARY KEY, team_id INT);
		CREATE TABLE player (id INT PRIMARY KEY, team_id INT, secret_id INT);
		INSERT INTO team SELECT i FROM n;
		INSERT INTO secret SELECT i, i FROM n;
		INSERT INTO player SELECT i, i, i FROM n;
		CREATE USER ann, bob;
		GRANT SELECT ON team TO ann;
		GRANT SELECT ON player TO ann;
		GRANT INSERT ON secret TO ann;
		CREATE POLICY few ON player USING (id <= 10);
		CREATE POLICY even ON team USING (id % 2 = 0);`)
	const show = "SHOW EDGE SUGGESTIONS IN test"
	ann := db.SessionOf("ann")
	ann.Fails(sqlerr.NoDatabaseSelected, "SHOW EDGE SUGGESTIONS")
	statements := expect(t, ann, show, "player | id | player | team_id | team | names | 10 | 0.5")
	s.Exec("CREATE OR REPLACE POLICY even ON team USING (id = CLAIM('team'))")
	expect(t, ann, show)
	db.SessionOf("bob").Fails(sqlerr.DatabaseAccessDenied, show)
	db.SessionOf("root").Exec(statements[0])
}

package engine_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"matchdb/engine/enginetest"
	"matchdb/storage/kv/tikv/mockcluster"
	"matchdb/storage/kv/tikv/tikvtest"
)

// scattered formats 40 numbers up to 1,000, which no scan of neighbours finds soon.
func scattered(format string) string {
	items := make([]string, 40)
	for i := range items {
		items[i] = strings.ReplaceAll(format, "#", fmt.Sprint(1+i*613%1000))
	}
	return strings.Join(items, ", ")
}

var rehearsedSchema = []string{
	"CREATE TABLE account (id INT PRIMARY KEY, balance INT, next INT)",
	"INSERT INTO account VALUES " + tuples(1000, "(%d, %[1]d %% 7, 1 + %[1]d * 389 %% 1000)"),
	"CREATE TABLE pays (a INT SOURCE KEY REFERENCES account, b INT DESTINATION KEY REFERENCES account, PRIMARY KEY (a, b))",
	"INSERT INTO pays SELECT id, next FROM account",
	"CREATE TABLE work (id INT PRIMARY KEY AUTO_INCREMENT, who INT, seen INT)",
	"CREATE TABLE log (id INT PRIMARY KEY AUTO_INCREMENT, n INT)",
	"CREATE TABLE keyless (n INT)",
	"CREATE TABLE cursor_at (id INT PRIMARY KEY, at INT)",
	"INSERT INTO cursor_at VALUES (1, 1), (2, 0)",
	"CREATE FUNCTION balance_of(who INT) RETURNS INT READS SQL DATA RETURN (SELECT balance FROM account WHERE id = who)",
	"CREATE FUNCTION charge(who INT) RETURNS INT BEGIN UPDATE account SET balance = balance - 1 WHERE id = who; " +
		"INSERT INTO log (n) VALUES (who); SET @calls = @calls + 1; RETURN balance_of(who) + LAST_INSERT_ID(); END",
	"CREATE PROCEDURE note(n INT) INSERT INTO keyless VALUES (n)",
}

// Each of these is the body of a trigger, after it has read its row's account.
var rehearsedBodies = []string{
	"SET @calls = @calls + 1, @last = NEW.who",
	"INSERT INTO log (n) VALUES (NEW.seen); INSERT INTO log VALUES (5000 + NEW.who, 0); CALL note(LAST_INSERT_ID())",
	"SET NEW.seen = charge(NEW.who % 50 + 1)",
	"DO GET_LOCK('held', 0)",
	"SET SESSION div_precision_increment = (@@div_precision_increment + 1) % 30",
	"CREATE TEMPORARY TABLE scratch (n INT); INSERT INTO scratch VALUES (1); DROP TEMPORARY TABLE scratch",
	"SET NEW.seen = LAST_INSERT_ID(LAST_INSERT_ID() + 1)",
	"IF NEW.seen = 6 THEN SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'too rich'; END IF",
	"SIGNAL SQLSTATE '01000'",
	"BEGIN DECLARE CONTINUE HANDLER FOR SQLEXCEPTION SET @calls = -1; SET NEW.seen = balance_of(NEW.who + 1); END",
	"UPDATE cursor_at SET at = (SELECT next FROM account WHERE id = at) WHERE id = 1; SET NEW.seen = (SELECT at FROM cursor_at WHERE id = 1)",
	// Without the writes of the rows before it, this would never end.
	"WHILE (SELECT at FROM cursor_at WHERE id = 2) <> (NEW.who - 1) * 677 % 1000 DO SET @calls = 0; END WHILE; " +
		"UPDATE cursor_at SET at = at + 1 WHERE id = 2",
}

// The embedded store rehearses nothing.
func TestRehearsalsLeaveNoTrace(t *testing.T) {
	_, options := tikvtest.Mock(t, mockcluster.Options{})
	sessions := []*enginetest.Session{
		enginetest.OpenOn(t, enginetest.Store{Dir: t.TempDir()}).Session(), enginetest.OpenOn(t, enginetest.Store{Cluster: options}).Session(),
	}
	compare := func(statement string, mayFail bool) {
		t.Helper()
		var outcomes []string
		for _, s := range sessions {
			answer, err := s.Try(statement)
			if err != nil && !mayFail {
				t.Fatalf("%.100s: %v", statement, err)
			}
			outcomes = append(outcomes, fmt.Sprint(answer.Rows, answer.RowsAffected, answer.LastInsertID, err, s.Rows("SHOW WARNINGS")))
		}
		if outcomes[0] != outcomes[1] {
			t.Fatalf("%.100s\ngives on the embedded store %.600s\nand on the cluster %.600s", statement, outcomes[0], outcomes[1])
		}
	}
	try := func(statement string) {
		t.Helper()
		compare("SET @calls = 0", false)
		compare(statement, strings.Contains(statement, "work"))
		for _, state := range []string{
			"SELECT @calls, @last, @@div_precision_increment, LAST_INSERT_ID(), RELEASE_ALL_LOCKS(), SUM(id * balance) FROM account",
			"TABLE work", "TABLE log", "TABLE keyless", "TABLE cursor_at", "SELECT SUM(a * b) FROM pays",
		} {
			compare(state, false)
		}
	}
	for _, statement := range slices.Concat(rehearsedSchema, []string{"SET GLOBAL matchdb_graph_cache_size = 0"}) {
		compare(statement, false)
	}
	for _, body := range rehearsedBodies {
		compare("CREATE TRIGGER each_row BEFORE INSERT ON work FOR EACH ROW BEGIN SET NEW.seen = balance_of(NEW.who); "+body+"; END", false)
		try("INSERT INTO work (who) VALUES " + scattered("(#)"))
		compare("DROP TRIGGER each_row", false)
	}
	for _, statement := range []string{
		"SELECT charge(column_0) FROM (VALUES " + scattered("ROW(#)") + ") AS v",
		"SELECT id, @calls FROM account WHERE id < 60 AND balance_of(next) > 2 LIMIT 20",
		"SELECT id, who, @calls FROM work WHERE charge(who) % 2 = 0 LIMIT 9",
		"SELECT SUM(charge(who)) FROM work WHERE id < 30",
		"BEGIN",
		"UPDATE work SET seen = (@calls := @calls + (SELECT balance FROM account WHERE id = who))",
		"UPDATE work SET seen = charge(who) WHERE id < 30",
		"CYPHER UNWIND [" + scattered("#") + "] AS i MATCH (:account {id: i})-[:pays]->(b) SET b.balance = b.balance + i RETURN b.balance",
		"COMMIT",
		"CYPHER MATCH (a:account {id: 1}) UNWIND [" + scattered("#") + "] AS i MATCH (:account {id: i})-[:pays]->(b) " +
			"SET a.balance = a.balance + 1 MERGE (a)-[:pays]->(b) CREATE (w:work {who: i}) RETURN a.balance, w.id",
		"CYPHER UNWIND [" + scattered("#") + "] AS i MATCH (:account {id: i})-[:pays]->()-[:pays]->(c) RETURN i, c.id, c.balance ORDER BY i, c.id",
	} {
		try(statement)
	}
}

func TestARehearsalLocksNothing(t *testing.T) {
	store := enginetest.Store{Cluster: tikvtest.Empty(t)}
	db := enginetest.OpenOn(t, store)
	s, other := db.Session(), db.Session()
	for _, statement := range rehearsedSchema {
		s.Exec(statement)
	}
	// Only a row that misses the second row's write goes for the account 2.
	s.Exec(`CREATE TRIGGER each_row BEFORE INSERT ON work FOR EACH ROW BEGIN
		SET NEW.seen = balance_of(NEW.who);
		IF NEW.id > 2 AND (SELECT at FROM cursor_at WHERE id = 2) < 2 THEN UPDATE account SET balance = 99 WHERE id = 2; END IF;
		UPDATE cursor_at SET at = at + 1 WHERE id = 2;
	END`)
	s.Exec("BEGIN")
	s.Exec("INSERT INTO work (id, who) VALUES " + tuples(20, "(%d, %[1]d * 37)"))
	expectRows(t, other, "SELECT balance FROM account WHERE id = 2 FOR UPDATE NOWAIT", "2")
	s.Exec("COMMIT")
	expectRows(t, other, "SELECT balance FROM account WHERE id = 2", "2")
}

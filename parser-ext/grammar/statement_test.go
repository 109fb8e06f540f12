package grammar

import (
	"reflect"
	"strings"
	"testing"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
)

// sampleStatements have the column x wherever an expression may stand.
var sampleStatements = []string{
	"INSERT IGNORE t (a) VALUES (x), (DEFAULT) AS n (b) ON DUPLICATE KEY UPDATE a = x RETURNING x",
	"REPLACE t SELECT x FROM u RETURNING x",
	"WITH c AS (SELECT x) UPDATE t SET a = x WHERE x ORDER BY x LIMIT 1",
	"DELETE FROM t.*, d.u USING t JOIN d.u ON x WHERE x",
	"LOAD DATA LOCAL INFILE 'f' REPLACE INTO TABLE t FIELDS TERMINATED BY ',' IGNORE 1 LINES (a, @b) SET c = x",
	"CREATE TABLE t (a INT DEFAULT (x) CHECK (x), b INT AS (x) STORED, KEY ((x) DESC), POLICY p USING (x)) LABELS (l) SELECT x",
	"ALTER TABLE t ALTER a SET DEFAULT (x), MODIFY b INT AS (x) AFTER a, DROP SOURCE KEY, LOCK = NONE, ENGINE InnoDB",
	"CREATE FUNCTION f(a INT) RETURNS INT NO SQL l: BEGIN DECLARE v INT DEFAULT x; DECLARE c CURSOR FOR SELECT x; " +
		"DECLARE EXIT HANDLER FOR NOT FOUND RESIGNAL SET MESSAGE_TEXT = x; IF x THEN DO x; ELSE CALL p(x); END IF; " +
		"REPEAT CASE x WHEN x THEN LEAVE l; END CASE; UNTIL x END REPEAT; RETURN x; END l",
	"SET @a = x, GLOBAL b = x, NAMES utf8mb4, c = ON",
	"SHOW FULL COLUMNS FROM t IN d WHERE x",
	"GRANT SELECT, CREATE VIEW ON d.* TO a@localhost WITH GRANT OPTION",
}

func TestWalkReachesEveryExpression(t *testing.T) {
	for _, text := range sampleStatements {
		found := 0
		ast.Walk(mustParse(t, text), func(n ast.Node) bool {
			if column, ok := n.(*ast.Column); ok && column.Name == "x" {
				found++
			}
			return true
		})
		if want := strings.Count(text, "x"); found != want {
			t.Errorf("%s: walked %d of %d", text, found, want)
		}
		for end := range len(text) {
			if statement, _, err := Parse(text[:end], 0); (err == nil) == (statement == nil) {
				t.Errorf("%s: got %v and %v", text[:end], statement, err)
			}
		}
	}
}

func TestStatementsMeanTheirExplicitForm(t *testing.T) {
	for text, explicit := range map[string]string{
		"INSERT t SET a = 1, b := DEFAULT":            "INSERT INTO t (a, b) VALUES ROW(1 , DEFAULT)",
		"DELETE FROM a USING a, b":                    "DELETE a.* FROM a, b",
		"CREATE TABLE t (a SERIAL)":                   "CREATE TABLE t (a BIGINT UNSIGNED NOT NULL AUTO_INCREMENT, UNIQUE (a))",
		"CREATE TABLE t (a INT) /*!99999 LABELS(l)*/": "CREATE TABLE t (a INTEGER) LABELS (l)",
		"DESC d.t c":               "SHOW COLUMNS FROM t FROM d LIKE 'c'",
		"SET PASSWORD FOR a = 'b'": "ALTER USER 'a'@'%' IDENTIFIED BY 'b'",
	} {
		if got := mustParse(t, text).Command; !reflect.DeepEqual(got, mustParse(t, explicit).Command) {
			t.Errorf("%s is read as %+v", text, got)
		}
	}
}

func TestStatementsAreSplit(t *testing.T) {
	want := []string{"SELECT ';'", "CREATE PROCEDURE p() BEGIN SELECT 1; SELECT 2; END", "DO 1", "CYPHER RETURN 1; SELECT 2"}
	var got []string
	for text := strings.Join(want, ";; "); text != ""; {
		statement, rest, err := Parse(text, 0)
		if err != nil {
			t.Fatal(err)
		}
		got, text = append(got, statement.Text), rest
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestSecretsAreNotShown(t *testing.T) {
	for text, want := range map[string]string{
		"CREATE USER a IDENTIFIED BY 'b'": "CREATE USER ...", "SET a = 1, @@matchdb_token = 'b'": "SET ...", "SET a = 1": "SET a = 1",
	} {
		if got := mustParse(t, text).Shown(); got != want {
			t.Errorf("%s is shown as %s", text, got)
		}
	}
}

func TestStatementsThatAreRefused(t *testing.T) {
	for text, code := range map[string]sqlerr.Code{
		"XA START 'a'": sqlerr.NotSupportedYet, "CREATE TABLE t (a INT) PARTITION BY HASH (a)": sqlerr.NotSupportedYet,
		"SET PERSIST a = 1": sqlerr.NotSupportedYet, "CREATE PROCEDURE p() a: BEGIN END b": sqlerr.LabelMismatch,
		"CREATE POLICY p ON t USING (a = @b)": sqlerr.Syntax, "GRANT ALL ON ``.* TO a": sqlerr.Syntax,
		"CREATE PROCEDURE p() " + strings.Repeat("BEGIN ", 2*MaxNesting): sqlerr.NestingTooDeep,
	} {
		if _, _, err := Parse(text, 0); !sqlerr.Is(err, code) {
			t.Errorf("%.80s: got %v, want error %d", text, err, code)
		}
	}
	if _, err := Weigh(strings.Repeat("SELECT 1 UNION ", maxSelects+1), 0); !sqlerr.Is(err, sqlerr.NestingTooDeep) {
		t.Errorf("got %v", err)
	}
}

func TestRequalify(t *testing.T) {
	got, err := Requalify("d.t.a AND EXISTS (SELECT t.b FROM t) AND (SELECT t.c FROM v)",
		ast.TableName{Database: "d", Name: "t"}, ast.TableName{Name: "u"})
	if want := "`u`.a AND EXISTS (SELECT t.b FROM t) AND (SELECT `u`.c FROM v)"; got != want {
		t.Errorf("got %s, %v", got, err)
	}
}

// The printed forms are MySQL 8.4's.
func TestDefinitionsArePrintedAsInMySQL(t *testing.T) {
	style := ast.Definition{Charset: "utf8mb4"}
	for text, want := range map[string]string{
		"t.a > 0 AND a < 10 OR NOT a = 5":  "(((`a` > 0) and (`a` < 10)) or (`a` <> 5))",
		"a DIV 2 + MOD(a, 3) - -a":         "(((`a` DIV 2) + (`a` % 3)) - -(`a`))",
		"b NOT IN ('a', 'it''s')":          "(`b` not in (_utf8mb4'a',_utf8mb4'it\\'s'))",
		"CAST(j->>'$.a' AS CHAR(10))":      "cast(json_unquote(json_extract(`j`,_utf8mb4'$.a')) as char(10) charset utf8mb4)",
		"DATE_SUB(d, INTERVAL 1 DAY)":      "(`d` - interval 1 day)",
		"TRIM(LEADING 'x' FROM b) IS NULL": "(trim(leading _utf8mb4'x' from `b`) is null)",
	} {
		if got := style.Format(mustExpression(t, text, 0)); got != want || style.Format(mustExpression(t, got, 0)) != want {
			t.Errorf("%s is printed as %s", text, got)
		}
	}
	sum := mustExpression(t, "a"+strings.Repeat(" - 1", 2*MaxNesting), 0)
	if !reflect.DeepEqual(sum, mustExpression(t, style.Format(sum), 0)) {
		t.Error("a long sum is printed as another")
	}
}

package apps

import (
	"net"
	"os/exec"
	"strings"
	"testing"
)

// client runs one of MariaDB's programs.
func (d database) client(t *testing.T, program, input string, flags ...string) string {
	t.Helper()
	need(t, "mariadb-client", program, "--version")
	host, port, _ := net.SplitHostPort(d.address)
	flags = append([]string{"--no-defaults", "--protocol=tcp", "-h" + host, "-P" + port, "-uroot"}, flags...)
	command := exec.Command(program, append(flags, d.name)...)
	command.Stdin = strings.NewReader(input)
	return d.run(t, command)
}

const bakery = `
CREATE TABLE loaf (id INT PRIMARY KEY, grams INT NOT NULL, size VARCHAR(5));
DELIMITER //
CREATE FUNCTION size_of(
  grams INT
) RETURNS VARCHAR(5) DETERMINISTIC COMMENT 'it''s rough'
BEGIN
  IF grams > 500 THEN RETURN 'large'; END IF;
  RETURN 'small';
END//
CREATE PROCEDURE bake(IN weight INT, OUT made INT)
BEGIN
  SELECT MAX(id) + 1 INTO made FROM loaf;
  INSERT INTO loaf (id, grams) VALUES (made, weight);
END//
DELIMITER ;
CREATE TRIGGER sorts BEFORE INSERT ON loaf FOR EACH ROW SET NEW.size = size_of(NEW.grams);
CREATE VIEW halves AS SELECT id, size, size_of(grams DIV 2) AS half FROM loaf;
INSERT INTO loaf (id, grams) VALUES (1, 400), (2, 1200);`

func TestDumpOfProgramsLoads(t *testing.T) {
	ours := serve(t)
	dumped := create(t, ours, "matchdb_dumped")
	dumped.client(t, "mariadb", bakery)
	dump := dumped.client(t, "mariadb-dump", "", "--routines")
	loads := func(t *testing.T, address, dump string) {
		const want = "1\tsmall\tsmall\n2\tlarge\tlarge\n3\tlarge\tsmall\n"
		got := create(t, address, "matchdb_loaded").client(t, "mariadb", dump+"CALL bake(800, @id); SELECT * FROM halves ORDER BY id", "-N")
		if got != want {
			t.Errorf("got\n%swant\n%s", got, want)
		}
	}
	loads(t, ours, dump)
	t.Run("into MySQL", func(t *testing.T) {
		needMySQL(t)
		loads(t, *mysqlAddress, strings.ReplaceAll(dump, "DEFINER=`root`@`%`", ""))
	})
}

// MariaDB's dump does not mark bytes as binary. The last vector's happen to be the text "333?fff?".
func TestDumpOfVectorsLoads(t *testing.T) {
	d := create(t, serve(t), "vectors")
	d.client(t, "mariadb", `CREATE TABLE t (id INT PRIMARY KEY, v VECTOR(2));
		INSERT INTO t VALUES (1, STRING_TO_VECTOR('[1, -2.5]')), (2, NULL), (3, STRING_TO_VECTOR('[0.7, 0.9]'))`)
	const want = "0000803F000020C0\nNULL\n3333333F6666663F\n"
	for _, flag := range []string{"--skip-hex-blob", "--hex-blob"} {
		if got := d.client(t, "mariadb", d.client(t, "mariadb-dump", "", flag)+"SELECT HEX(v) FROM t ORDER BY id", "-N"); got != want {
			t.Errorf("with %s: got\n%swant\n%s", flag, got, want)
		}
	}
	pool := d.connect(t)
	for _, text := range []string{"[1, 2.5]", "four"} {
		if _, err := pool.Exec("INSERT INTO t VALUES (4, '" + text + "')"); err == nil || !strings.Contains(err.Error(), "Error 6136") {
			t.Errorf("the text %s as a vector gave %v", text, err)
		}
	}
}

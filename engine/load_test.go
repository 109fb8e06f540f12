package engine_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"matchdb/engine/enginetest"
	"matchdb/internal/sqlerr"
)

func load(t *testing.T, s *enginetest.Session, content, clauses string) enginetest.Answer {
	t.Helper()
	path := filepath.Join(t.TempDir(), "data")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return s.Exec(fmt.Sprintf("LOAD DATA LOCAL INFILE '%s' %s", path, clauses))
}

// The standard library's writer stands for RFC 4180.
func TestLoadDataReadsWhatEncodingCSVWrites(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pieces := []string{`"`, `""`, ",", "\n", `",`, "\"\n", `\`, `\N`, " ", "a", "é", "😀"}
	var file bytes.Buffer
	writer := csv.NewWriter(&file)
	var want []string
	for id := range 500 {
		record := []string{fmt.Sprint(id), "", ""}
		for range random.IntN(8) {
			record[1+random.IntN(2)] += pieces[random.IntN(len(pieces))]
		}
		if id == 250 {
			record[1] = strings.Repeat("long, \"line\"\n", 100_000)
		}
		want = append(want, strings.Join(record, " | "))
		if err := writer.Write(record); err != nil {
			t.Fatal(err)
		}
	}
	writer.Flush()
	s := enginetest.Open(t).Session()
	s.Exec("CREATE TABLE t (id INT PRIMARY KEY, a LONGTEXT, b LONGTEXT)")
	load(t, s, file.String(), `INTO TABLE t FIELDS TERMINATED BY ',' OPTIONALLY ENCLOSED BY '"' ESCAPED BY ''`)
	got := s.Rows("SELECT * FROM t ORDER BY id")
	if len(got) != len(want) {
		t.Fatalf("got %d rows, want %d", len(got), len(want))
	}
	for i := range want {
		if got[i] != want[i] {
			t.Errorf("got %.100q, want %.100q", got[i], want[i])
		}
	}
}

func TestLoadDataClauses(t *testing.T) {
	s := enginetest.Open(t).Session()
	s.Exec("CREATE TABLE t (id INT PRIMARY KEY AUTO_INCREMENT, a VARCHAR(9), n INT DEFAULT 7)")
	for _, c := range []struct {
		name, content, clauses string
		want                   []string
		warnings               uint16
	}{
		{"escapes", "1\t\\N\t\\N\n2\tNULL\t2\n3\tx\\ty\\\nz\\\\\t3", "INTO TABLE t", []string{"1 | - | NULL", "2 | NULL | 2", "3 | x\ty\nz\\ | 3"}, 0},
		{"NULL as a word", "1,NULL,1\n2,\"NULL\",NULL\n", `INTO TABLE t FIELDS TERMINATED BY ',' ENCLOSED BY '"'`, []string{"1 | - | 1", "2 | NULL | NULL"}, 0},
		{"long terminators", "head\r\n1||a|b||1\r\n", `INTO TABLE t FIELDS TERMINATED BY '||' LINES TERMINATED BY '\r\n' IGNORE 1 LINES`, []string{"1 | a|b | 1"}, 0},
		{"prefix", "junk\nxx>1\ta\t1\n>2\tb\t2\n", "INTO TABLE t LINES STARTING BY '>'", []string{"1 | a | 1", "2 | b | 2"}, 0},
		{"columns and SET", "5\tskip\tb\n", "INTO TABLE t (@n, @skip, a) SET n = @n * 2, id = LENGTH(a)", []string{"1 | b | 10"}, 0},
		{"defaults", "a\nb\n", "INTO TABLE t (a)", []string{"1 | a | 7", "2 | b | 7"}, 0},
		{"only variables", "a\n", "INTO TABLE t (@x)", []string{"1 | - | 7"}, 0},
		{"wrong field counts", "1\ta\n2\tb\t2\textra\n", "INTO TABLE t", []string{"1 | a | 0", "2 | b | 2"}, 2},
		{"bad values", "1\tmuch too long\t\n1\tagain\t1\n", "INTO TABLE t", []string{"1 | much too  | 0"}, 3},
		{"replace", "1\ta\t1\n1\tb\t2\n", "REPLACE INTO TABLE t", []string{"1 | b | 2"}, 0},
		{"character set", "1\t\xe9\t1\n", "INTO TABLE t CHARACTER SET latin1", []string{"1 | é | 1"}, 0},
	} {
		s.Exec("TRUNCATE t")
		load(t, s, c.content, c.clauses)
		warnings := s.WarningCount()
		if got := s.Rows("SELECT id, COALESCE(a, '-'), n FROM t ORDER BY id"); !slices.Equal(got, c.want) || warnings != c.warnings {
			t.Errorf("%s: got %q with %d warnings, want %q with %d", c.name, got, warnings, c.want, c.warnings)
		}
	}
}

// The bytes C3 A9 are two letters in latin1, and one in UTF-8.
func TestAFileIsInTheCharacterSetOfTheDatabase(t *testing.T) {
	s := enginetest.Open(t).Session()
	s.Exec("CREATE DATABASE old CHARACTER SET latin1")
	s.Exec("USE old")
	s.Exec("CREATE TABLE t (id INT PRIMARY KEY, a VARCHAR(9) CHARACTER SET utf8mb4)")
	load(t, s, "1\t\xe9\x80\n2\t\xc3\xa9\n", "INTO TABLE t")
	load(t, s, "3\t\xc3\xa9\n", "INTO TABLE t CHARACTER SET utf8mb4")
	if got, want := s.Rows("SELECT a FROM t ORDER BY id"), []string{"é€", "Ã©", "é"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestALargeLoadKeepsItsChecksAndIsAtomic(t *testing.T) {
	const vertices, edges = 500, 6000
	db := enginetest.Open(t)
	s := db.Session()
	s.Exec("CREATE TABLE v (id INT PRIMARY KEY, n INT)")
	s.Exec("CREATE TABLE e (a INT SOURCE KEY REFERENCES v INCLUDE (n), b INT DESTINATION KEY REFERENCES v, pad TEXT, PRIMARY KEY (a, b))")
	var file strings.Builder
	for id := range vertices {
		fmt.Fprintf(&file, "%d\t%d\n", id, id%7)
	}
	load(t, s, file.String(), "INTO TABLE v")
	s.Exec("INSERT INTO e VALUES (250, 499, 'old')")

	file.Reset()
	sum := 250 % 7
	for _, i := range rand.New(rand.NewPCG(1, 2)).Perm(edges) {
		// The padding makes the commit large enough to bypass the log.
		fmt.Fprintf(&file, "%d\t%d\t%1500d\n", i%vertices, i/vertices, i)
		sum += i % vertices % 7
	}
	file.WriteString("3\t4\ttwice\n250\t499\tstored\n1\t500\tdangling\n")
	s.Exec("CREATE TABLE staging (a INT, b INT, pad TEXT)")
	load(t, s, file.String(), "INTO TABLE staging")
	s.Fails(sqlerr.DuplicateKey, "INSERT INTO e SELECT * FROM staging WHERE pad NOT IN ('stored', 'dangling')")
	s.Fails(sqlerr.DuplicateKey, "INSERT INTO e SELECT * FROM staging WHERE pad NOT IN ('twice', 'dangling')")
	s.Fails(sqlerr.NoReferencedRow, "INSERT INTO e SELECT * FROM staging WHERE pad NOT IN ('twice', 'stored')")
	if answer := load(t, s, file.String(), "INTO TABLE e"); answer.RowsAffected != edges || s.WarningCount() != 3 {
		t.Fatalf("loaded %d rows with %d warnings", answer.RowsAffected, s.WarningCount())
	}
	db.Restart()
	s = db.Session()
	s.Exec("ADMIN CHECK TABLE e")
	if got := s.Rows("SELECT COUNT(*), SUM(y.n) FROM MATCH (x).IN(e).(y)"); got[0] != fmt.Sprint(edges+1, " | ", sum) {
		t.Errorf("got %s; want %d and %d", got, edges+1, sum)
	}
}

// A field that goes through a variable takes no short cut.
func TestLoadDataReadsIntegersAsAnAssignmentDoes(t *testing.T) {
	fields := []string{"0", "-0", "007", "-", "--1", "+1", "1.5", "1e2", " 1", "1 ", "12x", "1:", "1/", strings.Repeat("9", 18), strings.Repeat("9", 19)}
	for _, bits := range []uint{7, 8, 15, 16, 23, 24, 31, 32, 63} {
		for _, number := range []uint64{1<<bits - 1, 1 << bits, 1<<bits + 1} {
			fields = append(fields, fmt.Sprint(number), fmt.Sprint("-", number))
		}
	}
	file, s := strings.Join(fields, "\n"), enginetest.Open(t).Session()
	for _, size := range []string{"TINYINT", "SMALLINT", "MEDIUMINT", "INT", "BIGINT"} {
		for _, column := range []string{size, size + " UNSIGNED"} {
			var loaded [2][]string
			for way, clause := range []string{"(n)", "(@n) SET n = @n"} {
				s.Exec("DROP TABLE IF EXISTS t")
				s.Exec("CREATE TABLE t (n " + column + ")")
				load(t, s, file, "INTO TABLE t "+clause)
				loaded[way] = slices.Concat(s.Rows("SHOW COUNT(*) WARNINGS"), s.Rows("SELECT n FROM t"))
			}
			if len(loaded[0]) != 1+len(fields) || !slices.Equal(loaded[0], loaded[1]) {
				t.Errorf("%s has\n%q, want\n%q", column, loaded[0], loaded[1])
			}
		}
	}
}

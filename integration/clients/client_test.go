package clients

import (
	"os"
	"path/filepath"
	"testing"

	"matchdb/integration/harness"
)

func TestClientLoadsAFile(t *testing.T) {
	file := filepath.Join(t.TempDir(), "people.csv")
	if err := os.WriteFile(file, []byte("id,name\n1,\"Smith, \"\"Al\"\"\"\n2,\\N\n3,\"two\nlines\"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	s := harness.Serve(t, t.TempDir())
	s.Expect(`CREATE DATABASE d; USE d; CREATE TABLE t (id INT, name TEXT);
		LOAD DATA LOCAL INFILE '`+file+`' INTO TABLE t FIELDS TERMINATED BY ',' OPTIONALLY ENCLOSED BY '"' IGNORE 1 LINES;
		SELECT * FROM t ORDER BY id`, "1\tSmith, \"Al\"", "2\tNULL", "3\ttwo\\nlines")
}

// The status command reads variables and sends COM_STATISTICS.
func TestClientStatus(t *testing.T) {
	harness.Serve(t, t.TempDir()).Run("status\n")
}

// DBeaver lists tables so, and must not take an edge for something else.
func TestAnEdgeIsABaseTable(t *testing.T) {
	s := harness.Serve(t, t.TempDir())
	s.Run(harness.LibrarySchema)
	s.Expect("SHOW FULL TABLES FROM library WHERE Tables_in_library LIKE 'cites'", "cites\tBASE TABLE")
}

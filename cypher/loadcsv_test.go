package cypher_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"matchdb/engine/enginetest"
	"matchdb/storage/kv/kvtest"
)

func withFiles(t *testing.T, files map[string]string) *enginetest.DB {
	db, dir := enginetest.Open(t), t.TempDir()
	kvtest.Must(t, os.Mkdir(filepath.Join(dir, "import"), 0o700))
	for name, text := range files {
		kvtest.Must(t, os.WriteFile(filepath.Join(dir, "import", name), []byte(text), 0o600))
	}
	kvtest.Must(t, db.AllowFiles(filepath.Join(dir, "import")))
	return db
}

func TestLoadCSVReadsFilesAsTheyAreSaved(t *testing.T) {
	const clean = "id,name,note\n1,Zoë,\n2,\"a,\"\"b\"\"\nc\",\"\"\n3,007\n"
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	kvtest.Must(t, err)
	files := map[string]string{
		"clean.csv": clean, "marked.csv": "\uFEFF" + clean, "windows.csv": strings.ReplaceAll(clean, "\n", "\r\n"), "wide.csv": wide,
		"loose end.csv": clean + "\n\n", "unended.csv": strings.TrimSuffix(clean, "\n"),
	}
	s := withFiles(t, files).Session()
	want := []string{"1 | Zoë | NULL", "2 | a,\"b\"\nc | ", "3 | 007 | NULL"}
	for name := range files {
		if got := s.Rows("CYPHER LOAD CSV WITH HEADERS FROM 'file:///" + name + "' AS r RETURN r.id, r.name, r.note"); !slices.Equal(got, want) {
			t.Errorf("%s gives %q", name, got)
		}
	}
	if got := s.Rows("CYPHER LOAD CSV FROM 'file:///unended.csv' AS r FIELDTERMINATOR ',' RETURN size(r)"); fmt.Sprint(got) != "[3 3 3 2]" {
		t.Errorf("without headers the sizes are %s", got)
	}
}

func TestLoadCSVNamesWhatItCannotRead(t *testing.T) {
	db := withFiles(t, map[string]string{
		"latin.csv": "a\nZo\xeb\n", "mac.csv": "a\r1\r", "long.csv": "a\n1\n2,3\n", "twice.csv": "a,a\n", "open.csv": "a\n\"x\n1\n", "../secret.csv": "a\n1\n",
	})
	s := db.Session()
	for name, cause := range map[string]string{
		"latin.csv": "UTF-8", "mac.csv": "carriage return", "long.csv": "line 3", "twice.csv": "twice", "open.csv": "line 2", "absent.csv": "no such file",
		"../secret.csv": "secure-file-priv", "%2e%2e/secret.csv": "secure-file-priv",
	} {
		if _, err := s.Try("CYPHER LOAD CSV WITH HEADERS FROM 'file:///" + name + "' AS r RETURN r"); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s gives %v", name, err)
		}
	}
}

func TestLoadCSVInTransactionsHoldsLittle(t *testing.T) {
	const lines = 20_000
	var text strings.Builder
	for id := range lines {
		fmt.Fprintf(&text, "%d;%s\n", id, strings.Repeat("x", 200))
	}
	s := withFiles(t, map[string]string{"many.csv": text.String()}).Session()
	s.Exec("CREATE TABLE v (id INT PRIMARY KEY, size INT)")
	s.Exec("SET matchdb_max_query_memory = 3 << 20")
	s.Exec("CYPHER LOAD CSV FROM 'file:///many.csv' AS r FIELDTERMINATOR ';' WITH r WHERE r[0] <> '7' " +
		"CALL (r) { CREATE (:v {id: toInteger(r[0]), size: size(r[1])}) } IN TRANSACTIONS OF 700 ROWS")
	if got := s.Rows("SELECT COUNT(*), MIN(size), MAX(id) FROM v"); got[0] != fmt.Sprint(lines-1, " | 200 | ", lines-1) {
		t.Errorf("got %s", got)
	}
}

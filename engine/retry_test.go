package engine_test

import (
	"context"
	"fmt"
	"io"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"matchdb/engine"
	"matchdb/engine/enginetest"
)

func TestAutocommitLosesNoUpdate(t *testing.T) {
	const sessions, increments = 8, 50
	db := enginetest.Open(t)
	s := db.Session()
	s.Exec("CREATE TABLE c (id INT PRIMARY KEY, n INT)")
	s.Exec("CREATE PROCEDURE bump() UPDATE c SET n = n + 1")
	statements := []string{"INSERT INTO c VALUES (1, 1) ON DUPLICATE KEY UPDATE n = n + 1", "UPDATE c SET n = n + 1", "CALL bump()"}
	var all sync.WaitGroup
	for range sessions {
		writer := db.Session()
		all.Go(func() {
			for i := range increments {
				if _, err := writer.Try(statements[i%len(statements)]); err != nil {
					t.Error(err)
				}
			}
		})
	}
	all.Wait()
	if got, want := s.Rows("SELECT n FROM c")[0], fmt.Sprint(sessions*increments); got != want {
		t.Errorf("the counter is %s, want %s", got, want)
	}
}

func TestLongStatementDoesNotStarve(t *testing.T) {
	db := enginetest.Open(t)
	long, short := db.Session(), db.Session()
	numbers(long, 3000)
	var finished atomic.Bool
	var rival sync.WaitGroup
	rival.Go(func() {
		for i := 0; !finished.Load(); i++ {
			if _, err := short.Try("UPDATE n SET text = ? WHERE id = 1", fmt.Sprint(i)); err != nil {
				t.Error(err)
			}
		}
	})
	answer, err := long.Try("UPDATE n SET text = CONCAT(text, '!')")
	finished.Store(true)
	rival.Wait()
	if err != nil || answer.RowsAffected != 3000 {
		t.Fatalf("changed %d rows: %v", answer.RowsAffected, err)
	}
	if got := long.Rows("SELECT COUNT(*) FROM n WHERE text LIKE '%x!'"); got[0] != "2999" {
		t.Errorf("%v rows were changed exactly once, want 2999", got)
	}
}

// A client sends its file once, however often the statement has to run.
func TestLoadDataIsRetriedFromOneUpload(t *testing.T) {
	db := enginetest.Open(t)
	other := db.Session()
	other.Exec("CREATE TABLE t (id INT PRIMARY KEY, source VARCHAR(10))")
	uploads := 0
	loader := db.NewSession(engine.Client{SendFile: func(_ string, dst io.Writer) error {
		uploads++
		other.Exec("INSERT INTO t VALUES (2, 'other')") // After the load has taken its snapshot.
		_, err := io.WriteString(dst, "1\tfile\n2\tfile\n3\tfile\n")
		return err
	}})
	defer loader.Close()
	result, err := loader.Execute(context.Background(), "LOAD DATA LOCAL INFILE 'f' INTO TABLE test.t", nil)
	if want := "Records: 3  Deleted: 0  Skipped: 1  Warnings: 1"; err != nil || result.Info != want || uploads != 1 {
		t.Fatalf("got %q after %d uploads, want %q after one: %v", result.Info, uploads, want, err)
	}
	if got := other.Rows("SELECT source FROM t ORDER BY id"); !slices.Equal(got, []string{"file", "other", "file"}) {
		t.Errorf("got %v", got)
	}
}

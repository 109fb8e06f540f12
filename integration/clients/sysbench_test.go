package clients

import (
	"os/exec"
	"testing"

	"matchdb/integration/harness"
	"matchdb/integration/sysbench"
)

// The table is small, so that the threads conflict. Each transaction deletes a row and inserts it again.
func TestSysbench(t *testing.T) {
	t.Parallel()
	_, err := exec.LookPath("sysbench")
	harness.Need(t, "sysbench", err)
	s := harness.Serve(t, t.TempDir())
	s.Run("CREATE DATABASE sbtest")
	target := sysbench.Target{Address: s.Address, Rows: 500}
	if err := target.Prepare(); err != nil {
		t.Fatal(err)
	}
	for _, preparing := range []string{"auto", "disable"} {
		report, err := target.Run("oltp_read_write", "--threads=4", "--events=200", "--time=0", "--db-ps-mode="+preparing)
		if err != nil || report.Transactions != 200 {
			t.Fatalf("%+v, %v", report, err)
		}
	}
	s.Expect("USE sbtest; ADMIN CHECK TABLE sbtest1; SELECT COUNT(*), MIN(id), MAX(id) FROM sbtest1", "500\t1\t500")
	s.Stop()
}

// Package sysbench runs sysbench's OLTP workloads, for a test and for a benchmark.
package sysbench

import (
	"fmt"
	"net"
	"os/exec"
	"regexp"
	"strconv"
)

// Target is a server on which root needs no password, and whose database `sbtest` is for the workload's table.
type Target struct {
	Address string
	Rows    int
}

// Report is what a run did.
type Report struct {
	Transactions, PerSecond float64
	// Retries counts the transactions that met a conflict or a deadlock, and were begun again.
	Retries float64
}

func (t Target) command(workload, action string, options ...string) (string, error) {
	host, port, err := net.SplitHostPort(t.Address)
	if err != nil {
		return "", err
	}
	options = append(options, "--mysql-host="+host, "--mysql-port="+port, "--mysql-user=root", "--table-size="+strconv.Itoa(t.Rows), workload, action)
	output, err := exec.Command("sysbench", options...).CombinedOutput()
	if err != nil {
		err = fmt.Errorf("sysbench %s %s: %w\n%s", workload, action, err, output)
	}
	return string(output), err
}

// Prepare creates and fills the table.
func (t Target) Prepare() error {
	_, err := t.command("oltp_read_write", "prepare")
	return err
}

var figures = regexp.MustCompile(`(?s)transactions: +(\d+) +\(([\d.]+) per sec.*ignored errors: +(\d+)`)

// Run runs a workload, such as oltp_read_write, with sysbench's own options.
func (t Target) Run(workload string, options ...string) (report Report, err error) {
	output, err := t.command(workload, "run", options...)
	if err != nil {
		return report, err
	}
	found := figures.FindStringSubmatch(output)
	if found == nil {
		return report, fmt.Errorf("sysbench printed no figures:\n%s", output)
	}
	_, err = fmt.Sscan(found[1]+" "+found[2]+" "+found[3], &report.Transactions, &report.PerSecond, &report.Retries)
	return report, err
}

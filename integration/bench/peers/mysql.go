package main

import (
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/go-sql-driver/mysql"
)

// mysqlServer is MatchDB or MariaDB.
type mysqlServer struct{ server }

// connect starts the server. settings go into each session.
func (s *mysqlServer) connect(command *exec.Cmd, port int, settings string) error {
	// The driver would log each attempt that comes before the server listens.
	if err := mysql.SetLogger(log.New(io.Discard, "", 0)); err != nil {
		return err
	}
	return s.start(command, "mysql", fmt.Sprintf("root@tcp(127.0.0.1:%d)/%s", port, settings))
}

// fill makes the tables and loads them. edgeKeys follows the columns of each edge table.
func (s *mysqlServer) fill(files []csvFile, edgeKeys string, personIndexes string) (time.Duration, error) {
	key := s.graph.keyType("VARCHAR(20)", "INT")
	statements := []string{"CREATE TABLE person (id " + key + " PRIMARY KEY, name VARCHAR(20), age INT, status VARCHAR(10)" + personIndexes + ")"}
	for _, table := range []string{"knows", "likes"} {
		statements = append(statements, fmt.Sprintf("CREATE TABLE %s (src %s, dst %[2]s, w INT, PRIMARY KEY (src, dst), %s)", table, key, edgeKeys))
	}
	for _, file := range files {
		mysql.RegisterLocalFile(file.path)
		statements = append(statements, fmt.Sprintf("LOAD DATA LOCAL INFILE '%s' INTO TABLE %s FIELDS TERMINATED BY ','", file.path, file.table))
	}
	began := time.Now()
	err := s.exec(statements...)
	elapsed := time.Since(began)
	if err == nil {
		err = s.exec("ANALYZE TABLE person, knows, likes")
	}
	return elapsed, err
}

type mariaDB struct{ mysqlServer }

func startMariaDB(g *graph, dir string) (peer, error) {
	s := &mariaDB{mysqlServer{server{graph: g, dir: dir}}}
	common := []string{"--no-defaults", "--datadir=" + dir}
	if os.Geteuid() == 0 {
		common = append(common, "--user=root")
	}
	if output, err := exec.Command("mariadb-install-db", append(common, "--auth-root-authentication-method=normal")...).CombinedOutput(); err != nil {
		return nil, fmt.Errorf("mariadb-install-db: %w\n%s", err, output)
	}
	port, err := freePort()
	if err != nil {
		return nil, err
	}
	command := exec.Command(findProgram("mariadbd", "/usr/sbin"), append(common, "--bind-address=127.0.0.1", "--port="+strconv.Itoa(port),
		"--socket="+filepath.Join(dir, "socket"), "--innodb-buffer-pool-size=4G", "--innodb-log-file-size=1G", "--tmp-table-size=1G",
		"--max-heap-table-size=1G", "--join-buffer-size=64M", "--sort-buffer-size=16M")...)
	return s, s.connect(command, port, "test")
}

func (s *mariaDB) load(files []csvFile) (time.Duration, int64, error) {
	elapsed, err := s.fill(files, "KEY (dst, src), FOREIGN KEY (src) REFERENCES person (id), FOREIGN KEY (dst) REFERENCES person (id)", ", KEY (status)")
	if err != nil {
		return 0, 0, err
	}
	size, err := sizeOnDisk(filepath.Join(s.dir, "test"))
	return elapsed, size, err
}

func (*mariaDB) formulations(q *question) []string { return slices.Concat(q.tunedSQL, []string{q.sql}) }

func (s *mariaDB) prepare(query string, limit time.Duration) (statement, error) {
	return s.server.prepare(fmt.Sprintf("SET STATEMENT max_statement_time = %.3f FOR %s", limit.Seconds()+0.001, query), limit)
}

// findProgram looks on the path, and then where Debian keeps servers.
func findProgram(name, pattern string) string {
	if found, _ := filepath.Glob(filepath.Join(pattern, name)); len(found) > 0 {
		if _, err := exec.LookPath(name); err != nil {
			return found[len(found)-1]
		}
	}
	return name
}

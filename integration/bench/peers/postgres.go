package main

import (
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"slices"
	"strconv"
	"syscall"
	"time"

	_ "github.com/lib/pq" // The driver "postgres".
)

type postgres struct{ server }

func startPostgres(g *graph, dir string) (peer, error) {
	s := &postgres{server{graph: g, dir: dir, numbered: true}}
	attributes, err := unprivileged(dir)
	if err != nil {
		return nil, err
	}
	command := func(name string, arguments ...string) *exec.Cmd {
		c := exec.Command(findProgram(name, "/usr/lib/postgresql/*/bin"), arguments...)
		c.SysProcAttr, c.Dir = attributes, dir
		return c
	}
	if output, err := command("initdb", "-D", dir, "-U", "postgres", "-A", "trust", "--locale=C").CombinedOutput(); err != nil {
		return nil, fmt.Errorf("initdb: %w\n%s", err, output)
	}
	port, err := freePort()
	if err != nil {
		return nil, err
	}
	return s, s.start(command("postgres", "-D", dir, "-h", "127.0.0.1", "-p", strconv.Itoa(port), "-k", dir, "--shared_buffers=4GB",
		"--work_mem=256MB", "--maintenance_work_mem=1GB", "--max_wal_size=8GB", "--random_page_cost=1.1", "--jit=off",
		"--dynamic_shared_memory_type=mmap"), "postgres", fmt.Sprintf("postgres://postgres@127.0.0.1:%d/postgres?sslmode=disable", port))
}

// unprivileged makes dir, for the account postgres if this is root, as which PostgreSQL refuses to run.
func unprivileged(dir string) (*syscall.SysProcAttr, error) {
	if err := os.Mkdir(dir, 0o700); err != nil || os.Geteuid() != 0 {
		return nil, err
	}
	account, err := user.Lookup("postgres")
	if err != nil {
		return nil, err
	}
	uid, _ := strconv.Atoi(account.Uid)
	gid, _ := strconv.Atoi(account.Gid)
	return &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}}, os.Chown(dir, uid, gid)
}

// shortestFunction searches from both ends, always from the smaller frontier.
const shortestFunction = `CREATE FUNCTION shortest(a %[1]s, b %[1]s) RETURNS INT AS $$
DECLARE f %[1]s[] := ARRAY[a]; r %[1]s[] := ARRAY[b]; hops INT := 0;
BEGIN
  WHILE hops < 30 LOOP
    hops := hops + 1;
    IF cardinality(f) <= cardinality(r) THEN
      SELECT array_agg(d.dst) INTO f FROM (SELECT DISTINCT dst FROM knows WHERE src = ANY (f)) d;
    ELSE
      SELECT array_agg(d.src) INTO r FROM (SELECT DISTINCT src FROM knows WHERE dst = ANY (r)) d;
    END IF;
    IF EXISTS (SELECT unnest(f) INTERSECT SELECT unnest(r)) THEN RETURN hops; END IF;
  END LOOP;
  RETURN NULL;
END $$ LANGUAGE plpgsql STABLE`

func (s *postgres) load(files []csvFile) (time.Duration, int64, error) {
	key := s.graph.keyType("TEXT", "INT")
	statements := []string{
		"CREATE TABLE person (id " + key + " PRIMARY KEY, name TEXT, age INT, status TEXT)",
		fmt.Sprintf("CREATE TABLE knows (src %s, dst %[1]s, w INT)", key), "CREATE TABLE likes (LIKE knows)",
	}
	for _, file := range files {
		statements = append(statements, fmt.Sprintf("COPY %s FROM '%s' CSV", file.table, file.path))
	}
	for _, table := range []string{"knows", "likes"} {
		statements = append(statements, "CREATE INDEX ON "+table+" (dst, src)", "ALTER TABLE "+table+
			" ADD PRIMARY KEY (src, dst) INCLUDE (w), ADD FOREIGN KEY (src) REFERENCES person, ADD FOREIGN KEY (dst) REFERENCES person")
	}
	began := time.Now()
	err := s.exec(append(statements, "CREATE INDEX ON person (status, id)")...)
	elapsed := time.Since(began)
	if err == nil {
		err = s.exec("VACUUM ANALYZE", fmt.Sprintf(shortestFunction, key), "CHECKPOINT")
	}
	var size int64
	if err == nil {
		err = s.db.QueryRow("SELECT SUM(pg_total_relation_size(relid)) FROM pg_stat_user_tables").Scan(&size)
	}
	return elapsed, size, err
}

func (*postgres) formulations(q *question) []string {
	return slices.Concat(q.postgres, q.tunedSQL, []string{q.sql})
}

func (s *postgres) prepare(query string, limit time.Duration) (statement, error) {
	// With one connection, the setting reaches the statement.
	s.db.SetMaxOpenConns(1)
	if err := s.exec(fmt.Sprint("SET statement_timeout = ", limit.Milliseconds()+1)); err != nil {
		return nil, err
	}
	return s.server.prepare(query, limit)
}

package overload

import (
	"context"
	"database/sql"
	"errors"
	"io"
	"net"
	"os/exec"
	"strings"
	"testing"

	"github.com/go-sql-driver/mysql"
	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"matchdb/integration/harness"
)

func connectAs(s *harness.Server, user string) (*sql.Conn, error) {
	db := harness.Must(sql.Open("mysql", user+"@tcp("+s.Address+")/"))
	db.SetMaxIdleConns(0)
	conn, err := db.Conn(context.Background())
	s.T.Cleanup(func() {
		if conn != nil {
			_ = conn.Close()
		}
		_ = db.Close()
	})
	return conn, err
}

func hasNumber(err error, number uint16) bool {
	return errors.Is(err, &mysql.MySQLError{Number: number})
}

func TestConnectionsAreLimitedAcrossDoors(t *testing.T) {
	s, address := harness.ServeBolt(t, "--http", "127.0.0.1:0", "--set", "max_connections=3; max_user_connections=2")
	s.Run("CREATE USER other")
	url := harness.HTTPAddress.FindString(s.Greeting)
	seated := func(count float64) {
		settle(s, url, "after a client left", func(u usage) bool { return u.connections == count })
	}
	seated(0)
	first := harness.Must(connectAs(s, "reader:secret"))
	harness.DialBolt(t, "bolt://"+address, "reader", "secret").Query("RETURN 1", nil)
	if _, err := connectAs(s, "reader:secret"); !hasNumber(err, 1203) {
		t.Errorf("an account's third connection got %v", err)
	}
	harness.Must(connectAs(s, "other"))
	if _, err := connectAs(s, "other"); !hasNumber(err, 1040) {
		t.Errorf("the fourth connection got %v", err)
	}
	err := harness.DialBolt(t, "bolt://"+address, "other", "").VerifyConnectivity(t.Context())
	if err == nil || !strings.Contains(err.Error(), "max_connections") {
		t.Errorf("the fourth connection, by Bolt, got %v", err)
	}
	admin := harness.Must(connectAs(s, "root"))
	if _, err := connectAs(s, "root"); !hasNumber(err, 1040) {
		t.Errorf("a second administrator got %v", err)
	}
	if err := errors.Join(admin.Close(), first.Close()); err != nil {
		t.Fatal(err)
	}
	seated(2)
	s.Expect("SHOW GLOBAL STATUS LIKE 'Threads_connected'", "Threads_connected\t3")
	seated(2)
	harness.Must(connectAs(s, "other"))
}

func TestSilentClientsAreToldWhyTheyAreDropped(t *testing.T) {
	s := harness.Serve(t, t.TempDir())
	s.Run("CREATE DATABASE d; CREATE TABLE d.t (id INT); SET GLOBAL matchdb_idle_transaction_timeout = 1, GLOBAL net_read_timeout = 1")
	idle := harness.Must(connectAs(s, "root"))
	sockets := map[net.Conn]string{}
	for script, variable := range map[string]string{
		mysqlScript("BEGIN", "INSERT INTO t VALUES (1)"):                               "matchdb_idle_transaction_timeout",
		mysqlScript("SET autocommit = 0", "SELECT * FROM t"):                           "matchdb_idle_transaction_timeout",
		mysqlScript("SET wait_timeout = 1"):                                            "wait_timeout",
		mysqlScript() + mysqlPacket(0, "\x03SELECT 1")[:6]:                             "net_read_timeout",
		mysqlScript("LOAD DATA LOCAL INFILE 'f' INTO TABLE t") + mysqlPacket(2, "1\n"): "net_read_timeout",
	} {
		socket := harness.Must(net.Dial("tcp", s.Address))
		harness.Must(io.WriteString(socket, script))
		sockets[socket] = variable
	}
	// A statement that runs is not idle.
	s.Expect("BEGIN; INSERT INTO d.t VALUES (2); SELECT SLEEP(1.5); COMMIT", "0")
	for socket, variable := range sockets {
		if heard := string(harness.Must(io.ReadAll(socket))); !strings.Contains(heard, "\xff\xbf\x0f#HY000The client was silent for longer than "+variable) {
			t.Errorf("for %s the client heard %q", variable, heard)
		}
		_ = socket.Close()
	}
	harness.Must(idle.ExecContext(t.Context(), "INSERT INTO d.t VALUES (3)"))
	s.Expect("SELECT * FROM d.t ORDER BY id", "2", "3")
}

func TestBoltEndsAnIdleTransactionAndKeepsTheConnection(t *testing.T) {
	s, address := harness.ServeBolt(t, "--http", "127.0.0.1:0", "--set", "matchdb_idle_transaction_timeout=1")
	ctx, url := t.Context(), harness.HTTPAddress.FindString(s.Greeting)
	session := harness.DialBolt(t, "bolt://"+address, "root", "").NewSession(ctx, neo4j.SessionConfig{})
	transaction := harness.Must(session.BeginTransaction(ctx))
	harness.Must(harness.Must(transaction.Run(ctx,
		"CREATE (:person {id: 9, name: $name}) WITH 1 AS one UNWIND range(1, 10000) AS i CREATE (:tag {name: $name})",
		map[string]any{"name": strings.Repeat("x", 40)})).Consume(ctx))
	settle(s, url, "with an idle transaction", func(u usage) bool { return u.queryBytes == 0 })
	if err := transaction.Commit(ctx); err == nil || !strings.Contains(err.Error(), "matchdb_idle_transaction_timeout") {
		t.Errorf("the commit got %v", err)
	}
	if count := harness.Must(harness.Must(session.Run(ctx, "MATCH (p:person) RETURN count(p)", nil)).Single(ctx)).Values[0]; count != int64(3) {
		t.Errorf("there are %v people", count)
	}
}

func TestBadSettingsAreRefusedAtTheStart(t *testing.T) {
	output, err := exec.Command(harness.Binary, "serve", "--data", t.TempDir(), "--listen", "127.0.0.1:0", "--prefix", "").CombinedOutput()
	if err == nil || !strings.Contains(string(output), "cannot be empty") {
		t.Errorf("an empty prefix gave %v: %s", err, output)
	}
	for setting, want := range map[string]string{
		"max_connections": "name=value", "max_conections=5": "Unknown system variable", "max_connections=0": "can't be set", "version=9": "read only",
	} {
		output, err := exec.Command(harness.Binary, "serve", "--data", t.TempDir(), "--listen", "127.0.0.1:0", "--set", setting).CombinedOutput()
		if err == nil || !strings.Contains(string(output), want) {
			t.Errorf("%s gave %v: %s", setting, err, output)
		}
	}
}

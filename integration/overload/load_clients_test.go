package overload

import (
	"context"
	"database/sql"
	endian "encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"strings"

	"github.com/go-sql-driver/mysql"
	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"matchdb/integration/harness"
	"matchdb/server/bolt/packstream"
)

const (
	loadAccounts = 2000
	// loadResult is far more than the sockets between the two sides hold.
	loadResult = "SELECT REPEAT('x', 4000) FROM account a, account b"
)

// loadSchema is a ring of accounts, with a second edge table that the clients change.
var loadSchema = fmt.Sprintf(`CREATE DATABASE d; USE d; SET cte_max_recursion_depth = %[1]d;
	CREATE TABLE account (id INT PRIMARY KEY, balance INT NOT NULL);
	CREATE TABLE follows (a INT SOURCE KEY REFERENCES account, b INT DESTINATION KEY REFERENCES account);
	CREATE TABLE paid (a INT SOURCE KEY REFERENCES account, b INT DESTINATION KEY REFERENCES account, PRIMARY KEY (a));
	INSERT INTO account WITH RECURSIVE n (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i + 1 < %[1]d) SELECT i, 100 FROM n;
	INSERT INTO follows SELECT id, (id + 1) %% %[1]d FROM account;`, loadAccounts)

type loadDoors struct{ mysql, bolt, http string }

func equals(got, want any, err error) error {
	if err == nil && got != want {
		return fmt.Errorf("got %v, want %v", got, want)
	}
	return err
}

func sqlWork(ctx context.Context, conn *sql.Conn, random *rand.Rand) error {
	a, b, got := random.IntN(loadAccounts), random.IntN(loadAccounts), 0
	expect := func(want int, query string, params ...any) error {
		err := conn.QueryRowContext(ctx, query, params...).Scan(&got)
		return equals(got, want, err)
	}
	switch choice := random.IntN(40); {
	case choice == 0:
		return expect(100*loadAccounts, "SELECT SUM(balance) FROM account")
	case choice == 1:
		return expect(loadAccounts, "SELECT COUNT(DISTINCT CONCAT(id, REPEAT('x', 500))) FROM account")
	case choice < 12:
		return expect(a, "SELECT id FROM account WHERE id = ?", a)
	case choice < 22:
		return expect((a+3)%loadAccounts, "SELECT z.id FROM MATCH (x WHERE id = ?).OUT(follows){3}.(z)", a)
	case choice < 26:
		_, err := conn.ExecContext(ctx, "SELECT z.id FROM MATCH (x WHERE id = ?).OUT(paid){1,3}.(z)", a)
		return err
	case choice < 32:
		_, err := conn.ExecContext(ctx, "REPLACE INTO paid VALUES (?, ?)", a, b)
		return err
	}
	_, err := conn.ExecContext(ctx, fmt.Sprintf(
		"BEGIN; UPDATE account SET balance = balance - 1 WHERE id = %d; UPDATE account SET balance = balance + 1 WHERE id = %d; COMMIT", a, b))
	if err != nil {
		_, undone := conn.ExecContext(ctx, "ROLLBACK")
		return errors.Join(err, undone)
	}
	return nil
}

func boltWork(ctx context.Context, session neo4j.SessionWithContext, random *rand.Rand) error {
	a := random.IntN(loadAccounts)
	query := "MATCH (:account {id: $a})-[:follows]->(z) RETURN z.id"
	if random.IntN(4) == 0 {
		query = "MATCH (x:account {id: $a})-[:follows]->(z) SET x.balance = x.balance - 1, z.balance = z.balance + 1 RETURN z.id"
	}
	result, err := session.Run(ctx, query, map[string]any{"a": a})
	if err != nil {
		return err
	}
	record, err := result.Single(ctx)
	if err != nil {
		return err
	}
	return equals(record.Values[0], int64(a+1)%loadAccounts, nil)
}

func httpWork(client *http.Client, url string, random *rand.Rand) error {
	request := harness.Must(http.NewRequest(http.MethodPost, url+"v1/sql", strings.NewReader(
		fmt.Sprintf(`{"query": "SELECT z.id FROM MATCH (x WHERE id = %d).OUT(follows){1,5}.(z)"}`, random.IntN(loadAccounts)))))
	request.SetBasicAuth("root", "")
	request.Header.Set("Content-Type", "application/json")
	response, err := client.Do(request)
	if err != nil {
		return err
	}
	body, err := io.ReadAll(response.Body)
	if err = errors.Join(err, response.Body.Close()); err != nil || response.StatusCode == http.StatusOK {
		return err
	}
	return fmt.Errorf("status %d: %s", response.StatusCode, body)
}

// isPassing tells the errors after which a client is meant to try again.
func isPassing(err error) bool {
	var numbered *mysql.MySQLError
	if errors.As(err, &numbered) {
		return numbered.Number == 1213 || numbered.Number == 8176
	}
	return neo4j.IsRetryable(err) && neo4j.IsNeo4jError(err)
}

// misdeed is all that a bad client sends. It reads so many bytes, and then either vanishes or stays silent.
type misdeed struct {
	door     func(loadDoors) string
	sends    string
	reads    int64
	vanishes bool
}

func mysqlPacket(sequence byte, payload string) string {
	return string(endian.LittleEndian.AppendUint32(nil, uint32(len(payload))|uint32(sequence)<<24)) + payload
}

// mysqlScript logs on as root, with the capability for LOAD DATA LOCAL, and sends the statements without waiting.
func mysqlScript(statements ...string) string {
	script := mysqlPacket(1, "\x88\x82\x00\x00\x00\x00\x00\x01\x2d"+strings.Repeat("\x00", 23)+"root\x00\x00d\x00")
	for _, statement := range statements {
		script += mysqlPacket(0, "\x03"+statement)
	}
	return script
}

// boltScript logs on, runs a statement in a transaction, and asks for some rows.
func boltScript(statement string, rows int64) string {
	type object = map[string]any
	const hello, run, begin, pull = 0x01, 0x10, 0x11, 0x3F
	script := []byte("\x60\x60\xB0\x17\x00\x00\x04\x04" + strings.Repeat("\x00", 12))
	for _, message := range []packstream.Structure{
		{Tag: hello, Fields: []any{object{"scheme": "none"}}}, {Tag: begin, Fields: []any{object{}}},
		{Tag: run, Fields: []any{statement, object{}, object{}}}, {Tag: pull, Fields: []any{object{"n": rows}}},
	} {
		packed := packstream.Append(nil, message, nil)
		script = append(append(endian.BigEndian.AppendUint16(script, uint16(len(packed))), packed...), 0, 0)
	}
	return string(script)
}

// misdeeds has each script twice: for a client that stalls, and for one that vanishes.
func misdeeds() (all []misdeed) {
	viaMySQL, viaBolt := func(d loadDoors) string { return d.mysql }, func(d loadDoors) string { return d.bolt }
	const steal = "UPDATE account SET balance = 0 WHERE id < 50"
	boltResult := "MATCH (a:account), (b:account) RETURN '" + strings.Repeat("x", 4000) + "'"
	for _, m := range []misdeed{
		{door: viaMySQL, sends: mysqlScript(loadResult), reads: 50000},
		{door: viaMySQL, sends: mysqlScript("SELECT REPEAT('x', 4000) FROM MATCH (a).BOTH(follows){1,12}.(b)"), reads: 50000},
		{door: viaMySQL, sends: mysqlScript("SELECT CONCAT(id, REPEAT('x', 5000)) AS c FROM account ORDER BY c"), reads: 150},
		{door: viaMySQL, sends: mysqlScript("BEGIN", steal), reads: 120},
		{door: viaMySQL, sends: mysqlScript("BEGIN", steal) + mysqlPacket(0, "\x03COMMIT")[:8], reads: 120},
		{door: viaMySQL, sends: mysqlScript("LOAD DATA LOCAL INFILE 'f' INTO TABLE account") + mysqlPacket(2, "-1\t5\n"), reads: 95},
		{door: viaBolt, sends: boltScript(boltResult, -1), reads: 50000},
		{door: viaBolt, sends: boltScript(boltResult, 5), reads: 10000},
		{door: viaBolt, sends: boltScript("MATCH (a:account) WHERE a.id < 50 SET a.balance = 0", -1), reads: 120},
	} {
		all = append(all, m, misdeed{m.door, m.sends, m.reads, true})
	}
	return append(all, misdeed{viaMySQL, mysqlScript("SELECT SLEEP(1000000)"), 90, true})
}

// commit returns the socket, unless the client has vanished.
func (m misdeed) commit(doors loadDoors) (net.Conn, error) {
	socket, err := net.Dial("tcp", m.door(doors))
	if err != nil {
		return nil, err
	}
	if _, err = io.WriteString(socket, m.sends); err == nil {
		_, err = io.CopyN(io.Discard, socket, m.reads)
	}
	if err != nil || m.vanishes {
		return nil, errors.Join(err, socket.Close())
	}
	return socket, nil
}

package service_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"matchdb/coprocessor/service"
	"matchdb/coprocessor/service/servicetest"
	"matchdb/engine/enginetest"
	"matchdb/internal/certtest"
	"matchdb/internal/sqlerr"
	"matchdb/sql/vector"
	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/kv/tikv"
	"matchdb/storage/kv/tikv/mockcluster"
	"matchdb/storage/kv/tikv/tikvtest"
)

const query = "SELECT id FROM MATCH (v WHERE id > 0) ORDER BY id"

// nodeUsing returns a session of a node that uses the services at the addresses. Its table v has rows.
func nodeUsing(t *testing.T, options tikv.Options, security service.TLS, addresses ...string) *enginetest.Session {
	db := enginetest.OpenOn(t, enginetest.Store{Cluster: options})
	pool, err := service.Dial(addresses, db.Store.Cluster(), security)
	kvtest.Must(t, err)
	t.Cleanup(func() { kvtest.Must(t, pool.Close()) })
	db.UseCoprocessors(pool)
	s := db.Session()
	s.Exec("SET matchdb_graph_cache = OFF")
	s.Exec("CREATE TABLE IF NOT EXISTS v (id INT PRIMARY KEY, filler TEXT)")
	s.Exec("REPLACE INTO v (id) VALUES (0), (1), (2)")
	return s
}

func expectUse(t *testing.T, s *enginetest.Session, used bool) {
	t.Helper()
	plan := strings.Join(s.Rows("EXPLAIN ANALYZE "+query), "\n")
	if rows := s.Rows(query); !slices.Equal(rows, []string{"1", "2"}) || strings.Contains(plan, "from coprocessor") != used {
		t.Errorf("got %q by:\n%s", rows, plan)
	}
}

func TestBothSidesMustBeSignedByTheCA(t *testing.T) {
	options := tikvtest.Empty(t)
	cert, key := certtest.New(t)
	otherCert, otherKey := certtest.New(t)
	trusted := service.TLS{CA: cert, Cert: cert, Key: key}
	address := servicetest.Start(t, options, trusted).Addr().String()
	for _, security := range []service.TLS{trusted, {}, {CA: cert, Cert: otherCert, Key: otherKey}, {CA: otherCert, Cert: cert, Key: key}} {
		expectUse(t, nodeUsing(t, options, security, address), security == trusted)
	}
}

func TestAServiceOfOtherDataIsNotUsed(t *testing.T) {
	options := tikvtest.Empty(t)
	other := options
	other.Prefix += "other"
	expectUse(t, nodeUsing(t, options, service.TLS{}, servicetest.Addresses(t, other, 1)...), false)
}

// stuck is a cluster whose reads hand over their context, and last until it ends.
type stuck struct {
	kv.Cluster
	kv.Reader
	reads chan context.Context
}

func (s stuck) ReaderAt(uint64) kv.Reader { return s }

func (s stuck) Get(ctx context.Context, _ []byte) ([]byte, error) {
	s.reads <- ctx
	<-ctx.Done()
	return nil, ctx.Err()
}

func TestDeadlineAndCancellationReachTheService(t *testing.T) {
	options := tikvtest.Empty(t)
	cluster := stuck{Cluster: tikvtest.Open(t, options), reads: make(chan context.Context, 1)}
	server, err := service.Serve("127.0.0.1:0", cluster, service.TLS{})
	kvtest.Must(t, err)
	t.Cleanup(func() {
		server.Close()
		kvtest.Must(t, cluster.Close())
	})
	s := nodeUsing(t, options, service.TLS{}, server.Addr().String())

	s.Exec("SET max_execution_time = 3600000")
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan error)
	go func() {
		_, err := s.Execute(ctx, query, &enginetest.Answer{})
		ended <- err
	}()
	read := <-cluster.reads
	if deadline, _ := read.Deadline(); time.Until(deadline).Round(10*time.Minute) != time.Hour {
		t.Errorf("the service's deadline is %v", deadline)
	}
	cancel()
	if err := <-ended; !sqlerr.Is(err, sqlerr.Interrupted) {
		t.Errorf("a cancelled query gave %v", err)
	}
	<-read.Done()

	s.Exec("SET max_execution_time = 300")
	s.Fails(sqlerr.Timeout, query)
}

// interrupted calls a function at the first row.
type interrupted struct {
	enginetest.Answer
	first func()
}

func (i *interrupted) Batch(batch *vector.Batch) error {
	if len(i.Rows) == 0 {
		i.first()
	}
	return i.Answer.Batch(batch)
}

func TestAnotherServiceFinishesAStream(t *testing.T) {
	const rows = 3000
	_, options := tikvtest.Mock(t, mockcluster.Options{})
	servers := map[string]*service.Server{}
	var addresses []string
	for range 2 {
		server := servicetest.Start(t, options, service.TLS{})
		servers[server.Addr().String()], addresses = server, append(addresses, server.Addr().String())
	}
	s := nodeUsing(t, options, service.TLS{}, addresses...)
	var values []string
	for id := range rows {
		values = append(values, fmt.Sprintf("(%d, REPEAT('x', 4000))", id))
	}
	s.Exec("REPLACE INTO v VALUES " + strings.Join(values, ","))

	// The table is one region, and far larger than what can be sent ahead.
	const wide = "SELECT id, LENGTH(filler) FROM MATCH (v)"
	plan := strings.Join(s.Rows("EXPLAIN ANALYZE "+wide+" LIMIT 1"), "\n")
	first := slices.IndexFunc(addresses, func(address string) bool { return strings.Contains(plan, address) })
	var traffic kv.Meter
	answer := &interrupted{first: servers[addresses[first]].Close}
	_, err := s.Execute(kv.WithMeter(t.Context(), &traffic), wide, answer)
	kvtest.Must(t, err)
	for id := range max(rows, len(answer.Rows)) {
		if id >= len(answer.Rows) || id >= rows || answer.Rows[id] != fmt.Sprint(id, " | 4000") {
			t.Fatalf("of %d rows, number %d is wrong", len(answer.Rows), id)
		}
	}
	if peers := strings.Join(traffic.Describe(), "\n"); !strings.Contains(peers, addresses[0]) || !strings.Contains(peers, addresses[1]) {
		t.Errorf("the rows came from:\n%s", peers)
	}
}

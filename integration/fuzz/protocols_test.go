package fuzz

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"sync"
	"testing"

	"google.golang.org/protobuf/proto"

	"matchdb/coprocessor"
	pb "matchdb/coprocessor/coprocessorpb"
	"matchdb/engine/enginetest"
	"matchdb/internal/limit"
	mysqlproto "matchdb/mysql-proto"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/kv/tikv/tikvtest"
)

func appendPacket(dst []byte, sequence byte, payload []byte) []byte {
	return append(binary.LittleEndian.AppendUint32(dst, uint32(len(payload))|uint32(sequence)<<24), payload...)
}

// FuzzMySQLPackets logs in, prepares a statement, and sends two commands.
func FuzzMySQLPackets(f *testing.F) {
	const query, prepare, quit = 0x03, 0x16, 0x01
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	kvtest.Must(f, err)
	server, log := mysqlproto.Serve(listener, fill(enginetest.Open(f)).Engine, mysqlproto.Options{}), watchLog(f)
	f.Cleanup(server.Close)
	login := []byte("\x08\x82\x08\x00\x00\x00\x00\x01\x2d" + string(make([]byte, 23)) + "reader\x00\x00test\x00mysql_native_password\x00")
	execute := "\x17\x01\x00\x00\x00\x00\x01\x00\x00\x00\x00\x01"
	f.Add(login, []byte("\x18\x01\x00\x00\x00\x01\x00long"), []byte(execute+"\x01\x00\xfe\x00\x01"))
	f.Add(login, []byte(execute+"\x0c\x00\xf6\x00\x04\xd1\x07\x02\x03\x031.5"), []byte("\x1a\x01\x00\x00\x00"))
	f.Add(login, []byte("\x11reader\x00\x00test\x00\x2d\x00mysql_native_password\x00"), []byte("\x04person\x00"))
	f.Fuzz(func(t *testing.T, handshake, first, second []byte) {
		sent := appendPacket(appendPacket(nil, 1, handshake), 0, append([]byte{prepare}, "SELECT ? AS marker, ?"...))
		for _, command := range [][]byte{first, second, {quit}} {
			// Text has targets of its own.
			if len(command) == 0 || command[0] != query && command[0] != prepare {
				sent = appendPacket(sent, 0, command)
			}
		}
		connection, err := net.DialTCP("tcp", nil, listener.Addr().(*net.TCPAddr))
		kvtest.Must(t, err)
		// The server may hang up at any point. Without lingering, the ports do not run out.
		_, _ = connection.Write(sent)
		_ = connection.CloseWrite()
		reply, readErr := io.ReadAll(connection)
		_ = errors.Join(connection.SetLinger(0), connection.Close())
		if log.requireNone(t); readErr == nil && bytes.Equal(handshake, login) && !bytes.Contains(reply, []byte("marker")) {
			t.Errorf("the server said %q", reply)
		}
	})
}

// recorder stands in for the coprocessor services. It keeps each request, and leaves it to the node.
type recorder struct {
	cluster  kv.Cluster
	mu       sync.Mutex
	requests [][]byte
}

func (r *recorder) Cluster() kv.Cluster { return r.cluster }

func (r *recorder) Run(_ context.Context, _ kv.Region, request *pb.Request, _ func(*pb.Response) error) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	data, err := proto.Marshal(request)
	r.requests = append(r.requests, data)
	return errors.Join(err, errors.New("recorded"))
}

// FuzzCoprocessorPlans requires an answer or an error, from a process that lives on.
func FuzzCoprocessorPlans(f *testing.F) {
	db := fill(enginetest.OpenOn(f, enginetest.Store{Cluster: tikvtest.Empty(f)}))
	services := &recorder{cluster: db.Store.Cluster()}
	db.UseCoprocessors(services)
	for _, query := range []string{
		"SELECT b.name FROM MATCH (person WHERE id = 1).OUT(knows AS k WHERE w + 1 > 1 OR w IS NULL).(b WHERE name LIKE 'H%') ORDER BY k.w LIMIT 2",
		"SELECT COUNT(*), SUM(k.w) FROM MATCH (person WHERE name IN ('Otter', 'x')).BOTH(knows AS k).(b)",
		"SELECT b.born FROM MATCH (person WHERE born < '2020-01-01').IN(reports).(b) LIMIT 1",
	} {
		db.Session().Exec(query)
	}
	if len(services.requests) == 0 {
		f.Fatal("no plan was sent")
	}
	for _, request := range services.requests {
		f.Add(request)
	}
	snapshot := kvtest.Begin(f, db.Store)
	schema, err := catalog.NewCache().At(f.Context(), snapshot)
	kvtest.Must(f, err)
	f.Fuzz(func(t *testing.T, data []byte) {
		var request pb.Request
		if proto.Unmarshal(data, &request) != nil {
			return
		}
		ctx, cancel := context.WithTimeout(t.Context(), patience)
		defer cancel()
		local := coprocessor.Local{Reader: snapshot, Schema: schema, Memory: limit.NewPool(limit.DefaultPoolSize).NewMemory(16 << 20)}
		_ = local.Answer(ctx, &request, func(response *pb.Response) error { // Most are refused.
			if _, err := proto.Marshal(response); err != nil {
				t.Errorf("the answer cannot be sent: %v", err)
			}
			return nil
		})
	})
}

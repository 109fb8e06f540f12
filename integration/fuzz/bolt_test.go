package fuzz

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"net"
	"testing"
	"time"

	"matchdb/engine/enginetest"
	"matchdb/server/bolt"
	"matchdb/server/bolt/packstream"
	"matchdb/storage/kv/kvtest"
)

func boltMessage(tag byte, fields ...any) []byte {
	return packstream.Append(nil, packstream.Structure{Tag: tag, Fields: fields}, nil)
}

// FuzzBoltMessages logs on, and sends three messages. The server must answer or hang up.
func FuzzBoltMessages(f *testing.F) {
	const hello, goodbye, reset, run, begin, commit, discard, pull, route = 0x01, 0x02, 0x0F, 0x10, 0x11, 0x12, 0x2F, 0x3F, 0x66
	type object = map[string]any
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	kvtest.Must(f, err)
	server, log := bolt.Serve(listener, fill(enginetest.Open(f)).Engine, bolt.Options{Database: enginetest.Database}), watchLog(f)
	f.Cleanup(server.Close)
	var moments []any
	for tag, fields := range map[byte][]any{'D': {int64(1)}, 'T': {int64(1), int64(60)}, 'i': {int64(1), int64(2), "Europe/Oslo"}, 'E': {int64(1), int64(2), int64(3), int64(4)}} {
		moments = append(moments, packstream.Structure{Tag: tag, Fields: fields})
	}
	all := boltMessage(pull, object{"n": int64(-1)})
	for _, moment := range moments {
		f.Add(boltMessage(run, "RETURN $a, toString($a)", object{"a": moment}, object{"db": "test"}), all, boltMessage(reset))
	}
	f.Add(boltMessage(begin, object{"mode": "r", "tx_timeout": int64(99), "bookmarks": []any{"a"}}), boltMessage(run, "MATCH p = ()-->() RETURN p", object{}, object{}), all)
	f.Add(boltMessage(route, object{"address": "a:1"}, []any{}, object{}), boltMessage(discard, object{"n": int64(1), "qid": int64(0)}), boltMessage(commit))
	login := boltMessage(hello, object{"scheme": "basic", "principal": "reader", "credentials": ""})
	f.Fuzz(func(t *testing.T, first, second, third []byte) {
		sent := append([]byte("\x60\x60\xb0\x17\x00\x00\x00\x05"), make([]byte, 12)...)
		for _, message := range [][]byte{login, first, second, third, boltMessage(goodbye)} {
			message = message[:min(len(message), math.MaxUint16)]
			sent = append(append(binary.BigEndian.AppendUint16(sent, uint16(len(message))), message...), 0, 0)
		}
		connection, err := net.DialTCP("tcp", nil, listener.Addr().(*net.TCPAddr))
		kvtest.Must(t, err)
		// The server may hang up at any point. Without lingering, the ports do not run out.
		_ = connection.SetDeadline(time.Now().Add(patience))
		_, _ = connection.Write(sent)
		reply, readErr := io.ReadAll(connection)
		_ = errors.Join(connection.SetLinger(0), connection.Close())
		if log.requireNone(t); readErr == nil && !bytes.Contains(reply, []byte("connection_id")) {
			t.Errorf("the server said %q", reply)
		}
	})
}

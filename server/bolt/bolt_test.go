package bolt

import (
	"bytes"
	"io"
	"net"
	"reflect"
	"strings"
	"sync/atomic"
	"testing"

	"matchdb/engine/enginetest"
	"matchdb/server/bolt/packstream"
)

type object = map[string]any

// client speaks the protocol message by message.
type client struct {
	*wire
	t *testing.T
}

func connect(t *testing.T, offers ...byte) (c *client, chosen []byte) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	db := enginetest.Open(t)
	db.Session().Exec("CREATE TABLE v (id INT PRIMARY KEY)")
	t.Cleanup(Serve(listener, db.Engine, Options{}).Close)
	socket, err := net.Dial("tcp", listener.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = socket.Close() })
	c, chosen = &client{newWire(socket), t}, make([]byte, 4)
	if _, err = socket.Write(append(append(bytes.Clone(magic), offers...), make([]byte, 16-len(offers))...)); err == nil {
		_, err = io.ReadFull(c.in, chosen)
	}
	if err != nil {
		t.Fatal(err)
	}
	return c, chosen
}

func loggedOn(t *testing.T) *client {
	c, _ := connect(t, 0, 0, 4, 4)
	c.ask(success, hello, object{"scheme": "none"})
	return c
}

func (c *client) say(tag byte, fields ...any) {
	c.t.Helper()
	if err := c.send(tag, fields...); err != nil || c.out.Flush() != nil {
		c.t.Fatal(err)
	}
}

func (c *client) hear(tag byte) any {
	c.t.Helper()
	var limit atomic.Int64
	limit.Store(1 << 20)
	data, err := c.receive(&limit)
	if err != nil {
		c.t.Fatal(err)
	}
	message, err := packstream.Decode(data, func(s packstream.Structure) (any, error) { return s, nil })
	if err != nil || message.Tag != tag {
		c.t.Fatalf("got %#x %v (%v), want the tag %#x", message.Tag, message.Fields, err, tag)
	}
	return append(message.Fields, nil)[0]
}

func (c *client) ask(answer, tag byte, fields ...any) object {
	c.t.Helper()
	c.say(tag, fields...)
	metadata, _ := c.hear(answer).(object)
	return metadata
}

func (c *client) expectFailure(metadata object, text string) {
	c.t.Helper()
	if message := metadata["message"].(string); !strings.Contains(message, text) {
		c.t.Errorf("got %q, want %q", message, text)
	}
	c.ask(ignored, pull, object{"n": int64(-1)})
	c.ask(success, reset)
}

func TestHandshake(t *testing.T) {
	for offers, want := range map[string]string{
		"\x00\x00\x01\xFF\x00\x08\x08\x05": "\x00\x00\x04\x05", "\x00\x00\x01\x05": "\x00\x00\x01\x05",
		"\x00\x00\x00\x06\x00\x02\x04\x04": "\x00\x00\x04\x04", "\x00\x01\x03\x04\x00\x00\x00\x03": "\x00\x00\x00\x00",
	} {
		if _, chosen := connect(t, []byte(offers)...); string(chosen) != want {
			t.Errorf("of %q it chose %q", offers, chosen)
		}
	}
}

func TestVersion4HasItsOwnStructures(t *testing.T) {
	c := loggedOn(t)
	c.ask(success, run, "CREATE (n:v {id: 1}) RETURN n, datetime('1970-01-01T02:00+01:00'), toString($t)", object{"t": structure('f', int64(3600), int64(0), "Europe/Oslo")}, object{})
	c.say(pull, object{"n": int64(-1)})
	row := c.hear(record).([]any)
	if len(row[0].(packstream.Structure).Fields) != 3 || !reflect.DeepEqual(row[1], structure('F', int64(7200), int64(0), int64(3600))) || row[2] != "1970-01-01T01:00+01:00[Europe/Oslo]" {
		t.Errorf("got %v", row)
	}
}

func TestPullTakesWhatItAsksFor(t *testing.T) {
	c := loggedOn(t)
	c.ask(success, run, "UNWIND range(1, 1000000000000) AS i RETURN i", object{}, object{})
	if c.ask(success, discard, object{"n": int64(2)})["has_more"] != true {
		t.Error("the result has ended")
	}
	if c.say(pull, object{"n": int64(1)}); !reflect.DeepEqual(c.hear(record), []any{int64(3)}) || c.hear(success).(object)["has_more"] != true {
		t.Error("the third row did not come alone")
	}
	if summary := c.ask(success, discard, object{"n": int64(-1)}); summary["type"] != "r" || summary["db"] != enginetest.Database {
		t.Errorf("the summary is %v", summary)
	}
}

func TestResetInterruptsAndRollsBack(t *testing.T) {
	c := loggedOn(t)
	c.ask(success, begin, object{})
	c.ask(success, run, "CREATE (:v {id: 1})", object{}, object{})
	c.ask(success, run, "UNWIND range(1, 1000000000000) AS i WITH i WHERE i = 1 RETURN i", object{}, object{})
	c.say(pull, object{"n": int64(-1)})
	c.say(commit)
	c.say(reset)
	// The PULL fails if it had begun, and is otherwise ignored.
	var limit atomic.Int64
	limit.Store(1 << 20)
	for answers := 0; answers < 2; {
		data, err := c.receive(&limit)
		if err != nil || data[1] == success {
			t.Fatalf("got %q, %v", data, err)
		}
		if data[1] != record {
			answers++
		}
	}
	c.hear(success)
	c.ask(success, run, "MATCH (n:v) RETURN n", object{}, object{})
	c.ask(success, pull, object{"n": int64(-1)})
}

func TestBadMessagesFailAlone(t *testing.T) {
	c := loggedOn(t)
	var deep any
	for range packstream.MaxDepth + 1 {
		deep = []any{deep}
	}
	for text, parameter := range map[string]any{
		"nest more than": deep, "more than 4194304 values": make([]any, packstream.MaxValues), "longer than": make([]byte, 64<<20), "not UTF-8": "\xFF",
		"points": structure('X', int64(7203), 1.0, 2.0), "cannot be a parameter": structure('D', "today"), "time of day": structure('t', int64(-1)),
	} {
		c.expectFailure(c.ask(failure, run, "RETURN $v", object{"v": parameter}, object{}), text)
	}
	c.expectFailure(c.ask(failure, run, "RETURN 1"), "wrong fields")
	c.expectFailure(c.ask(failure, commit), "cannot come now")
	c.expectFailure(c.ask(failure, begin, object{"imp_user": "other"}), "impersonation")
}

func TestNothingRunsBeforeLoggingOn(t *testing.T) {
	for _, message := range []packstream.Structure{
		structure(run, "RETURN 1", object{}, object{}), structure(reset), structure(logon, object{"scheme": "none", "padding": make([]byte, maxGreeting)}),
	} {
		c, _ := connect(t, 0, 0, 4, 5)
		c.ask(success, hello, object{})
		c.ask(failure, message.Tag, message.Fields...)
		if _, err := c.in.ReadByte(); err == nil {
			t.Error("the connection stays open")
		}
	}
}

func TestDriversCanVerifyAPasswordByTheSystemDatabase(t *testing.T) {
	c := loggedOn(t)
	table := c.ask(success, route, object{"address": "here:1"}, []any{}, object{"db": "system"})["rt"].(object)
	if table["db"] != "system" || len(table["servers"].([]any)) != 3 {
		t.Errorf("got %v", table)
	}
	c.expectFailure(c.ask(failure, run, "MATCH (n) RETURN n", object{}, object{"db": "system"}), "No database selected")
}

func TestALongStatementRightBehindALogon(t *testing.T) {
	c, _ := connect(t, 0, 0, 1, 5)
	c.ask(success, hello, object{})
	long := strings.Repeat("x", 2*maxGreeting)
	for range 20 {
		_ = c.send(logon, object{"scheme": "none"}) // An error comes again.
		c.say(run, "RETURN size($long)", object{"long": long}, object{})
		c.hear(success)
		c.hear(success)
		c.ask(success, discard, object{"n": int64(-1)})
		c.ask(success, logoff)
	}
}

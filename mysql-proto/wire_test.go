package mysqlproto_test

import (
	"encoding/binary"
	"io"
	"net"
	"strings"
	"testing"
)

// rawClient sends the commands and parameter types that the Go driver does not. The bytes in these
// tests are as the protocol's manual lays them out.
type rawClient struct {
	*fixture
	conn net.Conn
}

// connect reads the greeting.
func (f *fixture) connect() *rawClient {
	conn, err := net.Dial("tcp", f.server.Addr().String())
	f.check(err)
	f.Cleanup(func() { f.check(conn.Close()) })
	c := &rawClient{fixture: f, conn: conn}
	c.read()
	return c
}

// dial logs in as a client that wants EOF packets.
func (f *fixture) dial() *rawClient {
	c := f.connect()
	const capabilities = "\x08\x82\x00\x00" // CONNECT_WITH_DB, PROTOCOL_41 and SECURE_CONNECTION.
	c.write(1, capabilities+"\x00\x00\x00\x01\x2d"+strings.Repeat("\x00", 23)+"root\x00\x00test\x00")
	c.expect(okPacket)
	return c
}

const (
	okPacket  = "\x00\x00\x00\x02\x00\x00\x00"
	eofPacket = "\xfe\x00\x00\x02\x00"
)

func (c *rawClient) write(sequence byte, payload string) {
	header := binary.LittleEndian.AppendUint32(nil, uint32(len(payload))|uint32(sequence)<<24)
	_, err := c.conn.Write(append(header, payload...))
	c.check(err)
}

func (c *rawClient) read() string {
	c.Helper()
	var header [4]byte
	_, err := io.ReadFull(c.conn, header[:])
	c.check(err)
	payload := make([]byte, binary.LittleEndian.Uint32(header[:])&0xffffff)
	_, err = io.ReadFull(c.conn, payload)
	c.check(err)
	return string(payload)
}

// expect reads one packet for each prefix.
func (c *rawClient) expect(prefixes ...string) {
	c.Helper()
	for _, prefix := range prefixes {
		if got := c.read(); !strings.HasPrefix(got, prefix) {
			c.Fatalf("got %q, want %q", got, prefix)
		}
	}
}

func (c *rawClient) ask(command string, reply ...string) {
	c.Helper()
	c.write(0, command)
	c.expect(reply...)
}

func errorPacket(number uint16) string {
	return "\xff" + string(binary.LittleEndian.AppendUint16(nil, number))
}

func TestStatusFlagsAndOlderCommands(t *testing.T) {
	c := serve(t).dial()
	c.ask("\x03CREATE TABLE t (id INT UNSIGNED PRIMARY KEY)", okPacket)
	const idColumn = "\x03def\x04test\x01t\x01t\x02id\x02id\x0c\x3f\x00\x0a\x00\x00\x00\x03\x23\x50\x00\x00\x00"
	c.ask("\x03SELECT * FROM t", "\x01", idColumn, eofPacket, eofPacket)
	c.ask("\x04t\x00", "\x03def\x04test\x01t\x01t\x02id", eofPacket)
	c.ask("\x04nope\x00", errorPacket(1146))
	c.ask("\x09", "Uptime: ")
	c.ask("\x02nope", errorPacket(1049)+"#42000")
	c.ask("\x7f", errorPacket(1047))
	c.ask("", errorPacket(1835))
	c.ask("\x03", errorPacket(1065))

	c.ask("\x03START TRANSACTION READ ONLY", "\x00\x00\x00\x03\x20")
	c.ask("\x03COMMIT", okPacket)
	c.ask("\x03SET sql_mode = 'NO_BACKSLASH_ESCAPES'", "\x00\x00\x00\x02\x02")
	c.ask("\x03SET sql_mode = DEFAULT", okPacket)
	c.ask("\x03SET autocommit = 0", "\x00\x00\x00\x00\x00")
	c.ask("\x03INSERT IGNORE INTO t VALUES (1), (1)", "\x00\x01\x00\x01\x00\x01\x00\x26Records: 2  Duplicates: 1  Warnings: 1")
	c.ask("\x1f", okPacket) // The reset rolls back, and turns autocommit on again.
	c.ask("\x03SELECT * FROM t", "\x01", idColumn, eofPacket, eofPacket)

	c.ask("\x1b\x00\x00", eofPacket)
	c.ask("\x03SET @a = 1; SET @b = 2", "\x00\x00\x00\x0a\x00", okPacket)
	c.ask("\x1b\x01\x00", eofPacket)
	c.ask("\x03SET @a = 1; SET @b = 2", errorPacket(1064))

	c.write(5, "\x0e")
	c.expect(errorPacket(1156))
}

func TestParameterTypes(t *testing.T) {
	c := serve(t).dial()
	c.ask("\x16SELECT CAST(? AS CHAR)", "\x00\x01\x00\x00\x00\x01\x00\x01\x00", "\x03def", eofPacket, "\x03def", eofPacket)
	const execute = "\x17\x01\x00\x00\x00\x00\x01\x00\x00\x00\x00"
	expectText := func(command, text string) {
		t.Helper()
		c.ask(command, "\x01", "\x03def", eofPacket, "\x00\x00"+string(rune(len(text)))+text, eofPacket)
	}
	for param, text := range map[string]string{
		"\x01\x00\xff":                 "-1",
		"\x01\x80\xff":                 "255",
		"\x02\x00\x00\x80":             "-32768",
		"\x03\x00\xfe\xff\xff\xff":     "-2",
		"\x04\x00\x00\x00\xc0\x3f":     "1.5",
		"\xf6\x00\x05-1.50":            "-1.50",
		"\x0a\x00\x04\xda\x07\x0a\x11": "2010-10-17",
		"\x0c\x00\x0b\xda\x07\x0a\x11\x13\x1b\x1e\x01\x00\x00\x00": "2010-10-17 19:27:30.000001",
		"\x0b\x00\x08\x01\x02\x00\x00\x00\x13\x1b\x1e":             "-67:27:30",
	} {
		expectText(execute+"\x01"+param, text)
	}
	// The types are remembered, and a reset drops data that was sent ahead.
	expectText(execute+"\x01\xfe\x00\x01a", "a")
	c.write(0, "\x18\x01\x00\x00\x00\x00\x00ahead")
	c.ask("\x1a\x01\x00\x00\x00", okPacket)
	expectText(execute+"\x00\x01b", "b")

	c.ask(execute+"\x01\x08\x00\x01", errorPacket(1835))
	c.write(0, "\x18\x01\x00\x00\x00\x07\x00no such parameter")
	c.ask(execute+"\x01\xfe\x00\x01a", errorPacket(1835))
	c.write(0, "\x19\x01\x00\x00\x00")
	c.ask(execute+"\x00\x01b", errorPacket(1243))
	c.ask("\x16SELECT nope", errorPacket(1054))
}

// MySQL 8 ends these replies with the same bytes.
func TestEmptyResultOfACursor(t *testing.T) {
	c := serve(t).connect()
	c.write(1, "\x08\x82\x00\x01\x00\x00\x00\x01\x2d"+strings.Repeat("\x00", 23)+"root\x00\x00test\x00") // With DEPRECATE_EOF.
	c.expect(okPacket)
	c.ask("\x03CREATE TABLE t (id INT PRIMARY KEY)", okPacket)
	c.ask("\x16SELECT id FROM t", "\x00\x01", "\x03def")
	const execute, fetch = "\x17\x01\x00\x00\x00\x01\x01\x00\x00\x00", "\x1c\x01\x00\x00\x00\x05\x00\x00\x00"
	c.ask(execute, "\x01", "\x03def", "\xfe\x00\x00\x42\x00")
	c.ask(fetch, "\xfe\x00\x00\x82\x00")
	c.ask(fetch, errorPacket(1421))

	// Rows come at once, and then there is no cursor.
	c.ask("\x03INSERT INTO t VALUES (7)", "\x00\x01")
	c.ask(execute, "\x01", "\x03def", "\x00\x00\x07", "\xfe\x00\x00\x02\x00")
	c.ask(fetch, errorPacket(1421))
}

func TestNoFileIsAskedOfAClientThatOffersNone(t *testing.T) {
	c := serve(t).dial()
	c.ask("\x03CREATE TABLE t (id INT PRIMARY KEY)", okPacket)
	c.ask("\x03LOAD DATA LOCAL INFILE 'x' INTO TABLE t", errorPacket(3948))
}

func TestAClientThatEscapesForGBKIsRefused(t *testing.T) {
	c := serve(t).connect()
	c.write(1, "\x00\x82\x00\x00\x00\x00\x00\x01\x1c"+strings.Repeat("\x00", 23)+"root\x00\x00")
	c.expect(errorPacket(1235))
}

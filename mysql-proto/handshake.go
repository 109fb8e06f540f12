package mysqlproto

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/mysql"
	vitesslog "github.com/dolthub/vitess/go/vt/log"

	"matchdb/engine"
)

// handshakeBufferSize must not be 0: vitess's switch to TLS resets its read buffer without checking for one.
const handshakeBufferSize = 512

// vitess reports each failed handshake, and each of our takeovers, on the standard logger.
func init() {
	printf := func(format string, args ...any) { slog.Debug(fmt.Sprintf(format, args...)) }
	plain := func(args ...any) { slog.Debug(fmt.Sprint(args...)) }
	vitesslog.Warningf, vitesslog.Errorf = printf, printf
	vitesslog.Warning, vitesslog.Error = plain, plain
}

// handshakeHandler receives vitess's calls in the connection phase. The embedded Handler is nil: its
// other methods belong to the command phase, which vitess never reaches.
type handshakeHandler struct {
	mysql.Handler
	server *Server
}

// handshake is what we keep about a connection while vitess has it.
type handshake struct {
	stopClosing func() bool
	connection  *connection
}

func (h *handshakeHandler) NewConnection(c *mysql.Conn) {
	socket := c.Conn
	c.StatusFlags = mysql.ServerStatusAutocommit
	c.ConnectionID = h.server.engine.NewConnectionID()
	c.ClientData = &handshake{stopClosing: context.AfterFunc(h.server.closing, func() { _ = socket.Close() })}
}

func (h *handshakeHandler) ConnectionAuthenticated(c *mysql.Conn) error {
	account, ok := c.UserData.(sql.MysqlConnectionUser)
	if !ok {
		return mysql.NewSQLError(mysql.ERAccessDeniedError, mysql.SSAccessDeniedError, "Access denied for user '%s'", c.User)
	}
	conn := newConnection(h.server, c, account)
	c.ClientData.(*handshake).connection = conn
	c.Conn = &takeover{Conn: c.Conn, serve: conn.serve}
	return nil
}

// ComInitDB selects the database that the client named in its handshake.
func (h *handshakeHandler) ComInitDB(c *mysql.Conn, database string) error {
	if err := c.ClientData.(*handshake).connection.session.Use(h.server.closing, database); err != nil {
		failure := engine.Classify(err)
		return mysql.NewSQLError(int(failure.Code), failure.State, "%s", failure.Message)
	}
	return nil
}

func (h *handshakeHandler) ConnectionAborted(*mysql.Conn, string) error { return nil }

func (h *handshakeHandler) ConnectionClosed(c *mysql.Conn) {
	defer h.server.connections.Done()
	state := c.ClientData.(*handshake)
	state.stopClosing()
	if state.connection != nil {
		state.connection.session.Close()
	}
}

var errServed = errors.New("the connection has ended")

// takeover is the socket that vitess holds after authentication, above TLS if that is on. vitess
// writes one more packet, OK or ERR, and would then read commands through a private buffer that we
// cannot replace. So the write that completes an OK packet runs the whole command phase, and then
// fails, which makes vitess close the connection. A client sends nothing before that OK, so no bytes
// are left behind in the buffer.
type takeover struct {
	net.Conn
	serve  func()
	packet []byte
}

func (t *takeover) Write(b []byte) (int, error) {
	t.packet = append(t.packet, b...)
	if len(t.packet) <= headerSize || len(t.packet) < headerSize+payloadLength(t.packet) {
		return len(b), nil
	}
	if _, err := t.Conn.Write(t.packet); err != nil {
		return 0, err
	}
	if t.packet[headerSize] == mysql.OKPacket {
		t.serve()
	}
	return 0, errServed
}

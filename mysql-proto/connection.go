package mysqlproto

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"time"

	"matchdb/engine"
	"matchdb/engine/setting"
	"matchdb/engine/sqltext"
	"matchdb/internal/bug"
	"matchdb/internal/sqlerr"
)

// The commands.
const (
	comQuit             = 0x01
	comInitDB           = 0x02
	comQuery            = 0x03
	comFieldList        = 0x04
	comStatistics       = 0x09
	comPing             = 0x0e
	comChangeUser       = 0x11
	comStmtPrepare      = 0x16
	comStmtExecute      = 0x17
	comStmtSendLongData = 0x18
	comStmtClose        = 0x19
	comStmtReset        = 0x1a
	comSetOption        = 0x1b
	comStmtFetch        = 0x1c
	comResetConnection  = 0x1f
)

// connection is one client.
type connection struct {
	*packets
	server *Server
	id     uint32
	// disconnect closes the socket below any TLS, which never waits. It is safe for concurrent use.
	disconnect func()
	// session is nil until the client has logged in.
	session *engine.Session
	// alive ends when the client goes away or the server closes.
	alive  context.Context
	hangup *hangupWatch

	challenge       []byte
	capabilities    uint32
	deprecateEOF    bool
	multiStatements bool

	statements      map[uint32]*preparedStatement
	lastStatementID uint32
}

func newConnection(server *Server, socket net.Conn) *connection {
	return &connection{
		packets: newPackets(socket), server: server, id: server.engine.NewConnectionID(),
		disconnect: func() { _ = socket.Close() }, statements: map[uint32]*preparedStatement{},
	}
}

// serve logs the client in, and answers its commands until it leaves.
func (c *connection) serve(closing context.Context) {
	defer func() {
		if cause := recover(); cause != nil {
			_ = bug.Report("a MySQL connection", cause) // The connection ends with it.
		}
	}()
	defer c.disconnect()
	defer c.closeSession()
	defer context.AfterFunc(closing, c.disconnect)()
	var hangUp context.CancelFunc
	c.alive, hangUp = context.WithCancel(closing)
	defer hangUp()
	c.hangup, c.writeTimeout = newHangupWatch(c.packets, hangUp), setting.LoginTimeout
	if c.socket.SetReadDeadline(time.Now().Add(setting.LoginTimeout)) != nil || !c.reply(c.handshake()) {
		return
	}
	for {
		c.sequence = 0
		c.readTimeout, c.writeTimeout = c.session.ReadTimeout(), c.session.WriteTimeout()
		packet, err := c.readWithin(c.session.IdleTimeout())
		if err == nil {
			if len(packet) > 0 && packet[0] == comQuit {
				return
			}
			err = c.dispatch(packet)
		}
		if !c.reply(err) {
			return
		}
	}
}

// reply sends what is queued, or the error, and reports whether the connection goes on.
func (c *connection) reply(err error) bool {
	if err != nil {
		var explained *sqlerr.Error
		if c.broken == nil || errors.As(c.broken, &explained) {
			c.writeError(err)
		}
	}
	return c.flush() == nil && c.session != nil
}

func (c *connection) closeSession() {
	if clear(c.statements); c.session != nil {
		c.session.Close()
	}
	c.session = nil
}

// dispatch queues the reply to a command, or returns the error to reply with.
func (c *connection) dispatch(packet []byte) error {
	if len(packet) == 0 {
		return errMalformed
	}
	body := packet[1:]
	switch packet[0] {
	case comQuery:
		return c.query(string(body))
	case comStmtPrepare:
		return c.prepare(string(body))
	case comStmtExecute:
		return c.execute(&payload{rest: body})
	case comStmtSendLongData:
		c.receiveLongData(&payload{rest: body})
		return nil
	case comStmtFetch:
		return c.fetch(&payload{rest: body})
	case comStmtReset:
		return c.resetStatement(&payload{rest: body})
	case comStmtClose:
		c.closeStatement(&payload{rest: body})
		return nil
	case comInitDB:
		if err := c.session.Use(c.alive, string(body)); err != nil {
			return err
		}
		return c.writeOK(engine.Result{}, 0)
	case comPing:
		return c.writeOK(engine.Result{}, 0)
	case comFieldList:
		table, _, _ := bytes.Cut(body, []byte{0})
		return c.listFields(string(table))
	case comStatistics:
		return c.end(fmt.Appendf(c.begin(), "Uptime: %d  Threads: %d  Questions: %d",
			int(c.server.engine.Uptime().Seconds()), c.server.engine.SessionCount(), c.server.engine.StatementCount()))
	case comSetOption:
		return c.setOption(&payload{rest: body})
	case comChangeUser:
		return c.changeUser(&payload{rest: body})
	case comResetConnection:
		clear(c.statements)
		c.session.Reset()
		return c.writeOK(engine.Result{}, 0)
	default:
		return sqlerr.New(sqlerr.UnknownCommand, "Unknown command %#02x", packet[0])
	}
}

func (c *connection) query(text string) error {
	for {
		statement, rest, err := c.session.Parse(c.alive, text, c.multiStatements)
		if err != nil {
			return err
		}
		err = c.respond(&resultSet{}, rest != "", func(out engine.Sink) (engine.Result, error) {
			return c.session.Run(c.alive, statement, out)
		})
		if err != nil || rest == "" {
			return err
		}
		text = rest
	}
}

func (c *connection) listFields(table string) error {
	prepared, err := c.session.Prepare(c.alive, "SELECT * FROM "+sqltext.Identifier(table))
	if err != nil {
		return err
	}
	for _, column := range c.resultColumns(prepared.Columns) {
		const noDefault = 0xfb
		if err := c.end(append(c.appendColumn(c.begin(), column), noDefault)); err != nil {
			return err
		}
	}
	return c.writeEndOfRows(0)
}

func (c *connection) setOption(request *payload) error {
	const multiStatementsOn, multiStatementsOff = 0, 1
	option := request.integer(2)
	if request.err != nil || option > multiStatementsOff {
		return errMalformed
	}
	c.multiStatements = option == multiStatementsOn
	return c.writeEndOfRows(0)
}

package mysqlproto

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"runtime/debug"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/mysql"

	"matchdb/engine"
	"matchdb/engine/sqltext"
	"matchdb/sqlerr"
)

// The commands.
const (
	comQuit             = 0x01
	comInitDB           = 0x02
	comQuery            = 0x03
	comFieldList        = 0x04
	comStatistics       = 0x09
	comPing             = 0x0e
	comStmtPrepare      = 0x16
	comStmtExecute      = 0x17
	comStmtSendLongData = 0x18
	comStmtClose        = 0x19
	comStmtReset        = 0x1a
	comSetOption        = 0x1b
	comResetConnection  = 0x1f
)

// connection is one client in the command phase.
type connection struct {
	*packets
	server  *Server
	session *engine.Session
	// alive ends when the client goes away or the server closes.
	alive  context.Context
	hangup *hangupWatch

	deprecateEOF    bool
	multiStatements bool

	statements      map[uint32]*preparedStatement
	lastStatementID uint32
}

func newConnection(server *Server, accepted *mysql.Conn, account sql.MysqlConnectionUser) *connection {
	c := &connection{
		packets:         newPackets(accepted.Conn),
		server:          server,
		deprecateEOF:    accepted.Capabilities&mysql.CapabilityClientDeprecateEOF != 0,
		multiStatements: accepted.Capabilities&mysql.CapabilityClientMultiStatements != 0,
		statements:      map[uint32]*preparedStatement{},
	}
	c.session = server.engine.NewSession(engine.Client{
		ID:         accepted.ConnectionID,
		User:       account.User,
		Host:       account.Host,
		Address:    c.socket.RemoteAddr().String(),
		FoundRows:  accepted.Capabilities&mysql.CapabilityClientFoundRows != 0,
		SendFile:   c.receiveFile,
		Disconnect: func() { _ = c.socket.Close() },
	})
	return c
}

// serve answers commands until the client leaves.
func (c *connection) serve() {
	defer func() {
		if cause := recover(); cause != nil {
			slog.Error("a MySQL connection failed", "panic", cause, "stack", string(debug.Stack()))
		}
	}()
	var hangUp context.CancelFunc
	c.alive, hangUp = context.WithCancel(c.server.closing)
	defer hangUp()
	c.hangup = newHangupWatch(c.packets, hangUp)
	if c.socket.SetDeadline(time.Time{}) != nil {
		return
	}
	for {
		c.sequence = 0
		c.writeTimeout = c.session.WriteTimeout()
		packet, err := c.read()
		if err == nil {
			if len(packet) > 0 && packet[0] == comQuit {
				return
			}
			err = c.dispatch(packet)
		}
		var explained *sqlerr.Error
		if err != nil && (c.broken == nil || errors.As(c.broken, &explained)) {
			c.writeError(err)
		}
		if c.flush() != nil {
			return
		}
	}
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
			int(time.Since(c.server.started).Seconds()), c.server.engine.SessionCount(), c.server.engine.StatementCount()))
	case comSetOption:
		return c.setOption(&payload{rest: body})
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
		err = c.respond(appendTextRow, rest != "", func(out engine.Sink) (engine.Result, error) {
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
	for _, column := range prepared.Columns {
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

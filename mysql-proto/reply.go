package mysqlproto

import (
	"matchdb/engine"
	"matchdb/engine/diagnostic"
	"matchdb/internal/sqlerr"
	"matchdb/planner/bind"
)

// The status flags that we send.
const (
	statusInTransaction         = 0x0001
	statusAutocommit            = 0x0002
	statusMoreResults           = 0x0008
	statusCursorExists          = 0x0040
	statusLastRowSent           = 0x0080
	statusNoBackslashEscapes    = 0x0200
	statusOutParameters         = 0x1000
	statusInReadOnlyTransaction = 0x2000
)

// resultSet streams a statement's rows to the client.
type resultSet struct {
	connection *connection
	isBinary   bool
	// columns is nil unless a result set is open.
	columns []wireColumn
	// flags are those of a procedure's result set.
	flags uint16
	// cursor says that the client asked for one, and has had no row. Without EOF packets it takes an end that follows
	// the columns for the news of a cursor, and Connector/J would then wait for a second end.
	cursor bool
}

var _ engine.CallSink = (*resultSet)(nil)

func (r *resultSet) TakesParameters() bool { return r.connection.can(clientPreparedMultiResults) }

func (r *resultSet) BeginResult(parameters bool) error {
	if !r.connection.can(clientMultiResults) {
		return sqlerr.New(sqlerr.CannotReturnRows, "A procedure can't return a result set to a client that does not ask for multiple results")
	}
	if r.flags = statusMoreResults; parameters {
		r.flags |= statusOutParameters
	}
	return nil
}

func (r *resultSet) EndResult() error {
	r.columns = nil
	return r.connection.writeEndOfRows(r.flags)
}

func (r *resultSet) Columns(columns []bind.Result) error {
	c := r.connection
	r.columns = c.resultColumns(columns)
	if err := c.end(appendLength(c.begin(), uint64(len(columns)))); err != nil {
		return err
	}
	return c.writeColumns(r.columns, r.flags)
}

// respond runs a statement and queues its reply. If it fails after some rows, the caller's ERR packet
// stands where the next row would, as the protocol allows.
func (c *connection) respond(rows *resultSet, more bool, run func(engine.Sink) (engine.Result, error)) error {
	rows.connection = c
	c.hangup.start()
	result, err := run(rows)
	c.hangup.stop()
	if err != nil {
		return err
	}
	var flags uint16
	if more {
		flags = statusMoreResults
	}
	if rows.columns == nil {
		return c.writeOK(result, flags)
	}
	if rows.cursor {
		flags |= statusCursorExists
	}
	return c.writeEndOfRows(flags)
}

func (c *connection) writeColumns(columns []wireColumn, flags uint16) error {
	for _, column := range columns {
		if err := c.end(c.appendColumn(c.begin(), column)); err != nil {
			return err
		}
	}
	if c.deprecateEOF || len(columns) == 0 {
		return nil
	}
	return c.writeEndOfRows(flags)
}

func (c *connection) status() (flags uint16) {
	state := c.session.TransactionState()
	if state.Open {
		flags |= statusInTransaction
	}
	if state.Open && state.ReadOnly {
		flags |= statusInReadOnlyTransaction
	}
	if state.Autocommit {
		flags |= statusAutocommit
	}
	if !c.session.HasBackslashEscapes() { // Drivers go by this when they quote a string.
		flags |= statusNoBackslashEscapes
	}
	return flags
}

func (c *connection) writeOK(result engine.Result, flags uint16) error {
	return c.end(c.appendOK(c.begin(), okPacket, result, flags))
}

func (c *connection) appendOK(dst []byte, header byte, result engine.Result, flags uint16) []byte {
	dst = appendLength(append(dst, header), result.RowsAffected)
	dst = appendLength(dst, result.LastInsertID)
	dst = le.AppendUint16(dst, c.status()|flags)
	dst = le.AppendUint16(dst, c.session.WarningCount())
	if result.Info != "" {
		// The manual has this run to the end of the packet, but MySQL sends a length and its client needs one.
		dst = appendString(dst, result.Info)
	}
	return dst
}

func (c *connection) writeEndOfRows(flags uint16) error {
	if c.deprecateEOF {
		return c.end(c.appendOK(c.begin(), eofPacket, engine.Result{}, flags))
	}
	packet := le.AppendUint16(append(c.begin(), eofPacket), c.session.WarningCount())
	return c.end(le.AppendUint16(packet, c.status()|flags))
}

func (c *connection) writeError(err error) {
	failure := diagnostic.Classify(err)
	message := failure.Message
	if c.session != nil {
		message, _ = c.resultCollation().Charset().Encode(message)
	}
	packet := le.AppendUint16(append(c.begin(), errPacket), uint16(failure.Code))
	packet = append(append(append(packet, '#'), failure.State...), message...)
	// A failed write marks the connection as broken, which the command loop looks at next.
	_ = c.end(packet)
}

package mysqlproto

import (
	"math"
	"slices"

	"matchdb/engine"
	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
)

var placeholder = []wireColumn{{names: [5]string{3: "?", 4: "?"}, number: typeBlob, isText: true, length: math.MaxUint32}}

// preparedStatement is a statement and what the protocol remembers between its executions.
type preparedStatement struct {
	*engine.Prepared
	// types has two bytes for each parameter. A client may send them once only.
	types []byte
	// longData holds the parameters that were sent ahead. That command has no reply, so the next
	// execution reports longDataErr.
	longData    map[int][]byte
	longDataErr error
	// emptyCursor says that the client has been told of a cursor, from which it has yet to fetch.
	emptyCursor bool
}

func (s *preparedStatement) dropLongData() { s.longData, s.longDataErr = nil, nil }

func (c *connection) prepare(text string) error {
	if len(c.statements) >= engine.MaxPrepared {
		return engine.ErrTooManyPrepared
	}
	prepared, err := c.session.Prepare(c.alive, text)
	if err != nil {
		return err
	}
	if prepared.Params > math.MaxUint16 {
		return sqlerr.New(sqlerr.TooManyPlaceholders, "Prepared statement contains too many placeholders")
	}
	c.lastStatementID++
	c.statements[c.lastStatementID] = &preparedStatement{Prepared: prepared}

	packet := le.AppendUint32(append(c.begin(), okPacket), c.lastStatementID)
	columns := c.resultColumns(prepared.Columns)
	packet = le.AppendUint16(packet, uint16(len(columns)))
	packet = le.AppendUint16(packet, uint16(prepared.Params))
	if err := c.end(le.AppendUint16(append(packet, 0), c.session.WarningCount())); err != nil {
		return err
	}
	if err := c.writeColumns(slices.Repeat(placeholder, prepared.Params), 0); err != nil {
		return err
	}
	return c.writeColumns(columns, 0)
}

func (c *connection) statement(request *payload) (*preparedStatement, error) {
	id := uint32(request.integer(4))
	if request.err != nil {
		return nil, request.err
	}
	if statement, ok := c.statements[id]; ok {
		return statement, nil
	}
	return nil, sqlerr.New(sqlerr.UnknownStatement, "Unknown prepared statement handler (%d)", id)
}

// execute sends the whole result even if the client asked for a cursor. The reply's status says that
// none was opened, which clients must accept, as MySQL itself opens none for some statements.
// An empty result is the exception: see resultSet.cursor.
func (c *connection) execute(request *payload) error {
	statement, err := c.statement(request)
	if err != nil {
		return err
	}
	defer statement.dropLongData()
	const readOnlyCursor, iterations = 1, 4
	rows := &resultSet{isBinary: true, cursor: request.integer(1)&readOnlyCursor != 0 && c.deprecateEOF}
	request.bytes(iterations)
	statement.emptyCursor = false
	params, err := statement.readParams(request)
	if err != nil {
		return err
	}
	err = c.respond(rows, false, func(out engine.Sink) (engine.Result, error) {
		return c.session.RunPrepared(c.alive, statement.Prepared, params, out)
	})
	statement.emptyCursor = err == nil && rows.cursor && rows.columns != nil
	return err
}

func (c *connection) fetch(request *payload) error {
	statement, err := c.statement(request)
	if err != nil {
		return err
	}
	if !statement.emptyCursor {
		return sqlerr.New(sqlerr.NoOpenCursor, "The statement has no open cursor")
	}
	statement.emptyCursor = false
	return c.writeEndOfRows(statusLastRowSent)
}

func (c *connection) receiveLongData(request *payload) {
	statement, err := c.statement(request)
	if err != nil {
		return
	}
	param := int(request.integer(2))
	switch {
	case request.err != nil || param >= statement.Params:
		statement.longDataErr = errMalformed
	case len(statement.longData[param])+len(request.rest) > expr.MaxString:
		statement.longDataErr = errPacketTooLarge
	default:
		if statement.longData == nil {
			statement.longData = map[int][]byte{}
		}
		statement.longData[param] = append(statement.longData[param], request.rest...)
	}
}

func (c *connection) resetStatement(request *payload) error {
	statement, err := c.statement(request)
	if err != nil {
		return err
	}
	statement.dropLongData()
	statement.emptyCursor = false
	return c.writeOK(engine.Result{}, 0)
}

func (c *connection) closeStatement(request *payload) {
	delete(c.statements, uint32(request.integer(4)))
}

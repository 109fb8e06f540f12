package mysqlproto

import (
	"bufio"
	"bytes"
	"crypto/rand"
	"crypto/tls"
	"net"
	"slices"

	"matchdb/engine"
	"matchdb/engine/setting"
	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/storage/account"
)

const (
	protocolVersion = 10
	challengeSize   = 20
	// greetingCollation is utf8mb4_general_ci, which every client knows.
	greetingCollation = 45
	// maxLoginPacket bounds what a stranger can make the server hold. Connection attributes take up to 64 KiB.
	maxLoginPacket = 128 << 10

	capabilities = clientLongPassword | clientFoundRows | clientLongFlag |
		clientConnectWithDB | clientLocalFiles | clientProtocol41 |
		clientTransactions | clientSecureConnection | clientMultiStatements |
		clientMultiResults | clientPreparedMultiResults | clientPluginAuth | clientConnAttr |
		clientPluginAuthLenencClientData | clientDeprecateEOF | clientInteractive
)

// escapingCharsets has, by their collations, the character sets that we lack in which a backslash can be a character's
// second byte. A client would leave that byte unescaped.
var escapingCharsets = map[uint64]string{1: "big5", 84: "big5", 28: "gbk", 87: "gbk", 248: "gb18030", 249: "gb18030", 250: "gb18030"}

var errBadHandshake = sqlerr.New(sqlerr.BadHandshake, "Bad handshake")

// login is who a client says it is, in its handshake or in COM_CHANGE_USER.
type login struct {
	user, database string
	collation      uint64
	// answer is the client's answer to the challenge, by the plugin.
	plugin account.Plugin
	answer []byte
}

// handshake runs the connection phase, up to the last OK.
func (c *connection) handshake() error {
	c.challenge = []byte(rand.Text()[:challengeSize])
	c.readLimit = maxLoginPacket
	response, err := c.exchange(c.appendGreeting(c.begin()))
	if err != nil {
		return err
	}
	const fixedFields = 32
	if len(response) == fixedFields && le.Uint32(response)&c.offered()&clientSSL != 0 {
		c.startTLS()
		if response, err = c.read(); err != nil {
			return err
		}
	}
	fields := &payload{rest: response}
	c.capabilities = uint32(fields.integer(4)) & c.offered()
	const largestPacket, filler = 4, 23
	fields.bytes(largestPacket)
	asked := fields.integer(1)
	if fields.bytes(filler); fields.err != nil || !c.can(clientProtocol41) || !c.can(clientSecureConnection) {
		return errBadHandshake
	}
	c.deprecateEOF, c.multiStatements = c.can(clientDeprecateEOF), c.can(clientMultiStatements)
	l := login{user: fields.terminated(), collation: asked}
	if c.can(clientPluginAuthLenencClientData) {
		l.answer = fields.sized()
	} else {
		l.answer = fields.bytes(fields.integer(1))
	}
	if c.can(clientConnectWithDB) {
		l.database = fields.terminated()
	}
	return c.logIn(l, fields)
}

// changeUser starts a new session on the connection.
func (c *connection) changeUser(fields *payload) error {
	l := login{user: fields.terminated()}
	l.answer, l.database = fields.bytes(fields.integer(1)), fields.terminated()
	if len(fields.rest) > 0 {
		l.collation = fields.integer(2)
	}
	c.closeSession()
	return c.logIn(l, fields)
}

// logIn reads the last field of a login, and starts its session.
func (c *connection) logIn(l login, fields *payload) error {
	if l.plugin = account.NativePassword; c.can(clientPluginAuth) && len(fields.rest) > 0 {
		l.plugin = account.Plugin(fields.terminated())
	}
	if fields.err != nil {
		return errBadHandshake
	}
	// As in MySQL, a client that names a collation which we lack gets the server's.
	asked, isKnown := collation.Numbered(int(l.collation))
	if charset := escapingCharsets[l.collation]; charset != "" {
		return sqlerr.Unsupported("the character set %s", charset)
	} else if isKnown && !asked.Charset().MayBeClients() {
		return sqlerr.New(sqlerr.WrongVariableValue, "Variable 'character_set_client' can't be set to the value of '%s'", asked.Charset().Name())
	}
	name, err := c.authenticate(l)
	if err != nil {
		return err
	}
	c.readLimit = expr.MaxString
	client := engine.Client{
		ID: c.id, Account: name, Address: c.socket.RemoteAddr().String(), FoundRows: c.can(clientFoundRows),
		Collation: asked, Cipher: c.cipher(), Disconnect: c.disconnect, Interactive: c.can(clientInteractive),
		Dumps: c.can(clientConnAttr) && namesDumpProgram(fields),
	}
	if c.can(clientLocalFiles) {
		client.SendFile = c.receiveFile
	}
	if c.session, err = c.server.engine.Connect(c.alive, client); err != nil {
		return err
	}
	if l.database != "" {
		if err := c.session.Use(c.alive, l.database); err != nil {
			c.closeSession()
			return err
		}
	}
	return c.writeOK(engine.Result{}, 0)
}

// dumpPrograms are the values of the attribute program_name under which the usual tools connect.
var dumpPrograms = []string{"mysqldump", "mariadb-dump", "mysqlpump", "mydumper"}

// namesDumpProgram reads the connection's attributes, with which a login ends.
func namesDumpProgram(fields *payload) bool {
	for attributes := (&payload{rest: fields.sized()}); len(attributes.rest) > 0; {
		if name, value := attributes.sized(), attributes.sized(); string(name) == "program_name" {
			return slices.Contains(dumpPrograms, string(value))
		}
	}
	return false
}

func (c *connection) offered() uint32 {
	if c.server.options.TLS != nil {
		return capabilities | clientSSL
	}
	return capabilities
}

func (c *connection) can(capability uint32) bool { return c.capabilities&capability != 0 }

func (c *connection) appendGreeting(dst []byte) []byte {
	const firstPart, reserved = 8, 10
	dst = append(append(append(dst, protocolVersion), setting.ServerVersion...), 0)
	dst = append(append(le.AppendUint32(dst, c.id), c.challenge[:firstPart]...), 0)
	dst = append(le.AppendUint16(dst, uint16(c.offered())), greetingCollation)
	dst = le.AppendUint16(le.AppendUint16(dst, statusAutocommit), uint16(c.offered()>>16))
	dst = append(append(dst, byte(len(c.challenge)+1)), make([]byte, reserved)...)
	dst = append(append(dst, c.challenge[firstPart:]...), 0)
	return append(append(dst, account.NativePassword...), 0)
}

// exchange sends a packet, and returns a copy of the client's next.
func (c *connection) exchange(packet []byte) ([]byte, error) {
	if err := c.end(packet); err != nil {
		return nil, err
	}
	if err := c.flush(); err != nil {
		return nil, err
	}
	reply, err := c.read()
	return bytes.Clone(reply), err
}

// readAhead is a socket of which some bytes have been read into a buffer already.
type readAhead struct {
	net.Conn
	buffer *bufio.Reader
}

func (r readAhead) Read(dst []byte) (int, error) {
	if r.buffer.Buffered() > 0 {
		return r.buffer.Read(dst)
	}
	return r.Conn.Read(dst)
}

func (c *connection) startTLS() {
	c.socket = tls.Server(readAhead{c.socket, c.reader}, c.server.options.TLS)
	c.reader = bufio.NewReaderSize(c.socket, readSize)
}

// cipher returns the name of the cipher suite, or nothing without TLS.
func (c *connection) cipher() string {
	if secure, ok := c.socket.(*tls.Conn); ok {
		return tls.CipherSuiteName(secure.ConnectionState().CipherSuite)
	}
	return ""
}

package mysqlproto

import (
	"bytes"
	"encoding/binary"
	"slices"

	"matchdb/internal/sqlerr"
)

// The first byte of a length-encoded integer that does not fit in it.
const (
	twoByteInteger   = 0xfc
	threeByteInteger = 0xfd
	eightByteInteger = 0xfe
)

var le = binary.LittleEndian

func appendLength(dst []byte, n uint64) []byte {
	switch {
	case n < 251:
		return append(dst, byte(n))
	case n < 1<<16:
		return le.AppendUint16(append(dst, twoByteInteger), uint16(n))
	case n < 1<<24:
		return append(dst, threeByteInteger, byte(n), byte(n>>8), byte(n>>16))
	default:
		return le.AppendUint64(append(dst, eightByteInteger), n)
	}
}

func appendString(dst []byte, s string) []byte {
	return append(appendLength(dst, uint64(len(s))), s...)
}

// fillLength turns dst[at], a byte left free, into the length of what follows it.
func fillLength(dst []byte, at int) []byte {
	var space [9]byte
	length := appendLength(space[:0], uint64(len(dst)-at-1))
	dst[at] = length[0]
	return slices.Insert(dst, at+1, length[1:]...)
}

var errMalformed = sqlerr.New(sqlerr.MalformedPacket, "Malformed communication packet")

// payload reads the fields of a packet. After a read past its end, every read gives zero and err is set.
type payload struct {
	rest []byte
	err  error
}

func (p *payload) bytes(n uint64) []byte {
	if n > uint64(len(p.rest)) {
		p.rest, p.err = nil, errMalformed
		return nil
	}
	field := p.rest[:n]
	p.rest = p.rest[n:]
	return field
}

// integer reads a little-endian integer of the given size.
func (p *payload) integer(size uint64) uint64 {
	var whole [8]byte
	copy(whole[:], p.bytes(size))
	return le.Uint64(whole[:])
}

// terminated reads a string that a zero byte ends. Some clients leave that out at the end of a packet.
func (p *payload) terminated() string {
	field, rest, _ := bytes.Cut(p.rest, []byte{0})
	p.rest = rest
	return string(field)
}

// sized reads bytes that follow their length.
func (p *payload) sized() []byte {
	length := p.integer(1)
	switch length {
	case twoByteInteger:
		length = p.integer(2)
	case threeByteInteger:
		length = p.integer(3)
	case eightByteInteger:
		length = p.integer(8)
	}
	return p.bytes(length)
}

// The capabilities.
const (
	clientLongPassword               = 1 << 0
	clientFoundRows                  = 1 << 1
	clientLongFlag                   = 1 << 2
	clientConnectWithDB              = 1 << 3
	clientLocalFiles                 = 1 << 7
	clientProtocol41                 = 1 << 9
	clientInteractive                = 1 << 10
	clientSSL                        = 1 << 11
	clientTransactions               = 1 << 13
	clientSecureConnection           = 1 << 15
	clientMultiStatements            = 1 << 16
	clientMultiResults               = 1 << 17
	clientPreparedMultiResults       = 1 << 18
	clientPluginAuth                 = 1 << 19
	clientConnAttr                   = 1 << 20
	clientPluginAuthLenencClientData = 1 << 21
	clientDeprecateEOF               = 1 << 24
)

// The bytes that begin a packet, and that of a NULL in a row of text.
const (
	okPacket         = 0x00
	nullValue        = 0xfb
	eofPacket        = 0xfe
	authSwitchPacket = 0xfe
	errPacket        = 0xff
)

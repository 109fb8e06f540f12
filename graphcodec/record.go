package graphcodec

import (
	"bytes"
	"encoding/binary"
)

// PrefixSize is the length of a record key before its handle.
const PrefixSize = 1 + IDSize + 2

// minCommonHandleSize keeps a common handle from being mistaken for an integer one.
const minCommonHandleSize = 9

// AppendTablePrefix appends the start of all record and index keys of a table.
func AppendTablePrefix(dst []byte, tableID int64) []byte { return AppendID(append(dst, 't'), tableID) }

// AppendRecordPrefix appends the start of a table's record keys. The handle follows.
func AppendRecordPrefix(dst []byte, tableID int64) []byte {
	return append(AppendTablePrefix(dst, tableID), "_r"...)
}

// AppendIndexPrefix appends the start of an index's keys. The values follow, and then the handle,
// unless the index is unique and no value is NULL.
func AppendIndexPrefix(dst []byte, tableID, indexID int64) []byte {
	return AppendID(append(AppendTablePrefix(dst, tableID), "_i"...), indexID)
}

// HandleKind is how a table's rows are keyed. A handle is passed around as it stands in a record key.
type HandleKind byte

const (
	// SignedHandle is a primary key of one signed integer, or a hidden row id.
	SignedHandle HandleKind = iota
	// UnsignedHandle is a primary key of one unsigned integer. It is cast to int64, so values from 2^63 up sort first.
	UnsignedHandle
	// CommonHandle is any other primary key: its values, as in any key.
	CommonHandle
)

// AppendHandle appends the handle of the row with the given vertex key.
func (k HandleKind) AppendHandle(dst, vertexKey []byte) []byte {
	switch k {
	case SignedHandle:
		return append(dst, vertexKey[1:]...)
	case UnsignedHandle:
		return append(append(dst, vertexKey[1]^0x80), vertexKey[2:]...)
	}
	dst = append(dst, vertexKey...)
	return append(dst, make([]byte, max(0, minCommonHandleSize-len(vertexKey)))...)
}

// AppendVertexKey appends the primary key values that a handle holds, given how many there are.
func (k HandleKind) AppendVertexKey(dst, handle []byte, columns int) []byte {
	switch k {
	case SignedHandle:
		return append(append(dst, signedFlag), handle...)
	case UnsignedHandle:
		return append(append(dst, unsignedFlag, handle[0]^0x80), handle[1:]...)
	}
	if len(handle) == minCommonHandleSize {
		// A damaged handle is passed on whole, to be reported by whoever decodes it.
		if key, _, err := SplitKey(handle, columns); err == nil {
			handle = key
		}
	}
	return append(dst, handle...)
}

// AppendSuffix appends a handle as it stands at the end of an index key or an edge key.
func (k HandleKind) AppendSuffix(dst, handle []byte) []byte {
	if k != CommonHandle {
		dst = append(dst, signedFlag)
	}
	return append(dst, handle...)
}

// ParseSuffix returns the handle within what AppendSuffix wrote.
func (k HandleKind) ParseSuffix(suffix []byte) ([]byte, error) {
	switch {
	case k == CommonHandle && len(suffix) >= minCommonHandleSize:
		return suffix, nil
	case k != CommonHandle && len(suffix) == 1+IDSize && suffix[0] == signedFlag:
		return suffix[1:], nil
	}
	return nil, corrupt("handle", suffix)
}

const (
	emptyIndexValue = '0'
	// minRestoredValueSize keeps a value with restored data from being mistaken for one without.
	minRestoredValueSize = 10
	commonHandleMark     = 0x7f
)

var commonIndexValueHeader = []byte{0x00, 0x7d, 0x01}

// AppendIndexValue appends the value of an index entry. The handle is nil if it is in the entry's
// key. Restored is nil, or a row that holds what the key's sort keys lose.
func (k HandleKind) AppendIndexValue(dst, handle, restored []byte) []byte {
	switch {
	case k == CommonHandle:
		dst = append(dst, commonIndexValueHeader...)
		if handle != nil {
			dst = append(binary.BigEndian.AppendUint16(append(dst, commonHandleMark), uint16(len(handle))), handle...)
		}
		return append(dst, restored...)
	case handle == nil && restored == nil:
		return append(dst, emptyIndexValue)
	case handle == nil:
		fill := max(0, minRestoredValueSize-1-len(restored))
		return append(append(append(dst, byte(fill)), restored...), make([]byte, fill)...)
	case restored != nil:
		dst = append(append(dst, IDSize), restored...)
	}
	return binary.BigEndian.AppendUint64(dst, uint64(DecodeID(handle)))
}

// ParseIndexValue appends to dst the handle that an index value holds, if any, and returns the
// restored data, if any.
func (k HandleKind) ParseIndexValue(dst, value []byte) (withHandle, restored []byte, err error) {
	if k == CommonHandle {
		return parseCommonIndexValue(dst, value)
	}
	tail := value
	switch {
	case len(value) >= minRestoredValueSize && value[0] <= IDSize:
		end := len(value) - int(value[0])
		restored, tail = value[1:end], value[end:]
	case len(value) != 1 && len(value) != IDSize:
		return nil, nil, corrupt("index value", value)
	}
	if len(tail) == IDSize {
		dst = AppendID(dst, int64(binary.BigEndian.Uint64(tail)))
	}
	return dst, restored, nil
}

func parseCommonIndexValue(dst, value []byte) (withHandle, restored []byte, err error) {
	rest, ok := bytes.CutPrefix(value, commonIndexValueHeader)
	if !ok {
		return nil, nil, corrupt("index value", value)
	}
	if len(rest) >= 3 && rest[0] == commonHandleMark {
		end := 3 + int(binary.BigEndian.Uint16(rest[1:]))
		if end > len(rest) {
			return nil, nil, corrupt("index value", value)
		}
		dst, rest = append(dst, rest[3:end]...), rest[end:]
	}
	if len(rest) == 0 {
		return dst, nil, nil
	}
	return dst, rest, nil
}

// RecordKeyTable returns the table id in a record key, and false for any other key.
func RecordKeyTable(key []byte) (int64, bool) {
	if len(key) < PrefixSize || key[0] != 't' || string(key[1+IDSize:PrefixSize]) != "_r" {
		return 0, false
	}
	return DecodeID(key[1:]), true
}

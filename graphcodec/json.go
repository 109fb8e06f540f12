package graphcodec

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"maps"
	"math"
	"reflect"
	"slices"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/internal/sqlerr"
)

// TiDB's binary JSON. An object or array is its count and size, then an entry for each key, an entry
// for each value, the keys and the values. Offsets count from the container's start.
const (
	jsonObject   = 0x01
	jsonArray    = 0x03
	jsonLiteral  = 0x04
	jsonSigned   = 0x09
	jsonUnsigned = 0x0a
	jsonFloat    = 0x0b
	jsonString   = 0x0c
	// jsonOpaque is a MySQL type code and then a string. Only decimals use it, to keep all their digits.
	jsonOpaque    = 0x0d
	opaqueDecimal = 0xf6

	jsonHeaderSize     = 8
	jsonKeyEntrySize   = 6
	jsonValueEntrySize = 5
	maxJSONDepth       = 100
)

// jsonLiterals is indexed by a literal's code.
var jsonLiterals = []any{nil, true, false}

func appendJSON(dst []byte, document sql.JSONWrapper) ([]byte, error) {
	at := len(dst)
	dst, code, err := appendJSONValue(append(dst, 0), document, 0)
	if err != nil {
		return nil, err
	}
	dst[at] = code
	return dst, nil
}

// appendJSONValue appends a value's body, and returns its type code.
func appendJSONValue(dst []byte, v any, depth int) (_ []byte, code byte, err error) {
	switch v := v.(type) {
	case nil, bool:
		return append(dst, byte(slices.Index(jsonLiterals, v))), jsonLiteral, nil
	case string:
		return appendJSONString(dst, v), jsonString, nil
	case float64, float32:
		return binary.LittleEndian.AppendUint64(dst, math.Float64bits(reflect.ValueOf(v).Float())), jsonFloat, nil
	case int, int8, int16, int32, int64:
		return binary.LittleEndian.AppendUint64(dst, uint64(reflect.ValueOf(v).Int())), jsonSigned, nil
	case uint, uint8, uint16, uint32, uint64:
		return binary.LittleEndian.AppendUint64(dst, reflect.ValueOf(v).Uint()), jsonUnsigned, nil
	case *apd.Decimal:
		return appendJSONString(append(dst, opaqueDecimal), v.Text('f')), jsonOpaque, nil
	case []any:
		dst, err = appendJSONContainer(dst, nil, v, depth+1)
		return dst, jsonArray, err
	case map[string]any:
		keys := slices.Sorted(maps.Keys(v))
		values := make([]any, len(keys))
		for i, key := range keys {
			values[i] = v[key]
		}
		dst, err = appendJSONContainer(dst, keys, values, depth+1)
		return dst, jsonObject, err
	}
	plain, err := plainJSON(v)
	if err != nil {
		return nil, 0, err
	}
	return appendJSONValue(dst, plain, depth)
}

// plainJSON unwraps a document, and gives any other Go value the form in which it would be printed.
func plainJSON(v any) (plain any, err error) {
	if document, ok := v.(sql.JSONWrapper); ok {
		return document.ToInterface(context.Background())
	}
	text, err := types.JsonToMySqlBytes(context.Background(), types.JSONDocument{Val: v})
	if err != nil {
		return nil, err
	}
	err = json.Unmarshal(text, &plain)
	return plain, err
}

func appendJSONString(dst []byte, text string) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(text))), text...)
}

func appendJSONContainer(dst []byte, keys []string, values []any, depth int) ([]byte, error) {
	if depth > maxJSONDepth {
		return nil, sqlerr.New(sqlerr.JSONTooDeep, "The JSON document exceeds the maximum depth.")
	}
	start := len(dst)
	entry := start + jsonHeaderSize
	dst = append(dst, make([]byte, jsonHeaderSize+len(keys)*jsonKeyEntrySize+len(values)*jsonValueEntrySize)...)
	for _, key := range keys {
		if len(key) > math.MaxUint16 {
			return nil, sqlerr.Unsupported("JSON object keys longer than %d bytes", math.MaxUint16)
		}
		binary.LittleEndian.PutUint32(dst[entry:], uint32(len(dst)-start))
		binary.LittleEndian.PutUint16(dst[entry+4:], uint16(len(key)))
		dst, entry = append(dst, key...), entry+jsonKeyEntrySize
	}
	for _, value := range values {
		at := len(dst)
		grown, code, err := appendJSONValue(dst, value, depth)
		if err != nil {
			return nil, err
		}
		dst = grown
		dst[entry] = code
		if code == jsonLiteral {
			dst[entry+1], dst = dst[at], dst[:at]
		} else {
			binary.LittleEndian.PutUint32(dst[entry+1:], uint32(at-start))
		}
		entry += jsonValueEntrySize
	}
	binary.LittleEndian.PutUint32(dst[start:], uint32(len(values)))
	binary.LittleEndian.PutUint32(dst[start+4:], uint32(len(dst)-start))
	return dst, nil
}

func decodeJSON(b []byte) (any, error) {
	if len(b) > 0 {
		if v, size := decodeJSONValue(b[0], b[1:], 0); size > 0 && size == len(b)-1 {
			return types.JSONDocument{Val: v}, nil
		}
	}
	return nil, corrupt("JSON document", b)
}

// decodeJSONValue returns the value that b starts with, and its length, which is 0 if b holds none.
func decodeJSONValue(code byte, b []byte, depth int) (v any, size int) {
	switch {
	case len(b) == 0:
	case code == jsonLiteral && int(b[0]) < len(jsonLiterals):
		return jsonLiterals[b[0]], 1
	case code == jsonString:
		return decodeJSONString(b)
	case code == jsonOpaque && b[0] == opaqueDecimal:
		text, size := decodeJSONString(b[1:])
		if d, _, err := apd.NewFromString(text); err == nil {
			return d, 1 + size
		}
	case len(b) < 8:
	case code == jsonSigned:
		return int64(binary.LittleEndian.Uint64(b)), 8
	case code == jsonUnsigned:
		return binary.LittleEndian.Uint64(b), 8
	case code == jsonFloat:
		return math.Float64frombits(binary.LittleEndian.Uint64(b)), 8
	case (code == jsonArray || code == jsonObject) && depth < maxJSONDepth:
		return decodeJSONContainer(code == jsonObject, b, depth+1)
	}
	return nil, 0
}

func decodeJSONString(b []byte) (text string, size int) {
	length, header := binary.Uvarint(b)
	if header <= 0 || length > uint64(len(b)-header) {
		return "", 0
	}
	size = header + int(length)
	return string(b[header:size]), size
}

// decodeJSONContainer reads keys and values one after another, as they were written, so damaged
// offsets cannot make it read anything twice.
func decodeJSONContainer(isObject bool, b []byte, depth int) (v any, size int) {
	count, keyCount := int(binary.LittleEndian.Uint32(b)), 0
	if isObject {
		keyCount = count
	}
	entry := jsonHeaderSize
	size = entry + keyCount*jsonKeyEntrySize + count*jsonValueEntrySize
	if size > len(b) {
		return nil, 0
	}
	keys, values := make([]string, keyCount), make([]any, count)
	for i := range keys {
		end := size + int(binary.LittleEndian.Uint16(b[entry+4:]))
		if end > len(b) {
			return nil, 0
		}
		keys[i], size, entry = string(b[size:end]), end, entry+jsonKeyEntrySize
	}
	for i := range values {
		var used int
		if code := b[entry]; code == jsonLiteral {
			values[i], used = decodeJSONValue(code, b[entry+1:], depth)
		} else {
			values[i], used = decodeJSONValue(code, b[size:], depth)
			size += used
		}
		if used == 0 {
			return nil, 0
		}
		entry += jsonValueEntrySize
	}
	if !isObject {
		return values, size
	}
	object := make(map[string]any, count)
	for i, key := range keys {
		object[key] = values[i]
	}
	return object, size
}

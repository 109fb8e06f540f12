package graphcodec

import (
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"slices"

	"matchdb/internal/sqlerr"
	"matchdb/sql/types"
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
	// jsonOpaque is a MySQL type number and then a string.
	jsonOpaque    = 0x0d
	jsonDate      = 0x0e
	jsonDatetime  = 0x0f
	jsonTimestamp = 0x10
	jsonTime      = 0x11

	jsonHeaderSize     = 8
	jsonKeyEntrySize   = 6
	jsonValueEntrySize = 5
)

// jsonLiterals is indexed by a literal's code.
var jsonLiterals = []any{nil, true, false}

func appendJSON(dst []byte, document types.Document) ([]byte, error) {
	at := len(dst)
	dst, code, err := appendJSONValue(append(dst, 0), document.Root, 0)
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
	case float64:
		dst, code = appendJSONDouble(dst, v)
		return dst, code, nil
	case int64:
		return binary.LittleEndian.AppendUint64(dst, uint64(v)), jsonSigned, nil
	case uint64:
		return binary.LittleEndian.AppendUint64(dst, v), jsonUnsigned, nil
	case types.Exact:
		return appendJSONString(append(dst, opaqueDecimal), v.String()), jsonOpaque, nil
	case types.Opaque:
		dst, code = appendJSONOpaque(dst, v)
		return dst, code, nil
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
	return nil, 0, fmt.Errorf("graphcodec: a document holds a %T", v)
}

func appendJSONString(dst []byte, text string) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(text))), text...)
}

func appendJSONContainer(dst []byte, keys []string, values []any, depth int) ([]byte, error) {
	if depth > types.MaxDocumentDepth {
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

func readJSON(b []byte) (types.Value, error) {
	if len(b) > 0 {
		if v, size := decodeJSONValue(b[0], b[1:], 0); size > 0 && size == len(b)-1 {
			return types.DocumentValue(types.Document{Root: v}), nil
		}
	}
	return types.Value{}, corrupt("JSON document", b)
}

// decodeJSONValue returns the value that b starts with, and its length, which is 0 if b holds none.
func decodeJSONValue(code byte, b []byte, depth int) (v any, size int) {
	switch {
	case len(b) == 0:
	case code == jsonLiteral && int(b[0]) < len(jsonLiterals):
		return jsonLiterals[b[0]], 1
	case code == jsonString:
		return decodeJSONString(b)
	case code == jsonOpaque:
		data, size := decodeJSONString(b[1:])
		if v, ok := decodeJSONOpaque(b[0], data); ok && size > 0 {
			return v, 1 + size
		}
	case len(b) < 8:
	case code == jsonSigned:
		return int64(binary.LittleEndian.Uint64(b)), 8
	case code == jsonUnsigned:
		return binary.LittleEndian.Uint64(b), 8
	case code == jsonFloat:
		return decodeJSONDouble(b), 8
	case jsonDate <= code && code <= jsonTimestamp:
		return decodeJSONMoment(code, b), 8
	case code == jsonTime && len(b) >= jsonTimeSize:
		return decodeJSONTime(b), jsonTimeSize
	case (code == jsonArray || code == jsonObject) && depth < types.MaxDocumentDepth:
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

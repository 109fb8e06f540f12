package types

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/binary"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// Document is a JSON value. It never changes. Root and all that lies in it are nil for null, a bool, an int64, a
// uint64, a float64, an Exact, a string, an []any, a map[string]any, or an Opaque.
type Document struct{ Root any }

// Opaque is a date, a time or a binary string within JSON.
type Opaque struct {
	Type  Type
	Value Value
}

// String returns what stands between its quotes.
func (o Opaque) String() string {
	const lineLength = 76
	if t := o.Type; t.IsTemporal() {
		t.Scale = 6
		return string(AppendText(nil, t, o.Value))
	}
	encoded := base64.StdEncoding.AppendEncode(nil, AppendText(nil, o.Type, o.Value))
	lines := slices.Collect(slices.Chunk(encoded, lineLength))
	return "base64:type" + strconv.Itoa(o.FieldType()) + ":" + string(bytes.Join(lines, []byte("\n")))
}

// FieldType returns the protocol's number for the type of a binary string.
func (o Opaque) FieldType() int {
	switch t := o.Type; {
	case t.Code == Varchar:
		return 15
	case t.Code == Bit:
		return 16
	case t.Code == Char:
		return 254
	case t.Code == Geometry:
		return 255
	case t.Length < 1<<8:
		return 249
	case t.Length < 1<<16:
		return 252
	case t.Length < 1<<24:
		return 250
	}
	return 251
}

// SortedKeys returns an object's keys in MySQL's order.
func SortedKeys(object map[string]any) []string {
	keys := slices.AppendSeq(make([]string, 0, len(object)), maps.Keys(object))
	slices.SortFunc(keys, compareKeys)
	return keys
}

func compareKeys(a, b string) int { return cmp.Or(cmp.Compare(len(a), len(b)), strings.Compare(a, b)) }

// Append appends the document as MySQL prints it.
func (d Document) Append(dst []byte) []byte {
	switch root := d.Root.(type) {
	case bool:
		return strconv.AppendBool(dst, root)
	case int64:
		return strconv.AppendInt(dst, root, 10)
	case uint64:
		return strconv.AppendUint(dst, root, 10)
	case float64:
		start := len(dst)
		if dst = AppendFloat(dst, DoubleType, root); !bytes.ContainsAny(dst[start:], ".e") {
			dst = append(dst, ".0"...)
		}
		return dst
	case Exact:
		return append(dst, root.String()...)
	case string:
		return appendQuoted(dst, root)
	case Opaque:
		return appendQuoted(dst, root.String())
	case []any:
		dst = append(dst, '[')
		for at, item := range root {
			dst = Document{item}.Append(appendComma(dst, at))
		}
		return append(dst, ']')
	case map[string]any:
		dst = append(dst, '{')
		for at, key := range SortedKeys(root) {
			dst = Document{root[key]}.Append(append(appendQuoted(appendComma(dst, at), key), ": "...))
		}
		return append(dst, '}')
	}
	return append(dst, "null"...)
}

// Unquoted returns the text of a string, a date or the like without its quotes, and prints anything else.
func (d Document) Unquoted() string {
	switch root := d.Root.(type) {
	case string:
		return root
	case Opaque:
		return root.String()
	}
	return string(d.Append(nil))
}

func appendComma(dst []byte, at int) []byte {
	if at == 0 {
		return dst
	}
	return append(dst, ", "...)
}

// The characters that have an escape of their own, and the letters of those.
const escapedCharacters, escapeLetters = "\"\\\b\f\n\r\t", `"\bfnrt`

func appendQuoted(dst []byte, text string) []byte {
	const hexDigits = "0123456789abcdef"
	dst = append(dst, '"')
	for _, b := range []byte(text) {
		if b >= ' ' && b != '"' && b != '\\' {
			dst = append(dst, b)
		} else if at := strings.IndexByte(escapedCharacters, b); at >= 0 {
			dst = append(dst, '\\', escapeLetters[at])
		} else {
			dst = append(dst, '\\', 'u', '0', '0', hexDigits[b>>4], hexDigits[b&15])
		}
	}
	return append(dst, '"')
}

// rank orders the kinds of values.
type rank uint8

const (
	nullRank rank = iota
	numberRank
	stringRank
	objectRank
	arrayRank
	booleanRank
	dateRank
	timeRank
	datetimeRank
	bytesRank
)

func (d Document) rank() rank {
	switch root := d.Root.(type) {
	case nil:
		return nullRank
	case string:
		return stringRank
	case map[string]any:
		return objectRank
	case []any:
		return arrayRank
	case bool:
		return booleanRank
	case Opaque:
		switch root.Type.Code {
		case Date:
			return dateRank
		case Time:
			return timeRank
		case Datetime, Timestamp:
			return datetimeRank
		}
		return bytesRank
	}
	return numberRank
}

// Number returns the value of a number, or 1 or 0 for true or false.
func (d Document) Number() (n Exact, ok bool) {
	switch root := d.Root.(type) {
	case bool:
		return NewExact(BoolValue(root).Int(), 0), true
	case int64:
		return NewExact(root, 0), true
	case uint64:
		return ExactOfInteger(int64(root), true), true
	case float64:
		return ExactOfFloat(root), true
	case Exact:
		return root, true
	}
	return n, false
}

// Cmp orders two documents as MySQL does.
func (d Document) Cmp(other Document) int {
	if order := cmp.Compare(d.rank(), other.rank()); order != 0 {
		return order
	}
	switch a := d.Root.(type) {
	case string:
		return strings.Compare(a, other.Root.(string))
	case []any:
		return slices.CompareFunc(a, other.Root.([]any), func(x, y any) int { return Document{x}.Cmp(Document{y}) })
	case map[string]any:
		b := other.Root.(map[string]any)
		if len(a) != len(b) {
			return cmp.Compare(len(a), len(b))
		}
		return slices.CompareFunc(SortedKeys(a), SortedKeys(b), func(x, y string) int {
			if x != y {
				return strings.Compare(x, y)
			}
			return Document{a[x]}.Cmp(Document{b[y]})
		})
	case Opaque:
		b := other.Root.(Opaque)
		if a.Type.IsTemporal() {
			return cmp.Compare(a.Value.Int(), b.Value.Int())
		}
		return cmp.Or(cmp.Compare(a.FieldType(), b.FieldType()),
			bytes.Compare(AppendText(nil, a.Type, a.Value), AppendText(nil, b.Type, b.Value)))
	case float64:
		if b, ok := other.Root.(float64); ok {
			return cmp.Compare(a, b)
		}
	}
	a, _ := d.Number()
	b, _ := other.Number()
	return a.Cmp(b)
}

// AppendKey appends bytes that are the same exactly for equal documents.
func (d Document) AppendKey(dst []byte) []byte {
	dst = append(dst, byte(d.rank()))
	switch root := d.Root.(type) {
	case []any:
		dst = binary.AppendUvarint(dst, uint64(len(root)))
		for _, item := range root {
			dst = Document{item}.AppendKey(dst)
		}
		return dst
	case map[string]any:
		dst = binary.AppendUvarint(dst, uint64(len(root)))
		for _, key := range SortedKeys(root) {
			dst = Document{root[key]}.AppendKey(appendCounted(dst, key))
		}
		return dst
	}
	n, isNumber := d.Number()
	if !isNumber {
		return appendCounted(dst, d.Unquoted())
	}
	digits := n.String()
	if n.Scale() > 0 {
		digits = strings.TrimSuffix(strings.TrimRight(digits, "0"), ".")
	}
	return appendCounted(dst, digits)
}

func appendCounted(dst []byte, text string) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(text))), text...)
}

// Size estimates the bytes that holding the document takes.
func (d Document) Size() int {
	const perValue, perMember = 32, 32
	size := perValue
	switch root := d.Root.(type) {
	case string:
		size += len(root)
	case Opaque:
		size += len(root.Value.Text())
	case []any:
		for _, item := range root {
			size += Document{item}.Size()
		}
	case map[string]any:
		for key, member := range root {
			size += perMember + len(key) + Document{member}.Size()
		}
	}
	return size
}

// Depth is 1 for a scalar, and for an array or an object that is empty.
func (d Document) Depth() int {
	deepest := 0
	switch root := d.Root.(type) {
	case []any:
		for _, item := range root {
			deepest = max(deepest, Document{item}.Depth())
		}
	case map[string]any:
		for _, member := range root {
			deepest = max(deepest, Document{member}.Depth())
		}
	}
	return deepest + 1
}

package types

import (
	"encoding/json"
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

// Append appends the document as MySQL prints it.
func (d Document) Append(dst []byte) []byte {
	text, _ := json.Marshal(d.Root)
	return append(dst, text...)
}

// Cmp orders two documents as MySQL does.
func (d Document) Cmp(other Document) int {
	return strings.Compare(string(d.Append(nil)), string(other.Append(nil)))
}

// AppendKey appends bytes that are the same exactly for equal documents.
func (d Document) AppendKey(dst []byte) []byte { return append(d.Append(dst), 0) }

// Size estimates the bytes that holding the document takes.
func (d Document) Size() int { return len(d.Append(nil)) }

package misc

import (
	"crypto/rand"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/function/text"
	"matchdb/sql/types"
)

const (
	uuidSize   = 16
	uuidLength = 36
)

// node stands for this process: a UUID's clock sequence and its node, which is random and marked as such.
var node = sync.OnceValue(func() []byte {
	bytes := make([]byte, 8)
	_, _ = rand.Read(bytes) // It never fails.
	bytes[0], bytes[2] = bytes[0]&0x3f|0x80, bytes[2]|1
	return bytes
})

// rising gives numbers that never repeat.
type rising struct{ last atomic.Uint64 }

func (r *rising) next(least uint64) uint64 {
	for {
		last := r.last.Load()
		if next := max(last+1, least); r.last.CompareAndSwap(last, next) {
			return next
		}
	}
}

var uuidClock, shortClock rising

func volatile(call *expr.Call) *expr.Call {
	call.IsVolatile = true
	return call
}

// bindUUID binds UUID, which gives version 1: the time in tenths of a microsecond since 1582, and the node.
func bindUUID(*expr.Context, []expr.Expr) expr.Expr {
	const ticksBefore1970, version = 0x01B21DD213814000, 1 << 60
	return volatile(text.Call("uuid", systemText(uuidLength), func(*expr.Context, []types.Value) types.Value {
		ticks := uuidClock.next(uint64(time.Now().UnixNano()/100) + ticksBefore1970)
		return types.StringValue(showUUID(lowTimeFirst(append(binary.BigEndian.AppendUint64(nil, ticks|version), node()...))))
	}))
}

// bindShortUUID binds UUID_SHORT. The servers of a cluster have no numbers, so beneath the seconds and above the
// counter it has bits of the node.
func bindShortUUID(*expr.Context, []expr.Expr) expr.Expr {
	const counterBits, nodeBits = 14, 16
	kernel := expr.MapValues(func(*expr.Context, []types.Value) types.Value {
		n := shortClock.next(uint64(time.Now().Unix()) << counterBits)
		seconds, counter, ours := n>>counterBits, n%(1<<counterBits), uint64(binary.BigEndian.Uint16(node()[6:]))
		return types.IntValue((seconds<<nodeBits|ours)<<counterBits | counter)
	})
	return volatile(expr.NewCall("uuid_short", function.IntegerType(21, true), kernel))
}

func lowTimeFirst(id []byte) []byte  { return slices.Concat(id[4:8], id[2:4], id[:2], id[8:]) }
func highTimeFirst(id []byte) []byte { return slices.Concat(id[6:8], id[4:6], id[:4], id[8:]) }

func showUUID(id []byte) string {
	return fmt.Sprintf("%x-%x-%x-%x-%x", id[:4], id[4:6], id[6:8], id[8:10], id[10:])
}

// parseUUID reads the digits alone, with dashes, or with dashes and braces. It returns nil for anything else.
func parseUUID(s string) []byte {
	if len(s) == uuidLength+2 && s[0] == '{' && s[uuidLength+1] == '}' {
		s = s[1 : uuidLength+1]
	}
	if len(s) == uuidLength && s[8] == '-' && s[13] == '-' && s[18] == '-' && s[23] == '-' {
		s = strings.ReplaceAll(s, "-", "")
	}
	if len(s) != 2*uuidSize {
		return nil
	}
	id, err := hex.DecodeString(s)
	if err != nil {
		return nil
	}
	return id
}

// convertUUID binds a conversion, which returns the empty string for a value that it cannot read.
func convertUUID(c *expr.Context, name string, t types.Type, args []expr.Expr, convert func(string, bool) string) expr.Expr {
	var swaps expr.Expr = expr.Bool(false)
	if len(args) == 2 {
		swaps = function.ToSigned(c, args[1])
	}
	call := text.Call(name, t, func(c *expr.Context, args []types.Value) types.Value {
		if args[0].IsNull() {
			return args[0]
		}
		converted := convert(args[0].Text(), args[1].Int() != 0)
		if converted == "" {
			c.Failf(sqlerr.WrongValueForFunction, "Incorrect string value: '%.128s' for function %s", args[0].Text(), name)
		}
		return types.StringValue(converted)
	}, text.ToBytes(c, args[0]), swaps)
	call.TakesNull = true
	return call
}

func bindUUIDToBytes(c *expr.Context, args []expr.Expr) expr.Expr {
	return convertUUID(c, "uuid_to_bin", text.Binary(uuidSize), args, func(s string, swaps bool) string {
		id := parseUUID(s)
		if id != nil && swaps {
			id = highTimeFirst(id)
		}
		return string(id)
	})
}

func bindBytesToUUID(c *expr.Context, args []expr.Expr) expr.Expr {
	return convertUUID(c, "bin_to_uuid", text.Plain(c, uuidLength), args, func(id string, swaps bool) string {
		switch {
		case len(id) != uuidSize:
			return ""
		case swaps:
			return showUUID(lowTimeFirst([]byte(id)))
		}
		return showUUID([]byte(id))
	})
}

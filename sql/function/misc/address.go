package misc

import (
	"encoding/binary"
	"math"
	"net/netip"
	"strconv"
	"strings"

	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/function/text"
	"matchdb/sql/types"
)

const (
	ipv4Size = 4
	ipv6Size = 16
)

// parseDotted reads up to four bytes with dots between them, and returns nil for anything else.
func parseDotted(s string) (parts []byte) {
	for part := range strings.SplitSeq(s, ".") {
		n, err := strconv.ParseUint("0"+part, 10, 8)
		if parts = append(parts, byte(n)); err != nil || len(parts) > ipv4Size {
			return nil
		}
	}
	if s == "" || strings.HasSuffix(s, ".") {
		return nil
	}
	return parts
}

// parseIPv4 is stricter than parseDotted, but unlike netip allows leading zeros.
func parseIPv4(s string) []byte {
	for part := range strings.SplitSeq(s, ".") {
		if part == "" || len(part) > 3 {
			return nil
		}
	}
	if parts := parseDotted(s); len(parts) == ipv4Size {
		return parts
	}
	return nil
}

// parseAddress returns the bytes of an address of either version, or nil.
func parseAddress(s string) []byte {
	tail := strings.LastIndexByte(s, ':') + 1
	if dotted := parseIPv4(s[tail:]); tail == 0 {
		return dotted
	} else if dotted != nil {
		s = s[:tail] + showIPv4(dotted)
	}
	address, err := netip.ParseAddr(s)
	if err != nil || address.Zone() != "" {
		return nil
	}
	return address.AsSlice()
}

func isIPv4(s string) bool { return len(parseAddress(s)) == ipv4Size }
func isIPv6(s string) bool { return len(parseAddress(s)) == ipv6Size }

func showIPv4(address []byte) string { return netip.AddrFrom4([ipv4Size]byte(address)).String() }

// showIPv6 leaves out the longest run of zeros. Unlike netip it does so for a single one too.
func showIPv6(address string) string {
	if isMapped(address) {
		return "::ffff:" + showIPv4([]byte(address[12:]))
	}
	groups, gap, gapEnd, run := make([]string, ipv6Size/2), 0, 0, 0
	for at := range groups {
		groups[at] = strconv.FormatUint(uint64(address[2*at])<<8|uint64(address[2*at+1]), 16)
		if run++; groups[at] != "0" {
			run = 0
		} else if run > gapEnd-gap {
			gap, gapEnd = at+1-run, at+1
		}
	}
	switch {
	case gapEnd == 0:
		return strings.Join(groups, ":")
	case gap == 0 && gapEnd == 6:
		return "::" + showIPv4([]byte(address[12:]))
	}
	return strings.Join(groups[:gap], ":") + "::" + strings.Join(groups[gapEnd:], ":")
}

const tenZeros = "\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00"

func isMapped(address string) bool {
	return len(address) == ipv6Size && strings.HasPrefix(address, tenZeros+"\xff\xff")
}

func isCompatible(address string) bool {
	return len(address) == ipv6Size && strings.HasPrefix(address, tenZeros+"\x00\x00") && address[12:] > "\x00\x00\x00\x01"
}

func bindAddressToNumber(c *expr.Context, args []expr.Expr) expr.Expr {
	written := args[0]
	return text.Call("inet_aton", function.IntegerType(21, true), func(c *expr.Context, args []types.Value) types.Value {
		parts := parseDotted(args[0].Text())
		if parts == nil {
			return text.WarnIncorrect(c, "string", written, "inet_aton")
		}
		// In a short form such as 127.1, the last part is still the last byte.
		var address [ipv4Size]byte
		copy(address[:], parts[:len(parts)-1])
		address[ipv4Size-1] = parts[len(parts)-1]
		return types.IntValue(int64(binary.BigEndian.Uint32(address[:])))
	}, function.ToString(c, written))
}

func bindNumberToAddress(c *expr.Context, args []expr.Expr) expr.Expr {
	written := args[0]
	return text.Call("inet_ntoa", text.Plain(c, 31), func(c *expr.Context, args []types.Value) types.Value {
		if args[0].Uint() > math.MaxUint32 {
			return text.WarnIncorrect(c, "integer", written, "inet_ntoa")
		}
		return types.StringValue(showIPv4(binary.BigEndian.AppendUint32(nil, uint32(args[0].Uint()))))
	}, function.ToSigned(c, written))
}

func bindAddressToBytes(c *expr.Context, args []expr.Expr) expr.Expr {
	written := args[0]
	return text.Call("inet6_aton", text.Binary(ipv6Size), func(c *expr.Context, args []types.Value) types.Value {
		if address := parseAddress(args[0].Text()); address != nil {
			return types.StringValue(string(address))
		}
		return text.WarnIncorrect(c, "string", written, "inet6_aton")
	}, function.ToString(c, written))
}

func bindBytesToAddress(c *expr.Context, args []expr.Expr) expr.Expr {
	written, bytes := args[0], function.ToString(c, args[0])
	isBinary := bytes.Type().Collation == collation.Binary
	return text.Call("inet6_ntoa", text.Plain(c, 39), func(c *expr.Context, args []types.Value) types.Value {
		switch address := args[0].Text(); {
		case isBinary && len(address) == ipv4Size:
			return types.StringValue(showIPv4([]byte(address)))
		case isBinary && len(address) == ipv6Size:
			return types.StringValue(showIPv6(address))
		}
		return text.WarnIncorrect(c, "string", written, "inet6_ntoa")
	}, bytes)
}

package digest

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"io"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/function/text"
	"matchdb/sql/types"
)

// A compressed string is empty, or else has the original's length in 30 of 32 bits, and then a stream of zlib.
const (
	headerSize = 4
	lengthMask = 1<<30 - 1
)

func bindCompress(c *expr.Context, args []expr.Expr) expr.Expr {
	data := text.ToBytes(c, args[0])
	size := text.Length(data)
	t := text.Binary(size + size>>12 + size>>14 + size>>25 + 18) // The bound of zlib, with the header and a full stop.
	return text.Call("compress", t, func(_ *expr.Context, args []types.Value) types.Value {
		if args[0].Text() == "" {
			return args[0]
		}
		packed := bytes.NewBuffer(binary.LittleEndian.AppendUint32(nil, uint32(len(args[0].Text()))))
		writer := zlib.NewWriter(packed)
		_, _ = io.WriteString(writer, args[0].Text()) // A buffer takes everything.
		_ = writer.Close()
		if bytes.HasSuffix(packed.Bytes(), []byte(" ")) {
			packed.WriteByte('.') // A CHAR column would lose the blank.
		}
		return types.StringValue(packed.String())
	}, data)
}

func warnCorrupted(c *expr.Context) { c.Warnf(sqlerr.ZlibDataCorrupted, "ZLIB: Input data corrupted") }

func originalLength(c *expr.Context, packed string) (length int64, isValid bool) {
	if len(packed) > headerSize {
		return int64(binary.LittleEndian.Uint32([]byte(packed[:headerSize])) & lengthMask), true
	}
	if packed != "" {
		warnCorrupted(c)
	}
	return 0, packed == ""
}

func bindUncompressedLength(c *expr.Context, args []expr.Expr) expr.Expr {
	kernel := expr.Map1(func(c *expr.Context, packed string) (int64, bool) {
		length, _ := originalLength(c, packed)
		return length, true
	})
	return expr.NewCall("uncompressed_length", function.IntegerType(9, false), kernel, text.ToBytes(c, args[0]))
}

func bindUncompress(c *expr.Context, args []expr.Expr) expr.Expr {
	return text.Call("uncompress", text.Binary(text.UnknownLength), uncompress, text.ToBytes(c, args[0]))
}

func uncompress(c *expr.Context, args []types.Value) types.Value {
	const hint = "(probably, length of uncompressed data was corrupted)"
	length, isValid := originalLength(c, args[0].Text())
	switch {
	case !isValid:
		return types.Value{}
	case args[0].Text() == "":
		return args[0]
	case length > expr.MaxString:
		c.Warnf(sqlerr.UncompressedTooLarge, "Uncompressed data size too large; the maximum size is %d %s",
			expr.MaxString, hint)
		return types.Value{}
	}
	var original strings.Builder
	reader, err := zlib.NewReader(strings.NewReader(args[0].Text()[headerSize:]))
	if err == nil {
		_, err = io.Copy(&original, io.LimitReader(reader, length+1))
	}
	switch {
	case err != nil:
		warnCorrupted(c)
	case int64(original.Len()) > length:
		c.Warnf(sqlerr.ZlibBufferTooSmall, "ZLIB: Not enough room in the output buffer %s", hint)
	default:
		return types.StringValue(original.String())
	}
	return types.Value{}
}

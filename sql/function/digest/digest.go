// Package digest binds SQL's functions that hash, encrypt and compress.
package digest

import (
	"crypto/md5"
	"crypto/rand"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/hex"
	"hash"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/function/text"
	"matchdb/sql/types"
)

// Functions has the functions that hash, encrypt and compress.
var Functions = function.Set{
	"md5":                 hashing("md5", md5.New),
	"sha":                 hashing("sha", sha1.New),
	"sha1":                hashing("sha", sha1.New),
	"sha2":                {Min: 2, Max: 2, Bind: bindSHA2},
	"random_bytes":        {Min: 1, Max: 1, Bind: bindRandomBytes},
	"aes_encrypt":         ciphering("aes_encrypt", encryptedLength, encrypt),
	"aes_decrypt":         ciphering("aes_decrypt", decryptedLength, decrypt),
	"compress":            {Min: 1, Max: 1, Bind: bindCompress},
	"uncompress":          {Min: 1, Max: 1, Bind: bindUncompress},
	"uncompressed_length": {Min: 1, Max: 1, Bind: bindUncompressedLength},
}

func hexSum(h hash.Hash, data string) types.Value {
	h.Write([]byte(data))
	return types.StringValue(hex.EncodeToString(h.Sum(nil)))
}

func hashing(name string, start func() hash.Hash) function.Function {
	return function.Function{Min: 1, Max: 1, Bind: func(c *expr.Context, args []expr.Expr) expr.Expr {
		t := text.Plain(c, 2*uint64(start().Size()))
		return text.Call(name, t, func(_ *expr.Context, args []types.Value) types.Value {
			return hexSum(start(), args[0].Text())
		}, text.ToBytes(c, args[0]))
	}}
}

var sha2ByBits = map[int64]func() hash.Hash{
	0: sha256.New, 224: sha256.New224, 256: sha256.New, 384: sha512.New384, 512: sha512.New,
}

func bindSHA2(c *expr.Context, args []expr.Expr) expr.Expr {
	bits, size := function.ToSigned(c, args[1]), sha512.Size
	if constant, isConstant := bits.(*expr.Constant); isConstant {
		if size = sha256.Size; sha2ByBits[constant.Value.Int()] != nil {
			size = sha2ByBits[constant.Value.Int()]().Size()
		}
	}
	return text.Call("sha2", text.Plain(c, 2*uint64(size)), func(c *expr.Context, args []types.Value) types.Value {
		start, isKnown := sha2ByBits[args[1].Int()]
		if !isKnown {
			c.Warnf(sqlerr.WrongParameters, "Incorrect parameters in the call to native function 'sha2'")
			return types.Value{}
		}
		return hexSum(start(), args[0].Text())
	}, text.ToBytes(c, args[0]), bits)
}

func bindRandomBytes(c *expr.Context, args []expr.Expr) expr.Expr {
	const most = 1024
	call := text.Call("random_bytes", text.Binary(most), func(c *expr.Context, args []types.Value) types.Value {
		if args[0].Int() < 1 || args[0].Int() > most {
			c.Failf(sqlerr.ValueOutOfRange, "length value is out of range in 'random_bytes'")
			return types.Value{}
		}
		bytes := make([]byte, args[0].Int())
		_, _ = rand.Read(bytes) // It never fails.
		return types.StringValue(string(bytes))
	}, function.ToSigned(c, args[0]))
	call.IsVolatile = true
	return call
}

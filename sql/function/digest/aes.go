package digest

import (
	"bytes"
	"cmp"
	"crypto/aes"
	"crypto/cipher"
	"slices"
	"strconv"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/function/text"
	"matchdb/sql/types"
)

// direction encrypts or decrypts in place, and returns nil for NULL. The vector is that of CBC, and nil in ECB.
type direction func(block cipher.Block, vector, data []byte) []byte

func ciphering(name string, length func(t types.Type, size uint64) uint64, run direction) function.Function {
	return function.Function{Min: 2, Max: 6, Bind: func(c *expr.Context, args []expr.Expr) expr.Expr {
		mode := strings.ToLower(cmp.Or(c.Session.Setting("block_encryption_mode"), "aes-128-ecb"))
		size, chaining, _ := strings.Cut(strings.TrimPrefix(mode, "aes-"), "-")
		bits, _ := strconv.Atoi(size)
		switch {
		case len(args) > 3:
			c.Fail(sqlerr.Unsupported("a key derivation function in %s", strings.ToUpper(name)))
		case chaining != "ecb" && chaining != "cbc" || !slices.Contains([]int{128, 192, 256}, bits):
			c.Fail(sqlerr.Unsupported("the block_encryption_mode %s", mode))
		case chaining == "cbc" && len(args) < 3:
			c.Failf(sqlerr.WrongParameterCount, "Incorrect parameter count in the call to native function '%s'", name)
		}
		var operands []expr.Expr
		for _, arg := range args {
			operands = append(operands, text.ToBytes(c, arg))
		}
		t := text.Binary(length(function.ToString(c, args[0]).Type(), text.Length(operands[0])))
		call := text.Call(name, t, func(c *expr.Context, args []types.Value) types.Value {
			if args[0].IsNull() || args[1].IsNull() {
				return types.Value{}
			}
			var vector []byte
			if chaining == "cbc" {
				if vector = []byte(args[2].Text()); len(vector) < aes.BlockSize {
					c.Failf(sqlerr.ShortInitVector, "The initialization vector supplied to %s is too short. "+
						"Must be at least %d bytes long", name, aes.BlockSize)
					return types.Value{}
				}
				vector = vector[:aes.BlockSize]
			} else if len(args) == 3 {
				c.Warnf(sqlerr.OptionIgnored, "<IV> option ignored")
			}
			if name == "aes_encrypt" && len(args[1].Text()) > bits/8 {
				c.Warnf(sqlerr.LongCipherKey, "AES key size should be %d bytes length or secure KDF methods hkdf or "+
					"pbkdf2_hmac should be used, please provide exact AES key size or use KDF methods for better security.",
					bits/8)
			}
			result := run(foldedKey(args[1].Text(), bits/8), vector, []byte(args[0].Text()))
			if result == nil || !text.Fits(c, name, int64(len(result))) {
				return types.Value{}
			}
			return types.StringValue(string(result))
		}, operands...)
		call.TakesNull = true
		return call
	}}
}

// foldedKey makes a key of any length fit, by laying its pieces over each other.
func foldedKey(secret string, size int) cipher.Block {
	key := make([]byte, size)
	for at := range len(secret) {
		key[at%size] ^= secret[at]
	}
	block, _ := aes.NewCipher(key) // The size has been checked.
	return block
}

func encryptedLength(_ types.Type, size uint64) uint64 {
	return (size/aes.BlockSize + 1) * aes.BlockSize
}

func decryptedLength(t types.Type, _ uint64) uint64 { return uint64(t.Length) }

func encrypt(block cipher.Block, vector, data []byte) []byte {
	padding := aes.BlockSize - len(data)%aes.BlockSize
	data = append(data, bytes.Repeat([]byte{byte(padding)}, padding)...)
	if vector != nil {
		cipher.NewCBCEncrypter(block, vector).CryptBlocks(data, data)
		return data
	}
	for piece := range slices.Chunk(data, aes.BlockSize) {
		block.Encrypt(piece, piece)
	}
	return data
}

func decrypt(block cipher.Block, vector, data []byte) []byte {
	switch {
	case len(data) == 0 || len(data)%aes.BlockSize != 0:
		return nil
	case vector != nil:
		cipher.NewCBCDecrypter(block, vector).CryptBlocks(data, data)
	default:
		for piece := range slices.Chunk(data, aes.BlockSize) {
			block.Decrypt(piece, piece)
		}
	}
	last := data[len(data)-1:]
	plain, isPadded := bytes.CutSuffix(data, bytes.Repeat(last, int(last[0])))
	if !isPadded || last[0] == 0 || last[0] > aes.BlockSize {
		return nil
	}
	return plain
}

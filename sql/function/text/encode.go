package text

import (
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/function/numeric"
	"matchdb/sql/types"
)

func bindHex(c *expr.Context, args []expr.Expr) expr.Expr {
	if args[0].Type().IsNumber() {
		return Call("hex", Plain(c, 16), func(_ *expr.Context, args []types.Value) types.Value {
			return types.StringValue(fmt.Sprintf("%X", args[0].Uint()))
		}, function.ToSigned(c, args[0]))
	}
	bytes := ToBytes(c, args[0])
	return Call("hex", Plain(c, 2*Length(bytes)), func(c *expr.Context, args []types.Value) types.Value {
		if !Fits(c, "hex", 2*int64(len(args[0].Text()))) {
			return types.Value{}
		}
		return types.StringValue(fmt.Sprintf("%X", args[0].Text()))
	}, bytes)
}

func bindUnhex(c *expr.Context, args []expr.Expr) expr.Expr {
	written, digits := args[0], ToBytes(c, args[0])
	return Call("unhex", Binary((Length(digits)+1)/2), func(c *expr.Context, args []types.Value) types.Value {
		bytes, err := hex.DecodeString("0"[:len(args[0].Text())%2] + args[0].Text())
		if err != nil {
			return WarnIncorrect(c, "string", written, "unhex")
		}
		return types.StringValue(string(bytes))
	}, digits)
}

const base64Line = 76

func base64Length(size uint64) uint64 {
	length := (size + 2) / 3 * 4
	return length + (max(length, 1)-1)/base64Line
}

func bindToBase64(c *expr.Context, args []expr.Expr) expr.Expr {
	bytes := ToBytes(c, args[0])
	return Call("to_base64", Plain(c, base64Length(Length(bytes))), func(c *expr.Context, args []types.Value) types.Value {
		size := base64Length(uint64(len(args[0].Text())))
		if !Fits(c, "to_base64", int64(size)) {
			return types.Value{}
		}
		lines := make([]byte, 0, size+1)
		for line := range slices.Chunk([]byte(args[0].Text()), base64Line/4*3) {
			lines = append(base64.StdEncoding.AppendEncode(lines, line), '\n')
		}
		return types.StringValue(string(lines[:size]))
	}, bytes)
}

var withoutBlanks = strings.NewReplacer(" ", "", "\t", "", "\v", "", "\f", "", "\xa0", "")

func bindFromBase64(c *expr.Context, args []expr.Expr) expr.Expr {
	encoded := ToBytes(c, args[0])
	return Call("from_base64", Binary(Length(encoded)*3/4), func(_ *expr.Context, args []types.Value) types.Value {
		bytes, err := base64.StdEncoding.DecodeString(withoutBlanks.Replace(args[0].Text()))
		if err != nil {
			return types.Value{}
		}
		return types.StringValue(string(bytes))
	}, encoded)
}

func bindChar(c *expr.Context, args []expr.Expr) expr.Expr {
	codes := make([]expr.Expr, len(args))
	for at, arg := range args {
		codes[at] = function.ToSigned(c, arg)
	}
	return takingNull(Call("char", Binary(4*uint64(len(args))), func(_ *expr.Context, args []types.Value) types.Value {
		var bytes []byte
		for _, code := range args {
			if code.IsNull() {
				continue
			}
			word := binary.BigEndian.AppendUint32(nil, uint32(code.Uint()))
			for len(word) > 1 && word[0] == 0 {
				word = word[1:]
			}
			bytes = append(bytes, word...)
		}
		return types.StringValue(string(bytes))
	}, codes...))
}

func inBase(base int) function.Function {
	number := func(n int) expr.Expr { return expr.NewConstant(types.SignedType, types.IntValue(n)) }
	return function.Function{Min: 1, Max: 1, Bind: func(c *expr.Context, args []expr.Expr) expr.Expr {
		return numeric.Functions["conv"].Bind(c, []expr.Expr{args[0], number(10), number(base)})
	}}
}

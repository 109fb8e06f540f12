package spill

import (
	"encoding/binary"
	"math"
	"math/big"

	"matchdb/sql/collation"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// decoder trusts its bytes, which only this process can have written. What it returns shares none of them.
type decoder struct{ rest []byte }

func (d *decoder) take(n int) []byte {
	taken := d.rest[:n]
	d.rest = d.rest[n:]
	return taken
}

func (d *decoder) byte() byte { return d.take(1)[0] }

func (d *decoder) flag() bool { return d.byte() != 0 }

func (d *decoder) unsigned() uint64 {
	n, size := binary.Uvarint(d.rest)
	d.take(size)
	return n
}

func (d *decoder) signed() int64 {
	n, size := binary.Varint(d.rest)
	d.take(size)
	return n
}

func (d *decoder) float() float64 { return math.Float64frombits(binary.LittleEndian.Uint64(d.take(8))) }

func (d *decoder) bytes() []byte { return d.take(int(d.unsigned())) }

func (d *decoder) batch() *vector.Batch {
	b := &vector.Batch{Len: int(binary.LittleEndian.Uint32(d.take(4)))}
	b.Vectors = make([]*vector.Vector, d.unsigned())
	for at := range b.Vectors {
		b.Vectors[at] = vector.New(types.Class(d.byte()), b.Len)
	}
	for row := range int32(b.Len) {
		for _, v := range b.Vectors {
			v.Set(row, d.value(v.Class()))
		}
	}
	return b
}

func (d *decoder) value(class types.Class) types.Value {
	if !d.flag() {
		return types.Value{}
	}
	switch class {
	case types.Floats:
		return types.FloatValue(d.float())
	case types.Decimals:
		return types.DecimalValue(d.exact())
	case types.Strings:
		return types.StringValue(string(d.bytes()))
	case types.Documents:
		return types.DocumentValue(types.Document{Root: d.node()})
	default:
		return types.IntValue(d.signed())
	}
}

func (d *decoder) exact() types.Exact {
	scale, form := int(d.signed()), d.byte()
	if form == smallDigits {
		return types.NewExact(d.signed(), scale)
	}
	digits := new(big.Int).SetBytes(d.bytes())
	if form == negativeDigits {
		digits.Neg(digits)
	}
	return types.ExactOfBig(digits, scale)
}

func (d *decoder) node() any {
	switch tag := d.byte(); tag {
	case falseTag, trueTag:
		return tag == trueTag
	case signedTag:
		return d.signed()
	case unsignedTag:
		return d.unsigned()
	case floatTag:
		return d.float()
	case exactTag:
		return d.exact()
	case stringTag:
		return string(d.bytes())
	case arrayTag:
		array := make([]any, d.unsigned())
		for at := range array {
			array[at] = d.node()
		}
		return array
	case objectTag:
		object := map[string]any{}
		for range d.unsigned() {
			key := string(d.bytes())
			object[key] = d.node()
		}
		return object
	case opaqueTag:
		t := types.Type{
			Code: types.Code(d.byte()), Scale: d.byte(), Coercibility: types.Coercibility(d.byte()),
			Unsigned: d.flag(), Nullable: d.flag(), IsBoolean: d.flag(), IsBitLiteral: d.flag(),
			Collation: collation.ID(d.unsigned()), Length: uint32(d.unsigned()),
		}
		return types.Opaque{Type: t, Value: d.value(t.Class())}
	default:
		return nil
	}
}

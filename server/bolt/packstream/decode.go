package packstream

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"unicode/utf8"
)

// Limits on one message, besides its length. A value of one byte takes some forty once it is decoded.
const (
	MaxDepth  = 100
	MaxValues = 1 << 22
)

var errShort = errors.New("the message ends in the middle of a value")

type decoder struct {
	rest    []byte
	values  int
	convert func(Structure) (any, error)
}

// Decode reads a message. convert returns what stands in for each structure inside it.
func Decode(data []byte, convert func(Structure) (any, error)) (Structure, error) {
	if len(data) == 0 || data[0]&0xF0 != tinyStructure {
		return Structure{}, errors.New("the message is no structure")
	}
	d := &decoder{rest: data[1:], convert: convert}
	message, err := d.structure(uint64(data[0]&0x0F), 0)
	if err == nil && len(d.rest) > 0 {
		err = errors.New("the message goes on after its last field")
	}
	return message, err
}

func (d *decoder) take(size uint64) ([]byte, error) {
	if size > uint64(len(d.rest)) {
		return nil, errShort
	}
	taken := d.rest[:size]
	d.rest = d.rest[size:]
	return taken, nil
}

func (d *decoder) unsigned(width uint64) (n uint64, err error) {
	digits, err := d.take(width)
	for _, digit := range digits {
		n = n<<8 | uint64(digit)
	}
	return n, err
}

func (d *decoder) value(depth int) (any, error) {
	read, err := d.unsigned(1)
	marker, width := byte(read), uint64(1)<<(read&3)
	switch {
	case err != nil:
		return nil, err
	case int8(marker) >= -16:
		return int64(int8(marker)), nil
	case marker < null:
		return d.sized(marker&0xF0, read&0x0F, depth)
	case marker == null:
		return nil, nil
	case marker == no || marker == yes:
		return marker == yes, nil
	case marker == float:
		bits, err := d.unsigned(8)
		return math.Float64frombits(bits), err
	case marker&^3 == int8Marker:
		n, err := d.unsigned(width)
		return int64(n<<(64-8*width)) >> (64 - 8*width), err
	case marker >= bytes8 && marker < map8+3 && width < 8:
		size, err := d.unsigned(width)
		if err != nil {
			return nil, err
		}
		return d.sized(marker&^3, size, depth)
	}
	return nil, fmt.Errorf("no value begins with the byte %#x", marker)
}

func (d *decoder) sized(kind byte, size uint64, depth int) (any, error) {
	switch kind {
	case tinyString, string8:
		text, err := d.take(size)
		if !utf8.Valid(text) {
			return nil, errors.New("a string is not UTF-8")
		}
		return string(text), err
	case bytes8:
		data, err := d.take(size)
		return bytes.Clone(data), err
	case tinyList, list8:
		return d.list(size, depth)
	case tinyMap, map8:
		return d.entries(size, depth)
	}
	s, err := d.structure(size, depth)
	if err != nil {
		return nil, err
	}
	return d.convert(s)
}

func (d *decoder) structure(size uint64, depth int) (s Structure, err error) {
	tag, err := d.unsigned(1)
	if s.Tag = byte(tag); err == nil {
		s.Fields, err = d.list(size, depth)
	}
	return s, err
}

func (d *decoder) list(size uint64, depth int) (items []any, err error) {
	if size > uint64(len(d.rest)) {
		return nil, errShort
	}
	switch d.values += int(size); {
	case depth > MaxDepth:
		return nil, fmt.Errorf("values nest more than %d deep", MaxDepth)
	case d.values > MaxValues:
		return nil, fmt.Errorf("it holds more than %d values", MaxValues)
	}
	items = make([]any, size)
	for i := range items {
		if items[i], err = d.value(depth + 1); err != nil {
			return nil, err
		}
	}
	return items, nil
}

func (d *decoder) entries(size uint64, depth int) (map[string]any, error) {
	items, err := d.list(2*size, depth)
	entries := make(map[string]any, len(items)/2)
	for i := 0; i < len(items); i += 2 {
		key, ok := items[i].(string)
		if !ok {
			return nil, errors.New("a map has a key that is no string")
		}
		entries[key] = items[i+1]
	}
	return entries, err
}

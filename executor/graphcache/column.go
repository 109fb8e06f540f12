package graphcache

import (
	"context"
	"slices"

	"matchdb/storage/kv"
)

// Data lies in blocks of so many vertices. A change copies a block, and versions share the others.
const (
	blockBits = 7
	blockSize = 1 << blockBits
)

// Column is one version of a column of a vertex table, or with no column, of which vertices exist.
type Column struct {
	Values
	numbering  *Numbering
	dictionary *dictionary
	blocks     []*[blockSize]uint32
}

var emptyCodes [blockSize]uint32

// Code returns the code of a vertex's value, or Absent.
func (c *Column) Code(vertex uint32) uint32 {
	if block := int(vertex >> blockBits); block < len(c.blocks) {
		return c.blocks[block][vertex%blockSize]
	}
	return Absent
}

// Vertices returns a bound on the numbers of the vertices that exist.
func (c *Column) Vertices() uint32 { return uint32(len(c.blocks)) * blockSize }

// set changes a version that is not published yet. shared are the blocks of the one that it came from.
func (c *Column) set(vertex, code uint32, shared []*[blockSize]uint32) {
	index := int(vertex >> blockBits)
	for len(c.blocks) <= index {
		c.blocks = append(c.blocks, &emptyCodes)
	}
	if block := c.blocks[index]; block == &emptyCodes || index < len(shared) && block == shared[index] {
		copied := *block
		c.blocks[index] = &copied
	}
	c.blocks[index][vertex%blockSize] = code
}

func (c *Column) number(recordKey []byte) uint32 {
	var space [64]byte
	return c.numbering.Number(c.dictionary.table.AppendVertexKey(space[:0], recordKey))
}

// maxValueSize is the largest mean size of a column's values at which it is still worth its memory.
const maxValueSize = 1024

func buildColumn(ctx context.Context, reader kv.Reader, numbering *Numbering, d *dictionary, fits func(extra int64) error) (*Column, error) {
	c := &Column{numbering: numbering, dictionary: d}
	check := func() error {
		if d.size() > int64(d.current().codes)*maxValueSize {
			return errTooLarge
		}
		return fits(c.size())
	}
	err := eachRow(ctx, reader, d.table, check, func(key, value []byte) error {
		code, err := d.code(key, value, Absent)
		c.set(c.number(key), code, nil)
		return err
	})
	c.Values = d.current()
	return c, err
}

func (c *Column) patched(ctx context.Context, reader kv.Reader, keys []string) (version, error) {
	recordKeys := make([][]byte, len(keys))
	for i, key := range keys {
		recordKeys[i] = []byte(key)
	}
	values, err := reader.BatchGet(ctx, recordKeys)
	if err != nil {
		return nil, err
	}
	next := c
	for i, key := range recordKeys {
		vertex, code := c.number(key), uint32(Absent)
		if values[i] != nil {
			if code, err = c.dictionary.code(key, values[i], c.Code(vertex)); err != nil {
				return nil, err
			}
		}
		if code == c.Code(vertex) {
			continue
		}
		if next == c {
			next = &Column{numbering: c.numbering, dictionary: c.dictionary, blocks: slices.Clone(c.blocks)}
		}
		next.set(vertex, code, c.blocks)
	}
	if next != c {
		next.Values = c.dictionary.current()
	}
	return next, nil
}

func (c *Column) size() int64 {
	size := int64(len(c.blocks))*(8+4*blockSize) + c.dictionary.size()
	if len(c.Ordinals) == 0 {
		size += c.numbering.size()
	}
	return size
}

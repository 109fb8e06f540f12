package graphcache

import (
	"context"
	"slices"
	"time"

	"matchdb/storage/kv"
	"matchdb/storage/table"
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
	// count is how many vertices exist.
	count int64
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
	if c.blocks[index][vertex%blockSize] != Absent {
		c.count--
	}
	if c.blocks[index][vertex%blockSize] = code; code != Absent {
		c.count++
	}
}

func (c *Column) number(recordKey []byte) uint32 {
	var space [64]byte
	return c.numbering.Number(c.dictionary.table.AppendVertexKey(space[:0], recordKey))
}

// keyPart has some rows' vertex keys, end to end.
type keyPart struct {
	table *table.Table
	keys  []byte
	ends  []uint32
}

func (p *keyPart) add(key, _ []byte) error {
	p.keys = p.table.AppendVertexKey(p.keys, key)
	p.ends = append(p.ends, uint32(len(p.keys)))
	return nil
}

func (p *keyPart) size() (int64, error) { return int64(len(p.keys) + bytesPerKey*len(p.ends)), nil }

func (p *keyPart) appendTo(keys []string) []string {
	text, start := string(p.keys), uint32(0)
	for _, end := range p.ends {
		keys, start = append(keys, text[start:end]), end
	}
	return keys
}

// buildVertices also begins the numbering, in the order of the rows.
func buildVertices(ctx context.Context, reader kv.Reader, numbering *Numbering, d *dictionary, fits roomCheck) (*Column, error) {
	parts, err := readParts(ctx, reader, d.table.RecordRange(), func() *keyPart { return &keyPart{table: d.table} }, fits)
	if err != nil {
		return nil, err
	}
	present, err := d.code(nil, nil, Absent)
	c, count := &Column{Values: d.current(), numbering: numbering, dictionary: d}, 0
	for _, p := range parts {
		count += len(p.ends)
	}
	keys := make([]string, 0, count)
	for _, p := range parts {
		keys = p.appendTo(keys)
	}
	for vertex := range keys {
		c.set(uint32(vertex), present, nil)
	}
	numbering.begin(keys)
	return c, err
}

// maxValueSize is the largest mean size of a column's values at which it is still worth its memory.
const maxValueSize = 1024

// valuePart has some vertices with their codes, which are of its own dictionary.
type valuePart struct {
	column          *Column
	dictionary      *dictionary
	vertices, codes []uint32
}

func (p *valuePart) add(key, value []byte) error {
	code, err := p.dictionary.code(key, value, Absent)
	p.vertices, p.codes = append(p.vertices, p.column.number(key)), append(p.codes, code)
	return err
}

func (p *valuePart) size() (int64, error) {
	d := p.dictionary
	if d.size() > int64(d.values.codes)*maxValueSize {
		return 0, errTooLarge
	}
	return d.size() + 12*int64(len(p.codes)), nil
}

func buildColumn(ctx context.Context, reader kv.Reader, numbering *Numbering, d *dictionary, fits roomCheck) (*Column, error) {
	c := &Column{numbering: numbering, dictionary: d}
	newPart := func() *valuePart { return &valuePart{column: c, dictionary: d.sibling()} }
	parts, err := readParts(ctx, reader, d.table.RecordRange(), newPart, fits)
	if err != nil {
		return nil, err
	}
	for _, p := range parts {
		if err := d.absorb(p.dictionary, p.codes); err != nil {
			return nil, err
		}
		for i, vertex := range p.vertices {
			c.set(vertex, p.codes[i], nil)
		}
	}
	c.Values = d.current()
	return c, nil
}

func (c *Column) patched(ctx context.Context, reader kv.Reader, keys [][]byte) (version, error) {
	keys = sortedSet(keys)
	values, err := inChunks(keys, func(keys [][]byte) ([][]byte, error) { return reader.BatchGet(ctx, keys) })
	if err != nil {
		return nil, err
	}
	next := c
	for i, key := range keys {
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
			next = &Column{numbering: c.numbering, dictionary: c.dictionary, blocks: slices.Clone(c.blocks), count: c.count}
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

func (c *Column) rows() int64 { return c.count }

func (c *Column) patchCost(keys int) time.Duration {
	return time.Duration(keys)*rereadCost + copyCost(int64(8*len(c.blocks)+4*blockSize*min(keys, len(c.blocks))))
}

func (c *Column) waste() int64 {
	if numbers := int64(len(c.numbering.Keys())); len(c.Ordinals) == 0 && numbers > 0 {
		return c.size() / numbers * (numbers - c.count)
	}
	return c.dictionary.waste(c.count)
}

func (c *Column) unshared(other version) (size int64) {
	others := other.(*Column).blocks
	for index, block := range c.blocks {
		if size += 8; index >= len(others) || block != others[index] {
			size += 4 * blockSize
		}
	}
	return size
}

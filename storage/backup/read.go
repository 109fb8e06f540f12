package backup

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/klauspost/compress/zstd"

	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

// Verify reads a whole backup, and fails unless it is complete and unchanged.
func Verify(ctx context.Context, in io.Reader) (Summary, error) {
	r, err := newReader(in)
	if err != nil {
		return Summary{}, err
	}
	err = r.readPairs(ctx, func([]kv.Mutation) error { return nil })
	return r.Summary, err
}

// reader gives out nothing of a block before it has checked the block.
type reader struct {
	Summary
	in     io.Reader
	sum    chain
	buffer []byte
}

func newReader(in io.Reader) (*reader, error) {
	r := &reader{in: in}
	start, err := r.read(len(magic))
	if err != nil && !errors.Is(err, ErrDamaged) {
		return nil, err
	}
	if string(start) != magic {
		return nil, errors.New("this is not a MatchDB backup")
	}
	header, err := r.readBlock()
	if err != nil {
		return nil, err
	}
	if len(header) < headerSize {
		return nil, r.damage("its header is short")
	}
	r.FormatVersion, r.Taken = int(binary.BigEndian.Uint32(header)), time.Unix(int64(binary.BigEndian.Uint64(header[4:])), 0)
	return r, catalog.CheckFormatVersion("backup", r.FormatVersion)
}

func (r *reader) damage(what string) error {
	return fmt.Errorf("%w at byte %d: %s", ErrDamaged, r.Bytes, what)
}

// read returns bytes that are valid until the next call.
func (r *reader) read(size int) ([]byte, error) {
	r.buffer = slices.Grow(r.buffer[:0], size)[:size]
	n, err := io.ReadFull(r.in, r.buffer)
	r.Bytes += int64(n)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, r.damage("it is cut short")
	}
	return r.buffer, err
}

func (r *reader) readBlock() ([]byte, error) {
	length, err := r.read(4)
	if err != nil {
		return nil, err
	}
	size := binary.BigEndian.Uint32(length)
	if size > maxBlockSize {
		return nil, r.damage("a block is too long")
	}
	block, err := r.read(int(size) + len(r.sum))
	if err != nil {
		return nil, err
	}
	if r.sum.add(block[:size]); !bytes.Equal(r.sum[:], block[size:]) {
		return nil, r.damage("a checksum does not match")
	}
	return block[:size], nil
}

// readPairs calls use with the pairs of each block, which it may keep.
func (r *reader) readPairs(ctx context.Context, use func([]kv.Mutation) error) error {
	decompressor, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(maxBlockSize))
	if err != nil {
		return err
	}
	defer decompressor.Close()
	for last := []byte(nil); ctx.Err() == nil; {
		block, err := r.readBlock()
		if err != nil {
			return err
		}
		if len(block) == 0 {
			return r.expectEnd()
		}
		if block, err = decompressor.DecodeAll(block, nil); err != nil {
			return r.damage(err.Error())
		}
		pairs, ok := splitPairs(block, last)
		if !ok {
			return r.damage("a block holds no valid keys and values")
		}
		r.Pairs, last = r.Pairs+int64(len(pairs)), pairs[len(pairs)-1].Key
		if err := use(pairs); err != nil {
			return err
		}
	}
	return context.Cause(ctx)
}

func (r *reader) expectEnd() error {
	switch _, err := r.read(1); {
	case err == nil:
		return r.damage("something follows its end")
	case errors.Is(err, ErrDamaged):
		return nil
	default:
		return err
	}
}

// splitPairs requires at least one pair, and keys that ascend from last and that Write could have written.
func splitPairs(block, last []byte) (pairs []kv.Mutation, ok bool) {
	allowed := kv.Everything().Without(catalog.StoreOwnRanges())
	for len(block) > 0 {
		var pair kv.Mutation
		pair.Key, block = cutSized(block)
		pair.Value, block = cutSized(block)
		if len(pair.Value) == 0 || bytes.Compare(pair.Key, last) <= 0 || !slices.ContainsFunc(allowed, func(r kv.Range) bool { return r.Contains(pair.Key) }) {
			return nil, false
		}
		pairs, last = append(pairs, pair), pair.Key
	}
	return pairs, len(pairs) > 0
}

// cutSized undoes appendSized. It returns nothing if the bytes run out.
func cutSized(b []byte) (data, rest []byte) {
	size, n := binary.Uvarint(b)
	if n <= 0 || size > uint64(len(b)-n) {
		return nil, nil
	}
	return b[n:][:size], b[n:][size:]
}

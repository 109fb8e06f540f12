package backup

import (
	"context"
	"encoding/binary"
	"io"
	"time"

	"github.com/klauspost/compress/zstd"

	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

// Write sends one snapshot of the store to out, in one call for each block. It holds no writer up.
func Write(ctx context.Context, store *kv.Store, out io.Writer) error {
	return store.Read(ctx, func(snapshot kv.Reader) error {
		left, err := kv.DestroyedRanges(ctx, snapshot)
		if err != nil {
			return err
		}
		pairs := snapshot.Scan(ctx, kv.Everything().Without(append(left, catalog.StoreOwnRanges()...)), kv.Ascending)
		defer pairs.Close()
		return writePairs(pairs, catalog.FormatVersion, out)
	})
}

func writePairs(pairs kv.Iterator, formatVersion uint32, out io.Writer) error {
	compressor, err := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1), zstd.WithEncoderCRC(false))
	if err != nil {
		return err
	}
	w := blockWriter{out: out, pending: []byte(magic)}
	w.write(binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint32(nil, formatVersion), uint64(time.Now().Unix())))
	var block, compressed []byte
	for more := true; more && w.err == nil; {
		if more = pairs.Next(); more {
			block = appendSized(appendSized(block, pairs.Key()), pairs.Value())
		}
		if len(block) >= blockSize || !more && len(block) > 0 {
			compressed, block = compressor.EncodeAll(block, compressed[:0]), block[:0]
			w.write(compressed)
		}
	}
	if err := pairs.Err(); err != nil {
		return err
	}
	w.write(nil)
	return w.err
}

func appendSized(dst, data []byte) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(data))), data...)
}

// blockWriter does nothing after its first error.
type blockWriter struct {
	out     io.Writer
	pending []byte
	sum     chain
	err     error
}

func (w *blockWriter) write(block []byte) {
	if w.err != nil {
		return
	}
	w.sum.add(block)
	w.pending = append(append(binary.BigEndian.AppendUint32(w.pending, uint32(len(block))), block...), w.sum[:]...)
	_, w.err = w.out.Write(w.pending)
	w.pending = w.pending[:0]
}

package parquetfile

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"

	"matchdb/cmd/importer/rows"
)

// The library allocates whatever a file says that it needs, so the sizes are checked first.
const (
	maxFooterSize     = 64 << 20
	maxPageHeaderSize = 2 * rows.MaxRowSize
	maxPageSize       = 256 << 20
	// maxGroupMemory bounds what reading a row group holds at once: each column's dictionary and largest page.
	maxGroupMemory = 1 << 30
	// maxGroupItems bounds the items of a column's lists in a row group, which could all be in one row.
	maxGroupItems = 16 << 20
	maxDepth      = 32

	smallerGroups = "write it with smaller pages and row groups"
)

var errDamaged = errors.New("the Parquet file is damaged or cut short")

func checkFooter(file *io.SectionReader) error {
	var tail [8]byte
	if _, err := file.ReadAt(tail[:], max(0, file.Size()-8)); err != nil || string(tail[4:]) != "PAR1" {
		return errDamaged
	}
	size := int64(binary.LittleEndian.Uint32(tail[:]))
	if size > file.Size()-12 {
		return errDamaged
	}
	if size > maxFooterSize {
		return fmt.Errorf("the Parquet file's footer takes more than %d MiB; split the file", maxFooterSize>>20)
	}
	footer := make([]byte, size)
	if _, err := file.ReadAt(footer, file.Size()-8-size); err != nil {
		return err
	}
	var metadata format.FileMetaData
	if _, err := decodeThrift(footer, &metadata); err != nil {
		return err
	}
	if len(metadata.Schema) > 4*rows.MaxColumns {
		return fmt.Errorf("the Parquet file has more than %d columns", rows.MaxColumns)
	}
	// open has the number of children still to come, for each group around an element.
	var open []int32
	for _, element := range metadata.Schema {
		if element.TypeLength.V > rows.MaxRowSize {
			return fmt.Errorf("the values of column %s take more than %d MiB", rows.Excerpt(element.Name), rows.MaxRowSize>>20)
		}
		for len(open) > 0 && open[len(open)-1] <= 0 {
			open = open[:len(open)-1]
		}
		if len(open) > 0 {
			open[len(open)-1]--
		}
		if children := element.NumChildren.V; children < 0 || int(children) > len(metadata.Schema) {
			return errDamaged
		} else if open = append(open, children); len(open) > maxDepth {
			return fmt.Errorf("the Parquet file's columns are nested more than %d deep", maxDepth)
		}
	}
	return nil
}

// checkGroup reads the headers of a row group's pages.
func checkGroup(file *io.SectionReader, group *format.RowGroup) error {
	var memory int64
	for i := range group.Columns {
		chunk := &group.Columns[i].MetaData
		offset := chunk.DataPageOffset
		if chunk.DictionaryPageOffset != 0 {
			offset = chunk.DictionaryPageOffset
		}
		if offset < 0 || chunk.TotalCompressedSize < 0 || chunk.TotalCompressedSize > file.Size()-offset {
			return errDamaged
		}
		var largest, values int64
		for end := offset + chunk.TotalCompressedSize; offset < end; {
			header, length, err := readPageHeader(file, offset, end)
			if err != nil {
				return err
			}
			count := int64(max(header.DataPageHeader.V.NumValues, header.DataPageHeaderV2.V.NumValues))
			size := int64(max(header.UncompressedPageSize, header.CompressedPageSize)) +
				8*max(count, int64(header.DictionaryPageHeader.V.NumValues))
			if size > maxPageSize {
				return fmt.Errorf("a page of the Parquet file takes more than %d MiB; %s", maxPageSize>>20, smallerGroups)
			}
			if values += count; header.Type == format.DictionaryPage {
				memory += size
			} else {
				largest = max(largest, size)
			}
			if memory+largest > maxGroupMemory || values-group.NumRows > maxGroupItems {
				return fmt.Errorf("a row group of the Parquet file needs more than %d MiB at once, or has more than %d items "+
					"in one column's lists; %s", maxGroupMemory>>20, maxGroupItems, smallerGroups)
			}
			page := io.NewSectionReader(file, offset+length, int64(header.CompressedPageSize))
			if err := checkPage(page, header, chunk.Codec); err != nil {
				return err
			}
			offset += length + int64(header.CompressedPageSize)
		}
		memory += largest
	}
	return nil
}

func readPageHeader(file io.ReaderAt, offset, end int64) (header *format.PageHeader, length int64, err error) {
	for size := int64(1 << 10); ; size *= 32 {
		text := make([]byte, min(size, end-offset))
		if _, err := file.ReadAt(text, offset); err != nil {
			return nil, 0, errDamaged
		}
		header = new(format.PageHeader)
		n, err := decodeThrift(text, header)
		if length = int64(n); err == nil {
			if header.UncompressedPageSize < 0 || header.CompressedPageSize < 0 || int64(header.CompressedPageSize) > end-offset-length {
				err = errDamaged
			}
			return header, length, err
		}
		if size >= min(end-offset, maxPageHeaderSize) {
			return nil, 0, err
		}
	}
}

// checkPage makes sure that a page unpacks to no more than its header says.
func checkPage(page *io.SectionReader, header *format.PageHeader, codec format.CompressionCodec) error {
	var levels int64
	if v2 := header.DataPageHeaderV2; v2.Valid {
		levels = int64(v2.V.DefinitionLevelsByteLength) + int64(v2.V.RepetitionLevelsByteLength)
		if v2.V.IsCompressed.Valid && !v2.V.IsCompressed.V {
			return nil
		}
	}
	if levels < 0 || levels > page.Size() {
		return errDamaged
	}
	if codec == format.Uncompressed || levels == page.Size() {
		return nil
	}
	packed, limit := io.NewSectionReader(page, levels, page.Size()-levels), int64(header.UncompressedPageSize)
	size, err := unpackedSize(packed, codec, limit)
	if err == nil && size > limit {
		err = errors.New("a page is larger than it says")
	}
	if err != nil {
		return fmt.Errorf("%w: %w", errDamaged, err)
	}
	return nil
}

func unpackedSize(packed io.Reader, codec format.CompressionCodec, limit int64) (size int64, err error) {
	var unpacked io.Reader
	switch codec {
	case format.Snappy:
		start, err := io.ReadAll(io.LimitReader(packed, binary.MaxVarintLen32))
		length, lengthErr := snappy.DecodedLen(start)
		return int64(length), errors.Join(err, lengthErr)
	case format.Lz4Raw:
		block, err := io.ReadAll(packed)
		length, blockErr := lz4.UncompressBlock(block, make([]byte, limit))
		return int64(length), errors.Join(err, blockErr)
	case format.Gzip:
		unpacked, err = gzip.NewReader(packed)
	case format.Brotli:
		unpacked = brotli.NewReader(packed)
	case format.Zstd:
		decoder, err := zstd.NewReader(packed, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(maxPageSize))
		if err != nil {
			return 0, err
		}
		defer decoder.Close()
		unpacked = decoder
	default:
		err = fmt.Errorf("its compression, %v, is not supported", codec)
	}
	if err != nil {
		return 0, err
	}
	return io.Copy(io.Discard, io.LimitReader(unpacked, limit+1))
}

// decodeThrift returns the length of the structure with which text starts.
func decodeThrift(text []byte, into any) (length int, err error) {
	walk := &thriftWalk{bytes.NewReader(text)}
	if !walk.skip(thriftStruct, 0) {
		return 0, errDamaged
	}
	length = len(text) - walk.Len()
	if err := thrift.Unmarshal(new(thrift.CompactProtocol), text[:length], into); err != nil {
		return 0, fmt.Errorf("%w: %w", errDamaged, err)
	}
	return length, nil
}

// The types of Thrift's compact protocol.
const (
	thriftTrue = 1 + iota
	thriftFalse
	thriftByte
	thriftI16
	thriftI32
	thriftI64
	thriftDouble
	thriftBinary
	thriftList
	thriftSet
	_
	thriftStruct
)

// thriftWalk checks the lengths and the nesting, which the library follows as deep as it goes.
type thriftWalk struct{ *bytes.Reader }

func (w *thriftWalk) pass(length uint64) bool {
	if length > uint64(w.Len()) {
		return false
	}
	_, err := w.Seek(int64(length), io.SeekCurrent)
	return err == nil
}

func (w *thriftWalk) skip(kind byte, depth int) bool {
	switch kind {
	case thriftTrue, thriftFalse, thriftByte:
		return w.pass(1)
	case thriftDouble:
		return w.pass(8)
	case thriftI16, thriftI32, thriftI64, thriftBinary:
		n, err := binary.ReadUvarint(w)
		return err == nil && (kind != thriftBinary || w.pass(n))
	case thriftList, thriftSet:
		head, err := w.ReadByte()
		count := uint64(head >> 4)
		if count == 15 {
			count, err = binary.ReadUvarint(w)
		}
		for ; err == nil && count > 0 && depth < maxDepth && w.skip(head&15, depth+1); count-- {
		}
		return err == nil && count == 0
	case thriftStruct:
		for depth < maxDepth {
			head, err := w.ReadByte()
			if err != nil || head == 0 {
				return err == nil
			}
			// A field's number may follow, and a truth value is its own type.
			if head>>4 == 0 && !w.skip(thriftI16, depth) || head&15 != thriftTrue && head&15 != thriftFalse && !w.skip(head&15, depth+1) {
				return false
			}
		}
	}
	return false
}

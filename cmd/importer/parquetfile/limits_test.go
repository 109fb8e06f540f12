package parquetfile

import (
	"bytes"
	"encoding/binary"
	"io"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

func fileOf(content []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content)))
}

func TestARowGroupIsRefusedByItsHeaders(t *testing.T) {
	encoder, err := zstd.NewWriter(nil)
	if err != nil {
		t.Fatal(err)
	}
	packed := encoder.EncodeAll(make([]byte, 1<<20), nil)
	for _, c := range []struct {
		columns      int
		size, values int32
		phrase       string
	}{
		{1, 1 << 20, 1, ""}, {1, maxPageSize + 1, 1, "a page"}, {1, 1 << 20, 1 << 30, "a page"}, {5, maxPageSize - 8, 1, "a row group"},
		{1, 1 << 20, maxGroupItems + 2, "items"}, {1, 100, 1, "larger than it says"},
	} {
		header := format.PageHeader{UncompressedPageSize: c.size, CompressedPageSize: int32(len(packed))}
		header.DataPageHeader.Valid, header.DataPageHeader.V.NumValues = true, c.values
		page, err := thrift.Marshal(new(thrift.CompactProtocol), &header)
		if err != nil {
			t.Fatal(err)
		}
		page = append(page, packed...)
		group := format.RowGroup{NumRows: 1, Columns: make([]format.ColumnChunk, c.columns)}
		for i := range group.Columns {
			group.Columns[i].MetaData = format.ColumnMetaData{Codec: format.Zstd, TotalCompressedSize: int64(len(page))}
		}
		if err := checkGroup(fileOf(page), &group); (err == nil) != (c.phrase == "") || err != nil && !strings.Contains(err.Error(), c.phrase) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}

func TestAFooterCannotExhaustTheStack(t *testing.T) {
	// Each byte opens a structure within the last.
	footer := bytes.Repeat([]byte{0xfc}, 16<<20)
	file := append(binary.LittleEndian.AppendUint32(append([]byte("PAR1"), footer...), uint32(len(footer))), "PAR1"...)
	if _, err := NewReader(fileOf(file), nil, nil); err != errDamaged {
		t.Errorf("got %v", err)
	}
}

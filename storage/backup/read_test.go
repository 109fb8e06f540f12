package backup

import (
	"bytes"
	"encoding/binary"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"

	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
)

// sealed returns a backup with right checksums around any pairs.
func sealed(version uint32, pairs []byte) *bytes.Buffer {
	var file bytes.Buffer
	w := blockWriter{out: &file, pending: []byte(magic)}
	w.write(append(binary.BigEndian.AppendUint32(nil, version), make([]byte, 8)...))
	w.write(zstd.EncodeTo(nil, pairs))
	w.write(nil)
	return &file
}

func TestWellSealedNonsenseIsRefused(t *testing.T) {
	for name, pairs := range map[string]string{
		"an empty value": "\x01a\x00", "an empty key": "\x00\x01v", "keys out of order": "\x01b\x01v\x01a\x01v", "a missing value": "\x01a",
		"a long value": "\x01a\x7fv", "the format's key": "\x02mF\x019", "a block that inflates": "\x01a\x80\x80\x80\x08" + strings.Repeat("v", 16<<20),
	} {
		if _, err := Verify(t.Context(), sealed(1, []byte(pairs))); err == nil {
			t.Errorf("%s went unnoticed", name)
		}
	}
}

func TestNewerFormatIsRefusedBeforeAnyWrite(t *testing.T) {
	store := kvtest.NewStore(t)
	_, err := Restore(t.Context(), sealed(catalog.FormatVersion+1, []byte("\x01a\x01v")), store)
	if keys := kvtest.Keys(t, store, kv.Everything()); err == nil || !strings.Contains(err.Error(), "use a newer MatchDB") || keys != nil {
		t.Errorf("got %v, and the keys %q", err, keys)
	}
}

func FuzzPairsAreReadAsWritten(f *testing.F) {
	f.Add([]byte("\x01a\x01v\x02ab\x03xyz"))
	f.Fuzz(func(t *testing.T, block []byte) {
		pairs, ok := splitPairs(block, nil)
		var rewritten []byte
		for _, pair := range pairs {
			rewritten = appendSized(appendSized(rewritten, pair.Key), pair.Value)
		}
		// A length may have been written with needless bytes.
		if ok && (len(rewritten) > len(block) || len(rewritten) == len(block) && !bytes.Equal(rewritten, block)) {
			t.Errorf("%q was read as %q", block, pairs)
		}
	})
}

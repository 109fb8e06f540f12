package fulltext

import (
	"slices"
	"testing"

	"github.com/dolthub/go-mysql-server/sql"
)

// Stored indexes depend on these bytes: each character's weight plus one, as a varint.
func TestTheBytesOfAWord(t *testing.T) {
	got := NewSplitter(sql.Collation_utf8mb4_0900_bin).Document([]any{"the café, an abc", nil, "abc"}).Words()
	if want := []Word{"bcd", "dbg\xea\x01"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

package fulltext

import (
	"slices"
	"testing"

	"matchdb/sql/collation"
	"matchdb/sql/types"
)

// Stored indexes depend on these bytes: each character's weight plus one, as a varint.
func TestTheBytesOfAWord(t *testing.T) {
	got := NewSplitter(collation.Exact).Document(types.Row{types.StringValue("the café, an abc"), {}, types.StringValue("abc")}).Words()
	if want := []Word{"bcd", "dbg\xea\x01"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

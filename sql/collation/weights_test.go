package collation

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"os"
	"strings"
	"testing"
	"unicode"

	gms "github.com/dolthub/go-mysql-server/sql"
)

// Stored keys hold these weights, so a change makes indexes lose rows. A new collation adds a line; no line may change.
func TestWeightsAreThoseOfFormat1(t *testing.T) {
	pinned, err := os.ReadFile("testdata/weights.txt")
	if err != nil {
		t.Fatal(err)
	}
	want := map[string]string{}
	for line := range strings.Lines(string(pinned)) {
		name, sum, _ := strings.Cut(strings.TrimSpace(line), " ")
		want[name] = sum
	}
	all := gms.NewCollationsIterator()
	for known, more := all.Next(); more; known, more = all.Next() {
		if known.Sorter != nil && known.CharacterSet.Encoder() != nil && known.Name != "binary" {
			id, _ := Named(known.Name)
			if got := checksum(id); got != want[known.Name] {
				t.Errorf("got %s %s, want %q", known.Name, got, want[known.Name])
			}
			delete(want, known.Name)
		}
	}
	if len(want) > 0 {
		t.Errorf("these collations are gone: %v", want)
	}
}

// checksum covers the two planes that have letters, and a sample of the others.
func checksum(id ID) string {
	weight, weights := id.Weights(), make([]byte, 0, 1<<20)
	for r := rune(0); r <= unicode.MaxRune; r++ {
		if r < 0x20000 || r%61 == 0 {
			weights = binary.BigEndian.AppendUint32(weights, uint32(weight(r)))
		}
	}
	return fmt.Sprintf("%d %08x", id, crc32.ChecksumIEEE(weights))
}

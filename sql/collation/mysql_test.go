package collation

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"
)

func linesOf(t *testing.T, name string) []string {
	data, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return strings.Split(strings.TrimSuffix(string(data), "\n"), "\n")
}

func samples(t *testing.T) (all []string) {
	for _, line := range linesOf(t, "samples.txt") {
		sample, err := strconv.Unquote(line)
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, sample)
	}
	return all
}

// manyCharacters has the alphabets, and a sample of all else.
func manyCharacters() string {
	var text []byte
	for r := range rune(unicode.MaxRune + 1) {
		if utf8.ValidRune(r) && (r < 0x3400 || r%61 == 0) {
			text = utf8.AppendRune(text, r)
		}
	}
	return string(text)
}

func within(id ID, text string) string {
	encoded, _ := id.Charset().Encode(text)
	text, _ = id.Charset().Decode(encoded)
	return text
}

// Each line is from MySQL 8.4: what SHOW COLLATION says, the checksums of manyCharacters in the character set and of
// its WEIGHT_STRING, and for each sample how many others STRCMP finds lower, counted from the character '('.
func TestCollationsAreThoseOfMySQL(t *testing.T) {
	recorded, all, many := linesOf(t, "mysql.txt"), samples(t), manyCharacters()
	if len(recorded) != len(All()) {
		t.Fatalf("got %d collations, want %d", len(All()), len(recorded))
	}
	for at, id := range All() {
		compare, ranks := id.Comparer(), bytes.Repeat([]byte{'('}, len(all))
		for i, a := range all {
			for _, b := range all {
				if compare(a, b) > 0 {
					ranks[i]++
				}
			}
		}
		encoded, _ := id.Charset().Encode(many)
		got := fmt.Sprintf("%d %s %s %d %s %08x %08x %s", id, id.Name(), map[bool]string{true: "Yes", false: "No"}[id.IsDefault()],
			id.SortLength(), map[bool]string{true: "PAD", false: "NO"}[id.Pads()],
			crc32.ChecksumIEEE([]byte(encoded)), crc32.ChecksumIEEE(id.AppendWeightString(nil, many)), ranks)
		if got != recorded[at] {
			t.Errorf("\ngot  %s\nwant %s", got, recorded[at])
		}
	}
}

func bothVersions() []ID {
	all := All()
	for _, id := range All() {
		if id != Binary && id != Exact && id.Weights() != nil {
			all = append(all, id.OfFormat1())
		}
	}
	return all
}

func TestKeysOrderAsTextDoes(t *testing.T) {
	all := append(samples(t), strings.Repeat("ab", 200), strings.Repeat("aB", 200))
	for _, id := range bothVersions() {
		compare := id.Comparer()
		var sortKeys, keys [][]byte
		for _, s := range all {
			sortKeys, keys = append(sortKeys, id.AppendSortKey([]byte("k"), s)), append(keys, id.AppendKey([]byte("k"), s))
		}
		for i, a := range all {
			for j, b := range all[:i] {
				if order := compare(a, b); bytes.Compare(sortKeys[i], sortKeys[j]) != order || bytes.HasPrefix(keys[i], keys[j]) != (order == 0) {
					t.Fatalf("%s (%d): the keys of %q and %q do not compare as %d", id.Name(), id, a, b, order)
				}
			}
		}
	}
}

// Stored keys hold these bytes, so a change makes indexes lose rows. A new collation adds a line; no line may change.
func TestSortKeysNeverChange(t *testing.T) {
	pinned, all, got := linesOf(t, "sortkeys.txt"), append(samples(t), manyCharacters()), []string{}
	for _, id := range All() {
		var keys []byte
		for _, s := range all {
			keys = id.AppendSortKey(keys, s)
		}
		got = append(got, fmt.Sprintf("%s %08x", id.Name(), crc32.ChecksumIEEE(keys)))
		if !id.IsBytewise() && len(id.rules().code.starts) > 257 {
			t.Errorf("%s has more spans than a byte can number", id.Name())
		}
	}
	if strings.Join(got, "\n") != strings.Join(pinned, "\n") {
		t.Errorf("got\n%s", strings.Join(got, "\n"))
	}
}

func TestPrefixRangeHoldsAllThatMatches(t *testing.T) {
	all, random := samples(t), rand.New(rand.NewPCG(1, 2))
	for _, id := range bothVersions() {
		compare, matches := id.Comparer(), id.CharacterMatcher()
		for range 12 {
			prefix := within(id, all[random.IntN(len(all))])
			low, high := id.PrefixRange(prefix)
			for _, head := range all {
				head = within(id, head)
				x, y := []rune(prefix), []rune(head)
				isMatch := len(y) >= len(x)
				for at := 0; isMatch && at < len(x); at++ {
					isMatch = matches(x[at], y[at])
				}
				for _, tail := range []string{"", "\t", "\x00\x00", "h", "zz", "\uffff"} {
					if s := head + tail; isMatch && (low != "" && compare(s, low) < 0 || high != "" && compare(s, high) >= 0) {
						t.Fatalf("%s (%d): %q begins with %q, but is not from %q to %q", id.Name(), id, s, prefix, low, high)
					}
				}
			}
		}
	}
}

func TestCommonCollationsAreQuickOnASCII(t *testing.T) {
	for _, name := range []string{"utf8mb4_0900_ai_ci", "utf8mb4_general_ci", "utf8mb4_bin", "utf8mb4_unicode_ci", "utf8_general_ci"} {
		id, _ := Named(name)
		compare, key := id.Comparer(), make([]byte, 0, 64)
		allocations := testing.AllocsPerRun(10, func() {
			compare("Some text", "some text ")
			key = id.AppendKey(key[:0], "Some text")
		})
		if allocations > 0 || len(key) > len("Some text")+2 {
			t.Errorf("%s allocates %v times, for a key of %d bytes", name, allocations, len(key))
		}
		if low, high := id.PrefixRange("ab"); compare("aazz", low) >= 0 || compare("ac", high) < 0 {
			t.Errorf("%s seeks ab from %q to %q", name, low, high)
		}
	}
}

func TestAnyBytesDecodeOrAreRefused(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, c := range Charsets() {
		for range 3000 {
			data := make([]byte, random.IntN(5))
			for at := range data {
				data[at] = byte(random.Uint32())
			}
			if text, rest := c.DecodeValid(string(data)); c != Bytes && !utf8.ValidString(text) || !bytes.HasSuffix(data, []byte(rest)) {
				t.Fatalf("%s decodes %x as %q before %x", c.Name(), data, text, rest)
			}
		}
	}
}

package collation

import (
	"slices"
	"strings"
	"sync"
	"unsafe"

	"vitess.io/vitess/go/mysql/collations"
	"vitess.io/vitess/go/mysql/collations/colldata"
)

// numbers exceeds the number of every collation.
const numbers = 324

// entry describes a collation. That of an unknown number has no name.
type entry struct {
	name        string
	charset     Charset
	isBin, pads bool
	// isOldUCA marks those that follow the Unicode Collation Algorithm before its version 9.
	isOldUCA bool
	// weigh appends MySQL's weights of a text.
	weigh func(dst []byte, text string) []byte
	rules func() *rules
}

var (
	known  [numbers]entry
	byName = map[string]ID{}
)

func init() {
	for id := range ID(numbers) {
		library := colldata.Lookup(collations.ID(id))
		if library == nil || IsRefused(library.Name()) {
			continue
		}
		charset := addCharset(library.Charset())
		add(id, library.Name(), charset, func(dst []byte, text string) []byte {
			if charset == UTF8MB4 {
				text = wellFormed(text)
			}
			encoded, _ := charset.Encode(text)
			return library.WeightString(dst, bytesOf(encoded), 0)
		})
		_, known[id].isOldUCA = library.(*colldata.Collation_uca_legacy)
	}
	addThoseTheLibraryLacks()
}

func add(id ID, name string, charset Charset, weigh func([]byte, string) []byte) {
	byName[name] = id
	known[id] = entry{
		name: name, charset: charset, weigh: weigh,
		isBin: id == Binary || strings.HasSuffix(name, "_bin"),
		pads:  id != Binary && !strings.Contains(name, "_0900_"),
		rules: sync.OnceValue(func() *rules { return newRules(&known[id]) }),
	}
}

// bytesOf lends a string to the library, which only reads it.
func bytesOf(s string) []byte { return unsafe.Slice(unsafe.StringData(s), len(s)) }

// All returns MySQL's version of every collation, by number.
func All() (all []ID) {
	for id := range ID(numbers) {
		if known[id].name != "" {
			all = append(all, id)
		}
	}
	return all
}

// Named returns MySQL's version of the collation of a name, if text can be compared by it.
func Named(name string) (ID, bool) {
	name = strings.ToLower(name)
	if rest, isAlias := strings.CutPrefix(name, "utf8_"); isAlias {
		name = "utf8mb3_" + rest
	}
	id, isKnown := byName[name]
	return id, isKnown
}

// Numbered is Named for a number, such as a handshake has.
func Numbered(number int) (ID, bool) {
	if number < 0 || number >= numbers || known[number].name == "" {
		return 0, false
	}
	return ID(number), true
}

var refused = []string{
	"big5", "big5_bin", "big5_chinese_ci", "gbk", "gbk_bin", "gbk_chinese_ci", "tis620", "tis620_bin", "tis620_thai_ci",
	"gb18030", "gb18030_bin", "gb18030_chinese_ci", "gb18030_unicode_520_ci", "cp1250_czech_cs", "latin2_czech_cs",
}

// IsRefused reports whether a name is that of a collation or a character set which MySQL has and we do not.
func IsRefused(name string) bool { return slices.Contains(refused, strings.ToLower(name)) }

// Name returns MySQL's name.
func (id ID) Name() string { return known[id.Current()].name }

// Charset returns the character set that the collation belongs to.
func (id ID) Charset() Charset { return known[id.Current()].charset }

// IsDefault reports whether it is the default of its character set.
func (id ID) IsDefault() bool { return id.Current() == id.Charset().Default() }

// IsBin reports whether the collation tells all characters apart.
func (id ID) IsBin() bool { return known[id.Current()].isBin }

// Pads reports whether it is PAD SPACE: it compares as if spaces without end followed each text.
func (id ID) Pads() bool { return !id.IsOfFormat1() && known[id].pads }

// HasLevels reports whether a text's weights are those of its letters, and after each zero those of its accents, case and so on.
func (id ID) HasLevels() bool { return !id.IsOfFormat1() && id.rules().hasLevels }

// SortLength returns what SHOW COLLATION calls Sortlen.
func (id ID) SortLength() int {
	switch e := &known[id.Current()]; {
	case e.isOldUCA:
		return 8
	case id.Current() == german2:
		return 2
	case strings.HasSuffix(e.name, "_ks"):
		return 24
	case e.pads || e.isBin:
		return 1
	}
	return 0
}

func (id ID) rules() *rules { return known[id].rules() }

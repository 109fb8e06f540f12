// Package fulltext splits text into words and answers MATCH ... AGAINST on them, as InnoDB does with its default settings.
package fulltext

import (
	"encoding/binary"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"matchdb/sql/collation"
	"matchdb/sql/types"
)

// Only words of these lengths, in characters, are indexed.
const (
	shortestWord = 3
	longestWord  = 84
)

// stopwords are those of InnoDB's that are long enough to matter.
var stopwords = strings.Fields("about are com for from how that the this und was what when where who will with www")

// Word is the sort key of a word. It holds no zero byte, and that of a word's beginning is a prefix of it, level by level.
// Indexes store it, so it must not change.
type Word string

// cutLevel splits a word of a collation with levels at its first weight of zero. A weight is two varints.
func (w Word) cutLevel() (level, rest Word) {
	const zeroWeight = "\x01\x01"
	for at, varints := 0, 0; at < len(w); at++ {
		if varints%2 == 0 && (at == 0 || w[at-1] < 0x80) && strings.HasPrefix(string(w[at:]), zeroWeight) {
			return w[:at], w[at+len(zeroWeight):]
		}
		if w[at] < 0x80 {
			varints++
		}
	}
	return w, ""
}

// Splitter finds words, which are the same if its collation says so.
type Splitter struct {
	collation collation.ID
	stopped   map[Word]bool
}

// NewSplitter returns a splitter that is safe for concurrent use.
func NewSplitter(id collation.ID) *Splitter {
	s := &Splitter{collation: id, stopped: map[Word]bool{}}
	for _, word := range stopwords {
		s.stopped[s.key(word)] = true
	}
	return s
}

func (s *Splitter) key(word string) Word {
	key := make([]byte, 0, 2*len(word))
	if s.collation.IsOfFormat1() || s.collation == collation.Exact {
		weigh := s.collation.Weights()
		for _, r := range word {
			key = binary.AppendUvarint(key, uint64(uint32(weigh(r)))+1)
		}
		return Word(key)
	}
	for _, b := range s.collation.AppendWeightString(nil, word) {
		key = binary.AppendUvarint(key, uint64(b)+1)
	}
	return Word(key)
}

func separates(r rune) bool {
	return r != '_' && !unicode.In(r, unicode.Letter, unicode.Number, unicode.Mark)
}

// token is a word of a text. One that is not indexed still counts within a phrase.
type token struct {
	word    Word
	indexed bool
}

func (s *Splitter) tokens(text string) (tokens []token) {
	for field := range strings.FieldsFuncSeq(text, separates) {
		word, length := s.key(field), utf8.RuneCountInString(field)
		tokens = append(tokens, token{word, length >= shortestWord && length <= longestWord && !s.stopped[word]})
	}
	return tokens
}

// Document is the words of a row, column by column.
type Document [][]token

// Document splits the values of a row's columns, which are strings or NULL.
func (s *Splitter) Document(values types.Row) (d Document) {
	for _, value := range values {
		if !value.IsNull() {
			d = append(d, s.tokens(value.Text()))
		}
	}
	return d
}

// Words returns the words to index, ascending and each once.
func (d Document) Words() (words []Word) {
	for _, column := range d {
		for _, t := range column {
			if t.indexed {
				words = append(words, t.word)
			}
		}
	}
	slices.Sort(words)
	return slices.Compact(words)
}

func (d Document) count(term Term) (n int) {
	for _, column := range d {
		for _, t := range column {
			if t.indexed && term.Fits(t.word) {
				n++
			}
		}
	}
	return n
}

func (d Document) holds(phrase []token) bool {
	for _, column := range d {
		for ; len(column) >= len(phrase); column = column[1:] {
			if slices.Equal(column[:len(phrase)], phrase) {
				return true
			}
		}
	}
	return false
}

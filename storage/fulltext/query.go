package fulltext

import (
	"math"
	"slices"
	"strings"
)

// Term is what an index can be asked for: a word, or all the words that begin so.
type Term struct {
	Word      Word
	IsPrefix  bool
	hasLevels bool
}

// Start returns what all the words that fit begin with.
func (t Term) Start() Word {
	if !t.hasLevels {
		return t.Word
	}
	letters, _ := t.Word.cutLevel()
	return letters
}

// Fits reports whether a word is one that the term asks for.
func (t Term) Fits(word Word) bool {
	if !t.hasLevels {
		return word == t.Word || t.IsPrefix && strings.HasPrefix(string(word), string(t.Word))
	}
	for prefix := t.Word; prefix != ""; {
		var wanted, level Word
		wanted, prefix = prefix.cutLevel()
		if level, word = word.cutLevel(); !strings.HasPrefix(string(level), string(wanted)) {
			return false
		}
	}
	return true
}

// Query is a term, a phrase with its terms, or a group of queries. The zero value matches nothing.
type Query struct {
	terms                        []Term
	phrase                       []token
	required, optional, excluded []*Query
}

func (q *Query) add(sign rune, part *Query) {
	switch sign {
	case '+':
		q.required = append(q.required, part)
	case '-':
		q.excluded = append(q.excluded, part)
	default:
		q.optional = append(q.optional, part)
	}
}

// Terms returns the terms that add to a score.
func (q *Query) Terms() []Term {
	terms := slices.Clone(q.terms)
	for _, part := range slices.Concat(q.required, q.optional) {
		terms = append(terms, part.Terms()...)
	}
	return terms
}

// Frequencies tells how many rows a table has, and how many of them hold each of a query's Terms.
type Frequencies struct {
	Rows    float64
	Holding map[Term]float64
}

// Sources returns terms of which every matching row holds one, and about how many rows do.
func (q *Query) Sources(f Frequencies) (terms []Term, rows float64) {
	for _, term := range q.terms {
		if terms == nil || f.Holding[term] < rows {
			terms, rows = []Term{term}, f.Holding[term]
		}
	}
	for i, part := range q.required {
		if these, n := part.Sources(f); i == 0 || n < rows {
			terms, rows = these, n
		}
	}
	if len(q.required) == 0 {
		for _, part := range q.optional {
			these, n := part.Sources(f)
			terms, rows = append(terms, these...), rows+n
		}
	}
	return terms, rows
}

// Score returns a document's relevance, which is above 0 exactly if it matches.
func (q *Query) Score(d Document, f Frequencies) float64 {
	var score float32
	found, _ := q.match(d, nil)
	for i, term := range found {
		if slices.Contains(found[:i], term) {
			continue
		}
		// A word that is in every row still counts for a little.
		const leastRarity = 1.0001
		weight := math.Log10(max(f.Rows/max(f.Holding[term], 1), leastRarity))
		score += float32(float64(d.count(term)) * weight * weight)
	}
	return float64(score)
}

// match appends the terms by which a document matches, if it does.
func (q *Query) match(d Document, before []Term) (found []Term, ok bool) {
	if q.terms != nil {
		if d.count(q.terms[0]) == 0 || q.phrase != nil && !d.holds(q.phrase) {
			return before, false
		}
		return append(before, q.terms...), true
	}
	for _, part := range q.excluded {
		if _, ok := part.match(d, nil); ok {
			return before, false
		}
	}
	found = before
	for _, part := range q.required {
		if found, ok = part.match(d, found); !ok {
			return before, false
		}
	}
	for _, part := range q.optional {
		found, _ = part.match(d, found)
	}
	return found, len(found) > len(before)
}

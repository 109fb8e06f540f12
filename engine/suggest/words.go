package suggest

import (
	"slices"
	"strings"
	"unicode"
)

// words are those of a name, in lower case and in the singular.
type words []string

var (
	// keyWords end the name of a column that holds a key.
	keyWords = words{"id", "key", "code", "uuid", "guid", "fk", "ref", "no", "num", "number"}
	// plainWords name a column of many tables that have nothing to do with each other.
	plainWords = append(words{"name", "title", "type", "value", "version", "date"}, keyWords...)
	endWords   = words{"from", "to", "src", "dst", "source", "target", "destination"}
	// ownRoles are what one row is to another of its table, and personRoles what one of the people is to any row.
	ownRoles    = words{"parent", "manager", "boss", "supervisor", "reply", "report", "previous", "prev", "next", "ancestor"}
	personRoles = words{
		"author", "owner", "creator", "editor", "sender", "recipient", "receiver", "follower", "followee", "followed", "following",
		"friend", "assignee", "reporter", "reviewer", "buyer", "seller", "payer", "payee", "manager", "user", "by",
	}
	people = words{"user", "account", "person", "member", "employee", "customer", "actor", "staff"}
)

// wordsOf splits at punctuation and digits, and where an upper-case letter follows a lower-case one.
func wordsOf(name string) (all words) {
	var spaced strings.Builder
	var last rune
	for _, r := range name {
		if unicode.IsUpper(r) && unicode.IsLower(last) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(unicode.ToLower(r))
		last = r
	}
	for word := range strings.FieldsFuncSeq(spaced.String(), func(r rune) bool { return !unicode.IsLetter(r) }) {
		all = append(all, singular(word))
	}
	return all
}

var plurals = [][2]string{
	{"people", "person"}, {"children", "child"}, {"ies", "y"}, {"ie", "y"}, {"sses", "ss"}, {"uses", "us"}, {"use", "us"}, {"xes", "x"},
	{"ches", "ch"}, {"che", "ch"}, {"shes", "sh"}, {"ss", "ss"}, {"us", "us"}, {"s", ""},
}

// singular need only be the same for both numbers.
func singular(word string) string {
	for _, ending := range plurals {
		if stem, has := strings.CutSuffix(word, ending[0]); has && len(word) > 2 {
			return stem + ending[1]
		}
	}
	return word
}

func (w words) last() string {
	if len(w) == 0 {
		return ""
	}
	return w[len(w)-1]
}

func (w words) has(word string) bool { return slices.Contains(w, word) }

func (w words) hasAny(others words) bool { return slices.ContainsFunc(w, others.has) }

// before returns the words that precede some at the end. Those may be run together, as in userid.
func (w words) before(end words) (start words, endsSo bool) {
	if len(end) == 0 {
		return nil, false
	}
	rest := strings.Join(end, "")
	for at := len(w) - 1; at >= 0 && strings.HasSuffix(rest, w[at]); at-- {
		if rest = strings.TrimSuffix(rest, w[at]); rest == "" {
			return w[:at], true
		}
	}
	return nil, false
}

func (w words) endsWith(end words) bool {
	_, does := w.before(end)
	return does
}

// stem leaves out what only says that a column holds a key, and reports whether there was any.
func (w words) stem() (_ words, saysKey bool) {
	switch last := w.last(); {
	case len(w) > 1 && keyWords.has(last):
		return w[:len(w)-1], true
	case len(w) > 1 && (w[0] == "id" || w[0] == "fk"):
		return w[1:], true
	case len(last) > len("paid") && strings.HasSuffix(last, "id"):
		return append(slices.Clone(w[:len(w)-1]), singular(strings.TrimSuffix(last, "id"))), true
	}
	return w, false
}

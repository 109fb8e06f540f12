package importer

import (
	"regexp"
	"slices"
	"strings"

	"matchdb/cmd/importer/rows"
)

// This file finds the ids and the ends in files whose headers do not mark them.

// endNames are the usual names of an edge's two ends.
var endNames = [][2]string{
	{"src", "dst"}, {"source", "target"}, {"source", "destination"}, {"from", "to"},
	{"srcid", "dstid"}, {"sourceid", "targetid"}, {"fromid", "toid"}, {"startid", "endid"}, {"fromnodeid", "tonodeid"},
}

var (
	// referenceName is how LDBC names an end: Person.id, PersonId, Person1Id.
	referenceName = regexp.MustCompile(`^([A-Z][A-Za-z]*?)[12]?(\.id(\.1)?|Id)$`)
	wordStart     = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)

	// snbKinds are the labels of LDBC's social network that have no file of their own, each with the one that holds them.
	snbKinds = map[string]string{
		"city": "place", "country": "place", "continent": "place", "company": "organisation", "university": "organisation",
	}
)

// vertexFiles has by its folded name the sheets that may hold vertices.
type vertexFiles map[string][]*sheet

// find returns the space of ids that a name stands for, if there is one.
func (v vertexFiles) find(name string) (space string, ok bool) {
	name = strings.ToLower(name)
	for _, space := range []string{name, name + "s", snbKinds[name]} {
		if v[space] != nil {
			return space, true
		}
	}
	return "", false
}

func findRoles(sheets []*sheet) {
	vertices := vertexFiles{}
	for _, s := range sheets {
		if len(s.header) > 0 {
			vertices[strings.ToLower(s.stem)] = append(vertices[strings.ToLower(s.stem)], s)
		}
	}
	for _, s := range sheets {
		if len(s.header) > 0 && !s.findEndsByFileName(vertices) && !s.findEndsByHeader(vertices) {
			s.findID()
		}
	}
	if vertices["person"] != nil && vertices["forum"] != nil && (vertices["post"] != nil || vertices["comment"] != nil) {
		vertices.labelSocialNetwork()
	}
}

func (s *sheet) setEnds(positions [2]int, spaces [2]string) {
	s.isEdge, s.isList = true, true
	s.roles[positions[0]] = rows.Column{Role: rows.Source, Space: spaces[0]}
	s.roles[positions[1]] = rows.Column{Role: rows.Destination, Space: spaces[1]}
}

// findEndsByFileName reads LDBC's person_isLocatedIn_place, whose type Neo4j's users know as IS_LOCATED_IN.
func (s *sheet) findEndsByFileName(vertices vertexFiles) bool {
	words := strings.Split(s.stem, "_")
	if len(words) < 3 || len(s.header) < 2 {
		return false
	}
	var references []int
	var spelled []string
	for i, name := range s.header {
		if parts := referenceName.FindStringSubmatch(name); parts != nil {
			references, spelled = append(references, i), append(spelled, parts[1])
		}
	}
	var spaces [2]string
	for e, word := range []string{words[0], words[len(words)-1]} {
		space, ok := vertices.find(word)
		isSpelled := len(references) >= 2 && strings.EqualFold(spelled[e], word)
		if !ok && !isSpelled {
			return false
		}
		if spaces[e] = space; !ok {
			spaces[e] = spelled[e]
		}
		for _, vertex := range vertices[space] {
			if isSpelled && strings.EqualFold(vertex.stem, word) {
				vertex.labels = []string{spelled[e]}
			}
		}
	}
	positions, ok := s.usualEnds()
	if len(references) >= 2 {
		positions = [2]int(references)
	} else if !ok {
		positions = [2]int{0, 1}
	}
	s.setEnds(positions, spaces)
	s.labels = []string{strings.ToUpper(wordStart.ReplaceAllString(strings.Join(words[1:len(words)-1], "_"), "${1}_$2"))}
	return true
}

func (s *sheet) usualEnds() (positions [2]int, ok bool) {
	for _, pair := range endNames {
		for e, name := range pair {
			positions[e] = slices.IndexFunc(s.header, func(written string) bool { return looseName(written) == name })
		}
		if positions[0] >= 0 && positions[1] >= 0 {
			return positions, true
		}
	}
	return positions, false
}

// findEndsByHeader takes the usual names, or two first columns that are named after other files.
func (s *sheet) findEndsByHeader(vertices vertexFiles) bool {
	if positions, ok := s.usualEnds(); ok {
		s.setEnds(positions, [2]string{})
		return true
	}
	var spaces [2]string
	if len(s.header) >= 2 && strings.HasSuffix(s.header[0], ".id") && strings.HasSuffix(s.header[1], ".id") {
		for e := range spaces {
			spaces[e], _ = vertices.find(strings.TrimSuffix(s.header[e], ".id")) // Without a space, the id is sought in all files.
		}
		s.setEnds([2]int{0, 1}, spaces)
		return true
	}
	for e := 0; e < 2 && len(s.header) >= 2; e++ {
		space, ok := vertices.find(strings.TrimRight(strings.TrimSuffix(looseName(s.header[e]), "id"), "12"))
		if !ok || strings.EqualFold(space, s.stem) {
			return false
		}
		spaces[e] = space
	}
	if spaces[0] != "" {
		s.setEnds([2]int{0, 1}, spaces)
	}
	return spaces[0] != ""
}

// findID takes the column that a single file would have for its key.
func (s *sheet) findID() {
	at := slices.IndexFunc(s.header, func(name string) bool { return looseName(name) == "id" })
	if at < 0 {
		at = slices.IndexFunc(s.header, func(name string) bool { return isKeyName(name, s.stem) })
	}
	if s.guessed = at < 0; s.guessed {
		at = max(0, slices.IndexFunc(s.header, func(name string) bool { return !unnamedCounter.MatchString(name) }))
	}
	// LDBC's person_speaks_language has further values of another file's vertices.
	if !s.guessed || !strings.HasSuffix(s.header[at], ".id") {
		s.roles[at] = rows.Column{Role: rows.ID, Space: s.stem}
	}
}

// labelSocialNetwork adds what the specification of LDBC's Social Network Benchmark says, and its files do not.
func (v vertexFiles) labelSocialNetwork() {
	for _, s := range slices.Concat(v["post"], v["comment"]) {
		if slices.Contains(s.header, "browserUsed") {
			s.shared = []string{"Message"}
		}
	}
	for _, s := range slices.Concat(v["place"], v["organisation"]) {
		s.kindAt = slices.Index(s.header, "type")
	}
	for _, s := range v["person"] {
		for i, name := range s.header {
			if (name == "language" || name == "email") && slices.Contains(s.header, "browserUsed") {
				s.roles[i] = rows.Column{Type: rows.String, List: true}
			}
		}
	}
}

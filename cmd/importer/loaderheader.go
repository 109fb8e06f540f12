package importer

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"matchdb/cmd/importer/rows"
)

var (
	// neo4jRole is a column that Neo4j's loader treats specially, such as personId:ID(Person) or :LABEL.
	neo4jRole = regexp.MustCompile(`^(.*):((?i:ID)|LABEL|TYPE|IGNORE|START_ID|END_ID)(?:\([^()]*\))?(?:\{.*\})?$`)
	// neptuneRole is the same for Neptune's loader.
	neptuneRole = regexp.MustCompile(`^()~(id|label|from|to)$`)
	// typedName is a property with its type, in either: born:int, langs:string[], code:String(single).
	typedName = regexp.MustCompile(`(?i)^(.+):(int|long|short|byte|float|double|bool|boolean|char|string|point|vector|` +
		`duration|(?:local)?(?:date|time|datetime))(?:\((?:single|set)\))?(\[\])?(?:\{.*\})?$`)
	// xmlName has a prefix that is a namespace, so that dc:date declares no type.
	xmlName = regexp.MustCompile(`^(dc|dcterms|xml):\w+$`)
)

// declaration is what the header for a graph database's bulk loader says of a column.
type declaration struct {
	name string
	// role is "id", "label", "start_id" or the like, in lower case, and empty for a property.
	role          string
	typed, isText bool
}

func declarationOf(written string) declaration {
	if xmlName.MatchString(written) {
		return declaration{name: written}
	}
	if parts := typedName.FindStringSubmatch(written); parts != nil {
		isText := strings.EqualFold(parts[2], "string") || strings.EqualFold(parts[2], "char") || parts[3] != ""
		return declaration{name: parts[1], typed: true, isText: isText}
	}
	for _, pattern := range []*regexp.Regexp{neo4jRole, neptuneRole} {
		if parts := pattern.FindStringSubmatch(written); parts != nil {
			d := declaration{name: parts[1], role: strings.ToLower(parts[2])}
			if d.name == "" {
				d.name = d.role
			}
			return d
		}
	}
	return declaration{name: written}
}

// needsReading is false for the ends of an edge, which --source and --destination name as they are written.
func (d declaration) needsReading() bool {
	return d.typed || d.role != "" && !slices.Contains([]string{"start_id", "end_id", "from", "to"}, d.role)
}

// declared returns what the header says of the i-th column, even if --columns has renamed it.
func (s *survey) declared(i int) declaration {
	if i < len(s.layout.Header) {
		return declarationOf(s.layout.Header[i])
	}
	return declaration{}
}

// declaredKey returns the positions of the columns that the header calls the id.
func (s *survey) declaredKey() (positions []int) {
	for i := range s.layout.Header {
		if s.declared(i).role == "id" {
			positions = append(positions, i)
		}
	}
	return positions
}

// refuseLoaderHeader keeps types and roles from becoming part of the columns' names.
func (s *survey) refuseLoaderHeader(options rows.Options) error {
	header := s.layout.Header
	at := slices.IndexFunc(header, func(written string) bool {
		return declarationOf(written).needsReading() && (options.IsColumn == nil || !options.IsColumn(written))
	})
	if at < 0 || len(options.Names) > 0 {
		return nil
	}
	plain := make([]string, len(header))
	for i := range header {
		plain[i] = s.declared(i).name
	}
	return fmt.Errorf("line %d is a typed header for the bulk loader of Neo4j or Neptune, as %s shows, "+
		"which import does not read; give plain names with --columns %s, and use them in other flags; "+
		"lists, labels and relationship types then load as text",
		s.layout.HeaderLine, rows.Excerpt(header[at]), strings.Join(columnNames(plain), ","))
}

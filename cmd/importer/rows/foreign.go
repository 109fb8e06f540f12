package rows

import (
	"fmt"
	"regexp"
	"strings"
)

const (
	convertToCSV  = "convert it to CSV or JSON Lines"
	convertGraph  = "convert it to GraphML, or to CSV with a file of vertices and a file of edges"
	wholeGraph    = "leave out --table to import it as a graph"
	sqlObjectKind = `(table|database|schema|view|index|trigger|procedure|function|sequence|extension)`
)

// foreignFormats are texts that would pass for a table with a row for each line. Each pattern is tried from the
// start of the first lines, and wants more than a header such as <TICKER>,<DATE> or "Create table,Owner" has.
var foreignFormats = []struct {
	name, advice string
	start        *regexp.Regexp
}{
	{"GraphML", wholeGraph, startsWith(`<[?!g](?s:.*)(<graphml|graphml\.graphdrawing)|<graphml\b`)},
	{"GEXF", convertGraph, startsWith(`(<[?!](?s:.*))?<gexf\b`)},
	{"RDF (N-Triples, N-Quads or Turtle)", convertGraph, startsWith(
		`(<[^<>\s]*>|_:\S+)[ \t]+<[^<>\s]*>[ \t].*\.[ \t\r]*$|<\w+:[^<>\s]*>\s+(a|<\S+>|\w*:\S+) .*[;,.][ \r]*$` +
			`|(?i:@?(prefix\s+[\w.-]*:|base\s))\s*<`)},
	{"XML or HTML", convertToCSV, startsWith(
		`<(\?\w|!--|!(?i:doctype))|<[\w:.-]+(\s+[\w:.-]+\s*=|\s*/>|>\s*<(?s:.*)(</|/>)|>[^<>]*</)`)},
	{"an SQL script", "give it to the mysql client", startsWith(
		`/\*M?!\d|(?i:(create|drop|alter)\s+((or replace|temporary|temp|unique)\s+)*` + sqlObjectKind +
			`\s+[^\s,;|]+(\s*\(|;?\r?$| +\w)|(insert|replace)\s+(ignore\s+)?into\s+\S+\s*(\(|values|set|select)` +
			`|set\s+(names \w|[@\w. ]+=.*;)|(use\s+\S+|begin( transaction)?|start transaction);\r?$` +
			`|(pragma|lock tables|delete from|truncate table|update \S+ set|select .* from|copy .* from) .*;\r?$)`)},
	{"a Cypher script", "send its statements with a Neo4j client", startsWith(
		`(?i:(create|merge|match)\s*\(\w*\s*(:|\{|\)\s*<?-)|create constraint \w|unwind\s+[\[$]|:begin\r?$)`)},
	{"JSON whose rows are not objects", convertToCSV, startsWith(`\[\s*([\["']|-?[\d.]+\s*(,|\]\r?$))`)},
	{"a list of objects that is not valid JSON", convertToCSV, startsWith(`\[?\s*\{\s*('|\w+\s*:)`)},
	{"GML", convertGraph, startsWith(`((Creator|Version) .*\s+)*graph\s*\[\s*(\w+\s|$)`)},
	{"Graphviz's DOT", convertGraph, startsWith(`(strict\s+)?(di)?graph\s*("[^"]*"|\w+)?\s*\{`)},
	{"a Pajek network", convertGraph, startsWith(`(?i:\*(vertices\s+\d|network ))`)},
	{"a GDF graph", convertGraph, startsWith(`nodedef>`)},
	{"a DIMACS graph", convertGraph, startsWith(`(c( .*)?\r?\n)*p [a-z]+ \d+ \d+\r?$`)},
	{"a Matrix Market file", "remove its comments and the line with its size", startsWith(`%%MatrixMarket`)},
	{"ARFF", convertToCSV, startsWith(`(?i:@relation\s)`)},
	{"YAML", convertToCSV, startsWith(`%YAML|(---\s+)?([\w-]+:\s+)?- +[\w-]+: |(---\s+[\w-]+:|[\w-]+:\r?\n +\S+:)\s`)},
	{"INI or TOML", convertToCSV, startsWith(`\[\[?[\w. -]+\]\]?\s+[\w.-]+ *=`)},
	{"a table drawn for a terminal", "write it with mysql --batch, or as CSV", startsWith(
		`\+-[-+]*\+\r?$|\*+ 1\. row \*+`)},
}

func startsWith(pattern string) *regexp.Regexp {
	return regexp.MustCompile(`(?m)\A(?:` + pattern + `)`)
}

// refuseForeignFormat looks at the first line that is no comment, and at the comments above it.
func refuseForeignFormat(head string) error {
	const window = 2 << 10
	inBlockComment := false
	for number := 1; head != "" && number <= sampleRows; number++ {
		line, rest, _ := strings.Cut(head, "\n")
		line = strings.TrimSpace(line)
		start := strings.TrimSpace(head[:min(len(head), window)])
		for _, format := range foreignFormats {
			if line != "" && format.start.MatchString(start) {
				return fmt.Errorf("line %d: the file is %s, which import does not read as a table; %s, "+
					"or add --format csv if it is delimited text after all", number, format.name, format.advice)
			}
		}
		inBlockComment = inBlockComment || strings.HasPrefix(line, "/*")
		if line != "" && !inBlockComment && commentMark(line) == "" && !isFence(line) {
			break
		}
		head, inBlockComment = rest, inBlockComment && !strings.Contains(line, "*/")
	}
	return nil
}

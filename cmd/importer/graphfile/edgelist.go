package graphfile

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"matchdb/cmd/importer/input"
	"matchdb/cmd/importer/rows"
)

// The spaces of a bipartite list, whose two sides are numbered apart.
const (
	leftSpace  = "left_node"
	rightSpace = "right_node"
)

var (
	// konectFormat is the first line of KONECT's files.
	konectFormat = regexp.MustCompile(`^%\s*(sym|asym|bip)\b`)
	numberedEdge = regexp.MustCompile(`^-?\d+[ \t,]+-?\d+($|[ \t,]+([-+\d.eE \t,]*|\{.*\})$)`)
	// pythonPair is an entry of the attributes that NetworkX writes after an edge.
	pythonPair = regexp.MustCompile(`^\s*'([^'\\]*)': ('[^'\\]*'|"[^"\\]*"|True|False|None|-?\d[\d.e+-]*)\s*(,|$)`)
)

func isComment(line string) bool { return line[0] == '#' || line[0] == '%' }

// IsEdgeList reports whether a text has no header, and starts with the numbers of two vertices.
func IsEdgeList(head string) bool {
	for line := range strings.FieldsFuncSeq(head, func(r rune) bool { return r == '\n' || r == '\r' }) {
		if line = strings.TrimSpace(line); line != "" && !isComment(line) {
			return numberedEdge.MatchString(line)
		}
	}
	return false
}

// edgeListReader reads the lists of SNAP, KONECT and NetworkX: two ids on a line, and perhaps more values.
type edgeListReader struct {
	columnSet
	lines func() (line string, number int, err error)
	text  *input.Text
	// further names the values after the ids.
	further    []string
	undirected bool
	// commas is set if the first edge has them in place of spaces. waiting is that edge, until it is yielded.
	commas      bool
	waiting     string
	waitingLine int
}

// NewEdgeListReader reads the comments above the first edge.
func NewEdgeListReader(text *input.Text) (rows.Reader, error) {
	r := &edgeListReader{lines: rows.Lines(text), text: text}
	r.unit = "line"
	source, destination := rows.Column{Name: "src", Role: rows.Source}, rows.Column{Name: "dst", Role: rows.Destination}
	var names []string
	for r.waiting == "" {
		line, number, err := r.lines()
		if err != nil {
			return nil, err
		}
		switch line = strings.TrimSpace(line); {
		case line == "":
		case strings.HasPrefix(line, "%%MatrixMarket"):
			return nil, errors.New("the file is a Matrix Market file; remove its comments and the line with its size")
		case konectFormat.MatchString(line):
			kind := konectFormat.FindStringSubmatch(line)[1]
			if r.further, r.undirected = []string{"weight", "timestamp"}, kind == "sym"; kind == "bip" {
				source.Space, destination.Space = leftSpace, rightSpace
			}
		case isComment(line):
			r.undirected = r.undirected || strings.HasPrefix(line, "# Undirected graph")
			names = strings.Split(line, "\t")
		default:
			r.waiting, r.waitingLine = line, number
		}
	}
	ids, _, _ := strings.Cut(r.waiting, "{")
	r.commas = strings.Contains(ids, ",")
	// SNAP's last comment names the columns, with tabs between them.
	if r.further == nil && len(names) > 2 {
		r.further = names[2:]
	}
	r.start(source, destination)
	return r, nil
}

func (r *edgeListReader) Next() (_ rows.Row, err error) {
	line, number := r.waiting, r.waitingLine
	for r.waiting = ""; line == "" || isComment(line); line = strings.TrimSpace(line) {
		if line, number, err = r.lines(); err != nil {
			return rows.Row{}, err
		}
	}
	if err := r.text.Check(line); err != nil {
		return rows.Row{}, &rows.BadRow{Line: number, Cause: err}
	}
	clear(r.fields)
	plain, attributes, hasAttributes := strings.Cut(line, "{")
	values := r.split(plain)
	if len(values) < 2 {
		return rows.Row{}, &rows.BadRow{Line: number, Cause: fmt.Errorf("%s is not two ids", rows.Excerpt(line))}
	}
	for i := 0; i < len(values) && err == nil; i++ {
		switch field := (rows.Field{Text: strings.TrimSpace(values[i]), Kind: rows.Bare}); {
		case field.Text == "":
		case field.Text[0] == '"':
			err = &rows.BadRow{Line: number, Cause: errors.New("a list of edges has no quotes; for CSV, add a header such as src,dst")}
		case i < 2:
			r.fields[i] = field
		case i-2 < len(r.further):
			err = r.set(r.further[i-2], field, number)
		default:
			err = r.set("column_"+strconv.Itoa(i+1), field, number)
		}
	}
	if hasAttributes && err == nil {
		err = r.readAttributes(attributes, number)
	}
	return rows.Row{Line: number, Fields: r.fields}, err
}

func (r *edgeListReader) split(line string) []string {
	if r.commas {
		return strings.Split(line, ",")
	}
	return strings.FieldsFunc(line, func(r rune) bool { return r == ' ' || r == '\t' })
}

// readAttributes takes a flat dictionary in Python's spelling, without its first brace.
func (r *edgeListReader) readAttributes(text string, number int) error {
	for rest, closed := strings.CutSuffix(text, "}"); rest != "" || !closed; {
		pair := pythonPair.FindStringSubmatch(rest)
		if pair == nil || !closed {
			return &rows.BadRow{Line: number, Cause: fmt.Errorf("the attributes %s are more than plain numbers and strings; "+
				"write the graph as GraphML or node-link JSON", rows.Excerpt("{"+text))}
		}
		field := rows.Field{Text: strings.ToLower(pair[2]), Kind: rows.JSONLiteral}
		if first := pair[2][0]; first == 'N' {
			field = rows.Field{Kind: rows.Null}
		} else if first == '\'' || first == '"' {
			field = rows.Field{Text: pair[2][1 : len(pair[2])-1], Kind: rows.Text}
		}
		if err := r.set(pair[1], field, number); err != nil {
			return err
		}
		rest = rest[len(pair[0]):]
	}
	return nil
}

func (r *edgeListReader) Notes() []string {
	if r.undirected {
		return []string{undirectedNote}
	}
	return nil
}

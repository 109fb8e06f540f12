package graphfile

import (
	"bytes"
	"cmp"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"matchdb/cmd/importer/input"
	"matchdb/cmd/importer/rows"
)

// Namespace is that of the attributes which export adds to GraphML, and which other programs pass over.
const Namespace = "urn:matchdb"

// The columns that every row of GraphML starts with. Only an edge has the last two.
const (
	idAt = iota
	labelsAt
	tableAt
	sourceAt
	targetAt
)

// GraphMLReader yields the nodes or the edges, also those of nested graphs.
type GraphMLReader struct {
	columnSet
	// Schema is that of the export that wrote the file, or nil.
	Schema *Schema

	text    *input.Text
	ration  *rationed
	decoder *xml.Decoder
	// element is "node" or "edge".
	element string
	depth   int
	keys    map[string]*key
	// defaults has the keys that have one.
	defaults []*key
	// namesakes has the positions of the keys with a name.
	namesakes map[string][]int
	// hasLabels is set if nodes have labels as APOC writes them. Only then is an edge's label its type, and no caption.
	hasLabels bool
	// open has the rows whose element has not ended. There are several where a node holds a graph.
	open []openRow

	undirected                       bool
	drawings, nested, ports, ofGraph rows.Tally
}

type key struct {
	name string
	// position is -1 for a key of other elements.
	position int
	fallback string
}

type openRow struct {
	depth, line int
	fields      []rows.Field
	fault       error
	// derived is set for an edge that an export made of a column in a node's row.
	derived bool
}

// NewGraphMLReader reads up to the first graph.
func NewGraphMLReader(text *input.Text, edges bool) (*GraphMLReader, error) {
	r := &GraphMLReader{text: text, ration: &rationed{Reader: text}, element: "node", keys: map[string]*key{}}
	r.unit, r.decoder = "line", xml.NewDecoder(r.ration)
	r.decoder.CharsetReader, r.namesakes = text.Declared, map[string][]int{}
	r.start(rows.Column{Name: "id", Role: rows.ID}, rows.Column{Role: rows.Labels}, rows.Column{Role: rows.Table})
	if edges {
		r.element, r.columns[idAt].Role = "edge", ""
		r.start(rows.Column{Role: rows.Source}, rows.Column{Role: rows.Destination})
	}
	for {
		token, err := r.token()
		if err == io.EOF {
			err = errors.New("the GraphML has no graph")
		}
		if err != nil {
			return nil, err
		}
		r.ration.renew()
		start, _ := token.(xml.StartElement)
		switch start.Name.Local {
		case "key":
			err = r.readKey(start)
		case "desc":
			err = r.readDescription(start)
		case "graph":
			r.undirected = attribute(start, "edgedefault") == "undirected"
			return r, nil
		}
		if err != nil {
			return nil, err
		}
	}
}

func (r *GraphMLReader) line() int {
	line, _ := r.decoder.InputPos()
	return line
}

func (r *GraphMLReader) token() (xml.Token, error) {
	token, err := r.decoder.Token()
	switch token := token.(type) {
	case xml.StartElement:
		if r.depth++; r.depth > maxDepth {
			err = fmt.Errorf("elements are nested more than %d deep", maxDepth)
		}
	case xml.EndElement:
		r.depth--
	case xml.Directive:
		if bytes.Contains(token, []byte("ENTITY")) {
			err = errors.New("the file declares XML entities, which import does not expand; expand them first, as with xmllint --noent")
		}
	}
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		if err = errors.New("the XML is not well formed: " + syntax.Msg); syntax.Msg == "invalid UTF-8" {
			err = fmt.Errorf("%w; name the file's encoding with --encoding", input.ErrUndecoded)
		}
	}
	if err != nil && err != io.EOF {
		return nil, fmt.Errorf("line %d: %w", r.line(), err)
	}
	return token, err
}

func attribute(start xml.StartElement, name string) string {
	text, _ := attributeIn(start, "", name)
	return text
}

func attributeIn(start xml.StartElement, space, name string) (text string, ok bool) {
	for _, a := range start.Attr {
		if a.Name.Local == name && a.Name.Space == space {
			return a.Value, true
		}
	}
	return "", false
}

// content reads to the end of the present element. It returns its own text, and that of the wanted ones within it.
func (r *GraphMLReader) content(wanted ...string) (own string, inner []string, hasElements bool, err error) {
	var text, innerText strings.Builder
	for depth, within := r.depth, 0; r.depth >= depth; {
		token, err := r.token()
		if err != nil {
			return "", nil, false, err
		}
		switch token := token.(type) {
		case xml.StartElement:
			if hasElements = true; within == 0 && slices.Contains(wanted, token.Name.Local) {
				within = r.depth
			}
		case xml.EndElement:
			if r.depth < within {
				inner, within = append(inner, innerText.String()), 0
				innerText.Reset()
			}
		case xml.CharData:
			switch r.depth {
			case depth:
				text.Write(token)
			case within:
				innerText.Write(token)
			}
		}
	}
	return text.String(), inner, hasElements, nil
}

func (r *GraphMLReader) readDescription(start xml.StartElement) error {
	text, _, _, err := r.content()
	if _, isSchema := attributeIn(start, Namespace, "schema"); isSchema && err == nil {
		r.Schema, err = ReadSchema(strings.NewReader(text))
	}
	return err
}

func (r *GraphMLReader) readKey(start xml.StartElement) error {
	id, domain, line := attribute(start, "id"), cmp.Or(attribute(start, "for"), "all"), r.line()
	_, fallbacks, _, err := r.content("default")
	if err != nil {
		return err
	}
	k := &key{name: cmp.Or(attribute(start, "attr.name"), id), position: -1}
	own, _ := attributeIn(start, Namespace, "type")
	c := rows.Column{Name: k.name, Type: rows.TypeNamed(cmp.Or(own, attribute(start, "attr.type"), "string"))}
	if list := attribute(start, "attr.list"); list != "" {
		c.Type = rows.JSON
	}
	if drawing := attribute(start, "yfiles.type"); strings.HasSuffix(drawing, "graphics") {
		c.Name = "caption"
	}
	r.hasLabels = r.hasLabels || k.name == "labels" && domain == "node" && own == ""
	if own != "" {
		k.name = "" // It is a column, whatever it is called.
	}
	// An export's tables have their labels already.
	if _, isLabels := attributeIn(start, Namespace, "labels"); isLabels {
		r.keys[id], r.hasLabels = &key{name: id, position: -1}, true
		return nil
	}
	if domain != r.element && domain != "all" {
		return nil
	}
	if k.position, err = r.add(c); err != nil {
		return fmt.Errorf("line %d: %w", line, err)
	}
	r.namesakes[c.Name] = append(r.namesakes[c.Name], k.position)
	if r.keys[id] = k; strings.EqualFold(c.Name, "id") {
		r.columns[idAt].Name, r.names[idAt] = "_id", "_id"
	}
	if len(fallbacks) > 0 {
		k.fallback, r.defaults = fallbacks[0], append(r.defaults, k)
	}
	return nil
}

func (r *GraphMLReader) Next() (rows.Row, error) {
	for {
		if len(r.open) == 0 {
			r.ration.renew()
		}
		token, err := r.token()
		if err != nil {
			return rows.Row{}, err
		}
		switch token := token.(type) {
		case xml.StartElement:
			if err := r.enter(token); err != nil {
				return rows.Row{}, err
			}
		case xml.EndElement:
			if last := len(r.open) - 1; last >= 0 && r.depth < r.open[last].depth {
				row := r.open[last]
				r.open = r.open[:last]
				if r.ration.renew(); !row.derived {
					return r.finish(row)
				}
			}
		}
	}
}

func (r *GraphMLReader) enter(start xml.StartElement) error {
	switch line := r.line(); start.Name.Local {
	case r.element:
		r.begin(start, line)
	case "node", "edge":
		r.ration.renew()
	case "graph":
		r.nested.Add(line)
	case "port":
		r.ports.Add(line)
	case "key":
		return fmt.Errorf("line %d: a key is declared after the graph has begun", line)
	case "hyperedge":
		if r.element == "edge" {
			return &rows.BadRow{Line: line, Cause: errors.New("a hyperedge has no source and destination to be stored by")}
		}
	case "data":
		return r.readData(start, line)
	}
	return nil
}

func (r *GraphMLReader) begin(start xml.StartElement, line int) {
	row := openRow{depth: r.depth, line: line, fields: r.fields}
	if len(r.open) > 0 {
		row.fields = make([]rows.Field, len(r.fields))
	}
	clear(row.fields)
	take := func(position int, space, name string) {
		if text, ok := attributeIn(start, space, name); ok {
			row.fields[position] = rows.Field{Text: text, Kind: rows.Quoted}
		}
	}
	if take(tableAt, Namespace, "table"); r.Schema == nil {
		take(idAt, "", "id")
	}
	if r.element == "edge" {
		take(sourceAt, "", "source")
		take(targetAt, "", "target")
		if label := attribute(start, "label"); label != "" {
			row.fields[labelsAt] = labelList([]string{label})
		}
		_, row.derived = attributeIn(start, Namespace, "derived")
		row.derived = row.derived && r.Schema != nil
		r.undirected = r.undirected || attribute(start, "directed") == "false"
	} else if labels, ok := strings.CutPrefix(attribute(start, "labels"), ":"); ok {
		row.fields[labelsAt] = labelList(strings.Split(labels, ":"))
	}
	r.open = append(r.open, row)
}

func labelList(labels []string) rows.Field {
	list, _ := json.Marshal(labels) // Strings always can be.
	return rows.Field{Text: string(list), Kind: rows.JSONNested}
}

func (r *GraphMLReader) readData(start xml.StartElement, line int) error {
	last, parentDepth := len(r.open)-1, r.depth-1
	text, captions, isDrawing, err := r.content("NodeLabel", "EdgeLabel")
	if err != nil || last < 0 || r.open[last].depth != parentDepth {
		if parentDepth <= 2 {
			r.ofGraph.Add(line)
		}
		return err
	}
	if isDrawing {
		r.drawings.Add(line)
		if text = strings.TrimSpace(strings.Join(captions, " ")); text == "" {
			return nil
		}
	}
	row, id := &r.open[last], attribute(start, "key")
	k := r.keys[id]
	if k == nil && (id == "labels" || id == "label") {
		k = &key{name: id, position: -1} // APOC may leave these two undeclared.
		r.hasLabels = true
	}
	if k == nil {
		row.fault = fmt.Errorf("no key with the id %s is declared", rows.Excerpt(id))
	} else if err := r.store(row, k, text); err != nil {
		row.fault = err
	}
	return nil
}

func (r *GraphMLReader) store(row *openRow, k *key, text string) error {
	switch isEdge := r.element == "edge"; {
	case !isEdge && k.name == "labels" && strings.HasPrefix(text, ":"):
		row.fields[labelsAt] = labelList(strings.Split(text[1:], ":"))
	case !isEdge && k.name == "labelV":
		row.fields[labelsAt] = labelList(strings.Split(text, "::"))
	case isEdge && (k.name == "labelE" || k.name == "label" && (r.hasLabels || !row.fields[labelsAt].IsNull())):
		row.fields[labelsAt] = labelList([]string{text})
	case k.position < 0:
		return fmt.Errorf("no key with the id %s is declared for this element", rows.Excerpt(k.name))
	case row.fields[k.position].Kind != rows.Absent:
		return fmt.Errorf("the key %s appears twice", rows.Excerpt(r.names[k.position]))
	default:
		c := &r.columns[k.position]
		if c.Type != rows.String {
			text = strings.TrimSpace(text)
		}
		field, err := c.Read(rows.Field{Text: text, Kind: rows.Text})
		if row.fields[k.position] = field; err != nil {
			return fmt.Errorf("%s: %w", c.Name, err)
		}
	}
	return nil
}

// has looks at all keys of a name, since NetworkX declares one for each type of value.
func (r *GraphMLReader) has(row openRow, name string) bool {
	return slices.ContainsFunc(r.namesakes[name], func(position int) bool { return row.fields[position].Kind != rows.Absent })
}

func (r *GraphMLReader) finish(row openRow) (rows.Row, error) {
	for _, k := range r.defaults {
		isLabel := slices.Contains([]string{"label", "labels", "labelV", "labelE"}, k.name) && !row.fields[labelsAt].IsNull()
		if !isLabel && !r.has(row, r.names[k.position]) {
			row.fault = cmp.Or(row.fault, r.store(&row, k, k.fallback))
		}
	}
	for _, field := range row.fields {
		if field.Kind != rows.Bytes {
			row.fault = cmp.Or(row.fault, r.text.Check(field.Text))
		}
	}
	if row.fault != nil {
		return rows.Row{}, &rows.BadRow{Line: row.line, Cause: row.fault}
	}
	return rows.Row{Line: row.line, Fields: row.fields}, nil
}

func (r *GraphMLReader) Notes() []string {
	notes := r.drawings.Note(nil, "line", "Of a drawing, only the caption was kept")
	if r.element == "edge" {
		if r.undirected {
			notes = append(notes, undirectedNote)
		}
		return notes
	}
	notes = r.nested.Note(notes, "line", "A further or nested graph was merged with the first")
	notes = r.ports.Note(notes, "line", "A port was left out")
	return r.ofGraph.Note(notes, "line", "A property of the graph itself was left out")
}

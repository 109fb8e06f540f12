package graphfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"matchdb/cmd/importer/input"
	"matchdb/cmd/importer/rows"
)

// nodeLinkReader yields the items under "nodes", or those under "links" or "edges".
type nodeLinkReader struct {
	columnSet
	text    *input.Text
	ration  *rationed
	decoder *json.Decoder
	edges   bool
	// inList is set within a list of nodes or edges, and wanted if it is the one to yield.
	inList, wanted, begun bool
	number                int
	notes                 []string
}

// NewNodeLinkReader reads JSON as NetworkX and D3 have it.
func NewNodeLinkReader(text *input.Text, edges bool) rows.Reader {
	r := &nodeLinkReader{text: text, ration: &rationed{Reader: text}, edges: edges}
	r.decoder = json.NewDecoder(r.ration)
	if r.unit = "node"; edges {
		r.unit = "edge"
		r.start(rows.Column{Name: "source", Role: rows.Source}, rows.Column{Name: "target", Role: rows.Destination})
	} else {
		r.start(rows.Column{Name: "id", Role: rows.ID})
	}
	return r
}

func (r *nodeLinkReader) Next() (rows.Row, error) {
	item, err := r.nextItem()
	if _, isSyntax := errors.AsType[*json.SyntaxError](err); isSyntax || err == io.ErrUnexpectedEOF {
		err = fmt.Errorf("near byte %d the file is not valid JSON, which has no NaN or comments: %w", r.decoder.InputOffset(), err)
	}
	if err != nil {
		return rows.Row{}, err
	}
	r.number++
	object := gjson.Parse(string(item))
	if err := r.text.Check(object.Raw); err != nil {
		return rows.Row{}, &rows.BadRow{Line: r.number, Cause: err}
	}
	if !object.IsObject() {
		return rows.Row{}, &rows.BadRow{Line: r.number, Cause: fmt.Errorf("%s is not a JSON object", rows.Excerpt(object.Raw))}
	}
	clear(r.fields)
	object.ForEach(func(key, member gjson.Result) bool {
		err = r.set(key.Str, fieldOf(member), r.number)
		return err == nil
	})
	for i, c := range r.columns[:min(2, len(r.columns))] {
		// To Python and JavaScript, 1.0 is the node 1.
		if id := &r.fields[i]; c.Role != "" && id.Kind == rows.JSONLiteral {
			id.Text = strings.TrimSuffix(id.Text, ".0")
		}
	}
	// Where nodes have no ids, as D3 allows, edges refer to their positions.
	if !r.edges && r.fields[0].Kind == rows.Absent {
		r.fields[0] = rows.Field{Text: strconv.Itoa(r.number - 1), Kind: rows.JSONLiteral}
	}
	return rows.Row{Line: r.number, Fields: r.fields}, err
}

func fieldOf(member gjson.Result) rows.Field {
	switch member.Type {
	case gjson.Null:
		return rows.Field{Kind: rows.Null}
	case gjson.String:
		return rows.Field{Text: member.Str, Kind: rows.Text}
	case gjson.JSON:
		// A tuple that serves as an id must be spelled alike wherever it is indented.
		var compact bytes.Buffer
		_ = json.Compact(&compact, []byte(member.Raw)) // The decoder has found it valid.
		return rows.Field{Text: compact.String(), Kind: rows.JSONNested}
	}
	return rows.Field{Text: member.Raw, Kind: rows.JSONLiteral}
}

func (r *nodeLinkReader) nextItem() (item json.RawMessage, err error) {
	if !r.begun {
		r.begun, err = true, r.expect('{')
	}
	for err == nil {
		r.ration.renew()
		switch more := r.decoder.More(); {
		case r.inList && more:
			if err = r.decoder.Decode(&item); err == nil && r.wanted {
				return item, nil
			}
		case r.inList:
			r.inList, err = false, r.expect(']')
		case more:
			err = r.readMember()
		default:
			if err := r.expect('}'); err != nil {
				return nil, err
			}
			if _, err := r.decoder.Token(); err != io.EOF {
				return nil, errors.New("more text follows the graph; for JSON Lines add --format jsonl")
			}
			return nil, io.EOF
		}
	}
	if err == io.EOF {
		err = io.ErrUnexpectedEOF
	}
	return nil, err
}

func (r *nodeLinkReader) expect(delimiter json.Delim) error {
	token, err := r.decoder.Token()
	if err == io.EOF {
		return io.ErrUnexpectedEOF
	}
	if err == nil && token != delimiter {
		return fmt.Errorf("near byte %d the file lacks the %q of node-link JSON", r.decoder.InputOffset(), delimiter)
	}
	return err
}

func (r *nodeLinkReader) readMember() error {
	token, err := r.decoder.Token()
	if err != nil {
		return err
	}
	name, _ := token.(string)
	if name == "nodes" || name == "links" || name == "edges" {
		r.inList, r.wanted = true, (name != "nodes") == r.edges
		return r.expect('[')
	}
	if name == "adjacency" {
		return errors.New("the file is NetworkX's adjacency JSON; write it with node_link_data")
	}
	var member json.RawMessage
	const maxNotes = 10
	switch err = r.decoder.Decode(&member); {
	case r.edges || len(r.notes) == maxNotes:
	case name == "directed" && string(member) == "false":
		r.notes = append(r.notes, undirectedNote)
	case name != "directed" && name != "multigraph" && len(member) > len("{}"):
		r.notes = append(r.notes, fmt.Sprintf("The key %s holds neither nodes nor edges, and was left out.", rows.Excerpt(name)))
	}
	return err
}

func (r *nodeLinkReader) Notes() []string { return r.notes }

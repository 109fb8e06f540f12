package exporter

import (
	"bytes"
	"cmp"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"io"
	"strings"

	"matchdb/cmd/importer/graphfile"
	"matchdb/cmd/importer/rows"
)

// graphWriter writes GraphML's elements. Labels and types are where APOC puts them.
type graphWriter struct {
	out io.Writer
	// keys has the id of each key that is declared.
	keys map[graphKey]string
	text bytes.Buffer
	// fault is the first text that XML cannot hold.
	fault error
}

type graphKey struct {
	element, name string
	kind          rows.Type
}

var graphTypes = map[rows.Type]string{rows.Long: "long", rows.Real: "float", rows.Double: "double", rows.Boolean: "boolean"}

func isUnfitForXML(r rune) bool {
	return r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0xfffe || r == 0xffff
}

// print escapes each text into the place of a %s.
func (w *graphWriter) print(markup string, texts ...string) {
	for _, text := range texts {
		before, after, _ := strings.Cut(markup, "%s")
		w.text.WriteString(before)
		if at := strings.IndexFunc(text, isUnfitForXML); at >= 0 && w.fault == nil {
			w.fault = fmt.Errorf("%s has the character %U, which XML cannot hold; select it as BINARY, or use another format",
				rows.Excerpt(text), []rune(text[at:])[0])
		}
		_ = xml.EscapeText(&w.text, []byte(text)) // A buffer takes everything.
		markup = after
	}
	w.text.WriteString(markup)
}

func (w *graphWriter) flush() error {
	if w.fault != nil {
		return w.fault
	}
	_, err := w.text.WriteTo(w.out)
	return err
}

func newGraphWriter(out io.Writer, schema *graphfile.Schema) (*graphWriter, error) {
	w := &graphWriter{out: out, keys: map[graphKey]string{}}
	w.print(xml.Header+`<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:m="%s">`+"\n", graphfile.Namespace)
	if schema != nil {
		text, err := json.Marshal(schema)
		if err != nil {
			return nil, err
		}
		w.print(`<desc m:schema="json">%s</desc>`+"\n", string(text))
	}
	return w, nil
}

// declare gives columns their keys. Columns with the same name and type share one.
func (w *graphWriter) declare(element string, columns []column) {
	for _, c := range columns {
		if key := (graphKey{element, c.name, c.kind}); w.keys[key] == "" {
			w.keys[key] = fmt.Sprint("d", len(w.keys))
			w.print(`<key id="%s" for="%s" attr.name="%s" attr.type="%s" m:type="%s"/>`+"\n",
				w.keys[key], element, c.name, cmp.Or(graphTypes[c.kind], "string"), string(c.kind))
		}
	}
}

func (w *graphWriter) beginGraph() error {
	w.print(`<graph edgedefault="directed">` + "\n")
	return w.flush()
}

// finish writes the values of an element that has begun, and ends it.
func (w *graphWriter) finish(element string, values []cell) error {
	for _, v := range values {
		if !v.isNull {
			if w.print(`<data key="%s">%s</data>`, w.keys[graphKey{element, v.column.name, v.column.kind}], v.asText()); w.fault != nil {
				return fmt.Errorf("column %s: %w", v.column.name, w.fault)
			}
		}
	}
	w.print("</%s>\n", element)
	return w.flush()
}

func (w *graphWriter) close() error {
	w.print("</graph>\n</graphml>\n")
	return w.flush()
}

package tck

import (
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"matchdb/cypher/value"
)

// notation reads the values in the kit's tables, apart from the product's parser.
type notation struct{ tokens []string }

var notationToken = regexp.MustCompile("(?s)'(?:[^'\\\\]|\\\\.)*'|`[^`]*`|-?(?:\\d*\\.)?\\d+(?:[eE][+-]?\\d+)?|-?Inf|[\\pL_][\\pL\\d_]*|<-|->|\\S")

func readValue(text string) (v any, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("cannot read the value %s: %v", text, cause)
		}
	}()
	n := &notation{notationToken.FindAllString(text, -1)}
	if v = n.value(); len(n.tokens) > 0 {
		panic("something follows it")
	}
	return v, nil
}

func (n *notation) next() string {
	token := n.tokens[0]
	n.tokens = n.tokens[1:]
	return token
}

func (n *notation) accept(token string) bool {
	found := len(n.tokens) > 0 && n.tokens[0] == token
	if found {
		n.next()
	}
	return found
}

var unescape = strings.NewReplacer(`\\`, `\`, `\'`, `'`, `\n`, "\n", `\t`, "\t")

func (n *notation) value() any {
	token := n.next()
	switch {
	case token == "null":
		return nil
	case token == "true" || token == "false":
		return token == "true"
	case token[0] == '\'':
		return unescape.Replace(token[1 : len(token)-1])
	case token == "{":
		return n.entries()
	case token == "(":
		labels, properties := n.element(")")
		return &value.Node{Labels: labels, Properties: properties}
	case token == "[" && n.tokens[0] == ":":
		labels, properties := n.element("]")
		return &value.Relationship{Type: labels[0], Properties: properties}
	case token == "[":
		list := []any{}
		for !n.accept("]") {
			list = append(list, n.value())
			n.accept(",")
		}
		return list
	case token == "<":
		return n.path()
	}
	if whole, err := strconv.ParseInt(token, 10, 64); err == nil {
		return whole
	}
	number, err := strconv.ParseFloat(token, 64)
	if err != nil {
		panic(err)
	}
	return number
}

func (n *notation) entries() map[string]any {
	entries := map[string]any{}
	for !n.accept("}") {
		key := strings.Trim(n.next(), "`")
		n.accept(":")
		entries[key] = n.value()
		n.accept(",")
	}
	return entries
}

func (n *notation) element(closing string) (labels []string, properties map[string]any) {
	for n.accept(":") {
		labels = append(labels, n.next())
	}
	if n.accept("{") {
		properties = n.entries()
	}
	n.accept(closing)
	return labels, properties
}

// path numbers its nodes, so that each relationship can say where it starts.
func (n *notation) path() *value.Path {
	path := &value.Path{Nodes: []*value.Node{n.value().(*value.Node)}}
	for !n.accept(">") {
		backward := n.next() == "<-"
		relationship := n.value().(*value.Relationship)
		n.next()
		node := n.value().(*value.Node)
		node.ID = int64(len(path.Nodes))
		if relationship.Start.ID = node.ID - 1; backward {
			relationship.Start.ID = node.ID
		}
		path.Nodes, path.Relationships = append(path.Nodes, node), append(path.Relationships, relationship)
	}
	return path
}

// show gives the same text for an expected value and an actual one exactly if the kit takes them as equal.
func show(v any, sortLists bool) string {
	switch v := v.(type) {
	case nil:
		return "null"
	case bool, int64:
		return fmt.Sprint(v)
	case float64:
		if v == 0 {
			v = math.Abs(v)
		}
		return strconv.FormatFloat(v, 'e', -1, 64)
	case []any:
		items := make([]string, len(v))
		for i, item := range v {
			items[i] = show(item, sortLists)
		}
		if sortLists {
			slices.Sort(items)
		}
		return "[" + strings.Join(items, ", ") + "]"
	case map[string]any:
		var entries []string
		for _, key := range slices.Sorted(maps.Keys(v)) {
			entries = append(entries, key+": "+show(v[key], sortLists))
		}
		return "{" + strings.Join(entries, ", ") + "}"
	case *value.Node:
		return fmt.Sprintf("(%v %s)", slices.Sorted(slices.Values(v.Labels)), show(v.Properties, sortLists))
	case *value.Relationship:
		return fmt.Sprintf("[:%s %s]", v.Type, show(v.Properties, sortLists))
	case *value.Path:
		text := show(v.Nodes[0], sortLists)
		for i, r := range v.Relationships {
			arrow := map[bool]string{true: "-%s->%s", false: "<-%s-%s"}[r.Start == v.Nodes[i].Identity]
			text += fmt.Sprintf(arrow, show(r, sortLists), show(v.Nodes[i+1], sortLists))
		}
		return "<" + text + ">"
	}
	return strconv.Quote(fmt.Sprint(v)) // The kit writes temporal values as strings.
}

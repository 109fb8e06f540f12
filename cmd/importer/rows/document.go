package rows

import (
	"fmt"
	"io"

	"github.com/tidwall/gjson"
)

// refuseDocument is for the first object of a text. If no other follows and it holds the records itself, as
// {"nodes": [...], "links": [...]} does, it would become a single row.
func (r *jsonReader) refuseDocument(text string, number int) error {
	key := recordsKey(gjson.Parse(text))
	if key == "" || r.options.IsColumn != nil && r.options.IsColumn(key) {
		return nil
	}
	pieces := r.pieces
	next, nextNumber, err := pieces()
	if err != io.EOF {
		r.pieces = func() (string, int, error) {
			r.pieces = pieces
			return next, nextNumber, err
		}
		return nil
	}
	if key == "nodes" || key == "links" || key == "edges" {
		return fmt.Errorf("%s %d: the file is a graph in node-link JSON; %s, or add --format jsonl if the document is one row",
			r.unit, number, wholeGraph)
	}
	return fmt.Errorf("%s %d: the file is one JSON document, with its records under %s; import each list of objects by itself, "+
		"as from jq -c '.[%[3]s][]', or add --format jsonl if the document is one row",
		r.unit, number, Excerpt(key))
}

// recordsKey returns the key under which an object has a list of records. An object with an id is itself a record.
func recordsKey(object gjson.Result) (found string) {
	if id := object.Get("id"); id.Exists() && !object.Get("nodes").Exists() {
		return ""
	}
	firstKey, allNested := "", true
	object.ForEach(func(key, member gjson.Result) bool {
		if firstKey == "" {
			firstKey = key.Str
		}
		allNested = allNested && member.Type == gjson.JSON
		if holdsRecords(member, recordsDepth) {
			found = key.Str
		}
		return found == ""
	})
	if found == "" && allNested {
		return firstKey
	}
	return found
}

// recordsDepth is how many objects may stand around a list of records, as in {"hits": {"hits": [...]}}.
const recordsDepth = 3

func holdsRecords(member gjson.Result, depth int) (holds bool) {
	if member.IsArray() {
		return member.Get("0").Type == gjson.JSON
	}
	if member.IsObject() && depth > 0 {
		member.ForEach(func(_, inner gjson.Result) bool {
			holds = holdsRecords(inner, depth-1)
			return !holds
		})
	}
	return holds
}

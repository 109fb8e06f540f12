package graph

import (
	"slices"
	"strings"
	"unicode"

	"matchdb/cypher/fault"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/planner/logical"
)

// Search gives visit each node or relationship of a full-text index that matches a query in Lucene's syntax.
func (g *Graph) Search(index, query string, isEdge bool, visit func(e *value.Entity, score float64) error) error {
	rules := g.Rules()
	at := slices.IndexFunc(rules, func(rule *Rule) bool {
		return strings.EqualFold(rule.Name, index) && rule.Kind == syntax.FulltextIndex && rule.IsEdge == isEdge
	})
	if at < 0 {
		return fault.WrongArgument("There is no full-text index named %s that this procedure can search", Quote(index))
	}
	text, err := booleanSearch(query)
	for i := 0; i < len(rules[at].Parts) && err == nil; i++ {
		stored := rules[at].Parts[i].Table
		def := stored
		if isEdge {
			def = g.schema.OwnEdge(stored)
		}
		ordinals := logical.Map(rules[at].Properties, stored.OrdinalOf)
		err = g.host.SearchWords(stored, ordinals, text, func(recordKey []byte, score float64) error {
			e := entityAt(def, isEdge, recordKey)
			if isEdge {
				if ends, err := g.StoredEnds(e.Ref); ends == nil {
					return err
				}
			}
			return visit(e, score)
		})
	}
	return err
}

// booleanSearch says a query of Lucene's in SQL's boolean mode.
func booleanSearch(query string) (string, error) {
	rest := []rune(query)
	return searchGroup(&rest, 0)
}

// searchGroup translates up to the end, or to the parenthesis that closes it.
func searchGroup(rest *[]rune, depth int) (string, error) {
	const deepest = 16
	var clauses []string
	sign := ""
	for len(*rest) > 0 {
		var part string
		var err error
		switch first := (*rest)[0]; {
		case unicode.IsSpace(first):
			*rest = (*rest)[1:]
			continue
		case first == '+' || first == '-' || first == '!':
			*rest, sign = (*rest)[1:], strings.Replace(string(first), "!", "-", 1)
			continue
		case first == ')' && depth > 0:
			*rest = (*rest)[1:]
			return strings.Join(clauses, " "), nil
		case first == ')' || first == '(' && depth == deepest:
			return "", fault.WrongArgument("The parentheses of a full-text query must pair up, and nest at most %d deep", deepest)
		case first == '(':
			*rest = (*rest)[1:]
			part, err = searchGroup(rest, depth+1)
			part = "(" + part + ")"
		default:
			part, err = searchTerm(rest)
		}
		switch last := len(clauses) - 1; {
		case err != nil:
			return "", err
		case part == "NOT":
			sign = "-"
		case part == "AND" || part == "&&":
			if sign = "+"; last >= 0 && !strings.ContainsAny(clauses[last][:1], "+-") {
				clauses[last] = "+" + clauses[last]
			}
		case part != "OR" && part != "||":
			clauses, sign = append(clauses, sign+part), ""
		}
	}
	if depth > 0 {
		return "", fault.WrongArgument("A parenthesis of the full-text query is not closed")
	}
	return strings.Join(clauses, " "), nil
}

// searchTerm takes an operator, a phrase or a term. Only the words of the last two get through.
func searchTerm(rest *[]rune) (string, error) {
	text, isPhrase := *rest, (*rest)[0] == '"'
	var words strings.Builder
	at := 0
	if isPhrase {
		at++
	}
	ends := func(at int) bool {
		return at >= len(text) || text[at] == '"' || !isPhrase && (unicode.IsSpace(text[at]) || text[at] == '(' || text[at] == ')')
	}
	for ; !ends(at); at++ {
		r, isEscaped := text[at], text[at] == '\\' && at+1 < len(text)
		if isEscaped {
			at++
			r = text[at]
		}
		switch isOperator := !isEscaped && !isPhrase; {
		case r == '_' || unicode.In(r, unicode.Letter, unicode.Number, unicode.Mark), isOperator && r == '*' && at > 0 && ends(at+1):
			words.WriteRune(r)
		case isOperator && strings.ContainsRune("*?~^:[]{}/", r):
			return "", fault.Refuse("the operator %c in a full-text query; a backslash before it makes it text", r)
		default:
			words.WriteByte(' ')
		}
	}
	switch written := string(text[:at]); {
	case isPhrase && at == len(text):
		return "", fault.WrongArgument("A quotation mark of the full-text query is not closed")
	case isPhrase:
		*rest = text[at+1:]
		return `"` + words.String() + `"`, nil
	case slices.Contains([]string{"AND", "OR", "NOT", "&&", "||"}, written):
		*rest = text[at:]
		return written, nil
	}
	*rest = text[at:]
	return "(" + words.String() + ")", nil
}

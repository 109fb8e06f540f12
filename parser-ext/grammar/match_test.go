package grammar

import (
	"fmt"
	"maps"
	"strings"
	"testing"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
)

func matchesOf(t *testing.T, text string) (found []*ast.Match) {
	ast.Walk(mustParse(t, text).Command.(*ast.Query), func(n ast.Node) bool {
		if match, isMatch := n.(*ast.Match); isMatch {
			found = append(found, match)
		}
		return true
	})
	return found
}

func outlineOfElement(e *ast.Element) string {
	if e == nil {
		return "_"
	}
	var names []string
	for _, name := range e.Names {
		names = append(names, strings.TrimPrefix(name.Database+"."+name.Name, "."))
	}
	text := fmt.Sprint(names)
	if e.Alias != "" {
		text += "@" + e.Alias
	}
	if e.Where != nil {
		text += "?"
	}
	return text
}

// outline shows the shape of a path, whichever way it was written. A "?" is a condition, and a "$" a cost.
func outline(path *ast.Path) string {
	text := path.Variable + "=" + []string{"ALL", "ANY", "SHORTEST", "ALL SHORTEST", "CHEAPEST"}[path.Selector.Kind]
	if path.Selector.Count > 1 {
		text += fmt.Sprint(" ", path.Selector.Count)
	}
	text += []string{" WALK ", " TRAIL ", " ACYCLIC ", " SIMPLE "}[path.Mode] + outlineOfElement(path.Start)
	for _, step := range path.Steps {
		for _, hop := range step.Hops {
			if text += []string{" OUT", " IN", " BOTH"}[hop.Direction] + outlineOfElement(&hop.Edge); hop.Cost != nil {
				text += "$"
			}
			if hop.Vertex != nil {
				text += ">" + outlineOfElement(hop.Vertex)
			}
		}
		if step.Repeat != nil {
			text += strings.Replace(fmt.Sprint(*step.Repeat), fmt.Sprint(ast.Unbounded), "any", 1)
		}
		text += " " + outlineOfElement(step.Vertex)
	}
	return text
}

func TestShapesOfPatterns(t *testing.T) {
	for text, want := range map[string]string{
		"(a).out(k).In(d.e|f AS g).(b)":             "=ALL WALK [a] OUT[k] _ IN[d.e f]@g [b]",
		"().BOTH()":                                 "=ALL WALK [] BOTH[] _",
		"(a), (b).OUT(k), t":                        "=ALL WALK [a], =ALL WALK [b] OUT[k] _",
		"(a), (SELECT 1) x":                         "=ALL WALK [a]",
		"(a), (t JOIN u ON 1)":                      "=ALL WALK [a]",
		"(a), top, trail":                           "=ALL WALK [a]",
		"(a), top = TOP 2 CHEAPEST TRAIL (b)":       "=ALL WALK [a], top=CHEAPEST 2 TRAIL [b]",
		"ANY (a).(OUT(k).(m).IN(l))+.(b)":           "=ANY WALK [a] OUT[k]>[m] IN[l]{1 any} [b]",
		"(a).OUT(k){2}.OUT(k){,3}.OUT(k){1,4}":      "=ALL WALK [a] OUT[k]{2 2} _ OUT[k]{0 3} _ OUT[k]{1 4} _",
		"(a).OUT(cost WHERE cost > cost COST cost)": "=ALL WALK [a] OUT[cost]?$ _",
		"(a).OUT(cost COST w).OUT(COST cost)":       "=ALL WALK [a] OUT[cost]$ _ OUT[]$ _",
		"(`a``b` AS `x y` WHERE s = ').(') /* ) */": "=ALL WALK [a`b]@x y?",
	} {
		var got []string
		for _, path := range matchesOf(t, "SELECT 1 FROM MATCH "+text)[0].Paths {
			got = append(got, outline(path))
		}
		if strings.Join(got, ", ") != want {
			t.Errorf("%s:\n got %s\nwant %s", text, strings.Join(got, ", "), want)
		}
	}
}

func TestWordsOfGraphsAreNamesElsewhere(t *testing.T) {
	for _, text := range []string{
		"SELECT 'FROM MATCH (a)' /* FROM MATCH (a) */ -- FROM MATCH (a)",
		"SELECT a, MATCH (b) AGAINST ('x') FROM t WHERE (MATCH (b, c) AGAINST ('y'))",
	} {
		if found := matchesOf(t, text); found != nil {
			t.Errorf("%s has the pattern %s", text, found[0].Text)
		}
	}
	mustParse(t, "CREATE TABLE labels (source INT PRIMARY KEY, destination INT, path INT, cost INT, top INT, KEY labels (cost))")
	mustParse(t, "ALTER TABLE t ADD INDEX labels (source), DROP COLUMN source")
}

func TestPlaceholdersInPatternsKeepTheirOrder(t *testing.T) {
	const text = "SELECT v = ? FROM MATCH (a WHERE w = ? AND EXISTS (SELECT 1 FROM MATCH (b WHERE x = ?)) AND y = ?) WHERE z = ?"
	got, name := map[string]int{}, ""
	ast.Walk(mustParse(t, text).Command.(*ast.Query), func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.Column:
			name = n.Name
		case *ast.Param:
			got[name] = n.Index
		}
		return true
	})
	if !maps.Equal(got, map[string]int{"v": 0, "w": 1, "x": 2, "y": 3, "z": 4}) {
		t.Errorf("got %v", got)
	}
}

func TestErrorsInGraphSyntaxPointIntoTheText(t *testing.T) {
	for text, want := range map[string]string{
		"SELECT * FROM MATCH (a)\n.OUT(k WHERE x = = 1).(b)":  "near '= 1).(b)' at line 2, column 18",
		"SELECT * FROM MATCH (a WHERE x >).OUT(k)":            "near ').OUT(k)' at line 1",
		"SELECT * FROM MATCH (a).OUT(k) WHERE x = = 1":        "near '= 1' at line 1, column 42",
		"SELECT * FROM MATCH (a).OUT(k) AS m":                 "near 'AS m'",
		"SELECT * FROM MATCH (a).OUT(k":                       "expected ')'",
		"SELECT * FROM MATCH (a).OUT(k)*":                     "ANY",
		"SELECT * FROM MATCH TOP 0 (a)":                       "near '0 (a)'",
		"SELECT * FROM MATCH (a).(OUT(k){2}){2}":              "do not nest",
		"SELECT 1, MATCH (a)":                                 "only where a table is read",
		"CREATE TABLE e (a INT SOURCE KEY, b INT)":            "near ', b INT)'",
		"ALTER TABLE e ADD SOURCE KEY (a) REFERENCES v extra": "near 'extra'",
	} {
		if _, _, err := Parse(text, 0); !sqlerr.Is(err, sqlerr.Syntax) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s:\n got %v\nwant %s", text, err, want)
		}
	}
}

package parserext

import (
	"context"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/internal/sqlerr"
)

func mustParse(t *testing.T, text string) *Statement {
	t.Helper()
	stmt, _, err := Parse(context.Background(), text, sqlparser.ParserOptions{})
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return stmt
}

// outline prints a MATCH in one spelling, whichever way it was written.
func outline(m *Match) string {
	element := func(e *Element) string {
		if e == nil {
			return "_"
		}
		s := fmt.Sprint(e.Names)
		if e.Alias != "" {
			s += "@" + e.Alias
		}
		if e.Where != nil {
			s += sqlparser.String(e.Where)
		}
		return s
	}
	var paths []string
	for _, path := range m.Paths {
		s := fmt.Sprintf("%s=%v %v %s", path.Variable, path.Selector, path.Mode, element(path.Start))
		for _, step := range path.Steps {
			for _, hop := range step.Hops {
				s += fmt.Sprintf(" %v%s", hop.Direction, element(&hop.Edge))
				if hop.Cost != nil {
					s += "$" + sqlparser.String(hop.Cost)
				}
				if hop.Vertex != nil {
					s += ">" + element(hop.Vertex)
				}
			}
			if step.Repeat != nil {
				s += step.Repeat.String()
			}
			s += " " + element(step.Vertex)
		}
		paths = append(paths, s)
	}
	return strings.Join(paths, ", ")
}

func TestMatch(t *testing.T) {
	for text, want := range map[string]string{
		"(a).out(k).In(d.e|f AS g).(b)":             "=ALL WALK [a] OUT[k] _ IN[d.e f]@g [b]",
		"().BOTH()":                                 "=ALL WALK [] BOTH[] _",
		"(a), (b).OUT(k), t":                        "=ALL WALK [a], =ALL WALK [b] OUT[k] _",
		"(a), (SELECT 1) x":                         "=ALL WALK [a]",
		"(a), (t JOIN u ON 1)":                      "=ALL WALK [a]",
		"(a), top, trail":                           "=ALL WALK [a]",
		"(a), top = TOP 2 CHEAPEST TRAIL (b)":       "=ALL WALK [a], top=TOP 2 CHEAPEST TRAIL [b]",
		"ANY (a).(OUT(k).(m).IN(l))+.(b)":           "=ANY WALK [a] OUT[k]>[m] IN[l]{1,} [b]",
		"(a).OUT(k){2}.OUT(k){,3}.OUT(k){1,4}":      "=ALL WALK [a] OUT[k]{2} _ OUT[k]{0,3} _ OUT[k]{1,4} _",
		"(a).OUT(cost WHERE cost > cost COST cost)": "=ALL WALK [a] OUT[cost](cost > cost)$(cost) _",
		"(a).OUT(cost COST w).OUT(COST cost)":       "=ALL WALK [a] OUT[cost]$(w) _ OUT[]$(cost) _",
		"(`a``b` AS `x y` WHERE s = ').(') /* ) */": "=ALL WALK [a`b]@x y(s = ').(')",
	} {
		stmt := mustParse(t, "SELECT 1 FROM MATCH "+text)
		if got := outline(stmt.Matches[0]); got != want {
			t.Errorf("%s:\n got %s\nwant %s", text, got, want)
		}
	}
}

func TestPlainSQLIsLeftAlone(t *testing.T) {
	for _, text := range []string{
		"SELECT 'FROM MATCH (a)' /* FROM MATCH (a) */ -- FROM MATCH (a)",
		"SELECT a, MATCH (b) AGAINST ('x') FROM t WHERE (MATCH (b, c) AGAINST ('y'))",
		"CREATE TABLE labels (source INT PRIMARY KEY, destination INT, path INT, cost INT, top INT, KEY labels (cost))",
		"ALTER TABLE t ADD INDEX labels (source), DROP COLUMN source",
		"DESCRIBE t",
	} {
		if stmt := mustParse(t, text); stmt.Matches != nil || stmt.Graph != nil || stmt.Explain != NoExplain || stmt.SQL == nil {
			t.Errorf("%s: got %+v", text, stmt)
		}
	}
}

func TestPlaceholdersKeepTheirOrder(t *testing.T) {
	stmt := mustParse(t, "SELECT ? FROM MATCH (a WHERE x = ? AND EXISTS (SELECT 1 FROM MATCH (b WHERE y = ?)) AND z = ?) WHERE w = ?")
	got := []string{
		sqlparser.String(stmt.SQL), sqlparser.String(stmt.Matches[1].Paths[0].Start.Where), sqlparser.String(stmt.Matches[0].Paths[0].Start.Where),
	}
	for i, wants := range [][]string{{"select :v1", "w = :v5"}, {"x = :v2", "z = :v4"}, {"y = :v3"}} {
		for _, want := range wants {
			if !strings.Contains(got[i], want) {
				t.Errorf("%q lacks %q", got[i], want)
			}
		}
	}
	if stmt.Params != 5 {
		t.Errorf("Params = %d", stmt.Params)
	}
}

func TestStatementsAreSplit(t *testing.T) {
	text := "SELECT ';' FROM MATCH (a);; CREATE PROCEDURE p() BEGIN SELECT 1; SELECT 2 FROM MATCH (b); END; ADMIN CHECK TABLE d.t, u;"
	var got []string
	for text != "" {
		stmt, rest, err := Parse(context.Background(), text, sqlparser.ParserOptions{})
		if err != nil {
			t.Fatal(err)
		}
		got, text = append(got, stmt.Text), rest
	}
	want := []string{"SELECT ';' FROM MATCH (a)", "CREATE PROCEDURE p() BEGIN SELECT 1; SELECT 2 FROM MATCH (b); END", "ADMIN CHECK TABLE d.t, u"}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestGraphClauses(t *testing.T) {
	v := TableName{Name: "v"}
	for text, want := range map[string]GraphClauses{
		"CREATE TABLE e (a INT SOURCE KEY REFERENCES v NOT NULL, b INT DESTINATION KEY REFERENCES d.v (id) ON DELETE SET NULL) LABELS (x, y) COMMENT 'c'": {
			Keys: []EdgeKey{
				{Role: Source, Columns: []string{"a"}, Parent: v},
				{Role: Destination, Columns: []string{"b"}, Parent: TableName{"d", "v"}, ParentColumns: []string{"id"}, OnDelete: "SET NULL"},
			},
			SetLabels: true, Labels: []string{"x", "y"},
		},
		"CREATE TABLE e (a INT, b INT /*!99999 , SOURCE KEY (a, b) REFERENCES v ON UPDATE CASCADE */) ENGINE=InnoDB /*!99999 LABELS () */": {
			Keys: []EdgeKey{{Role: Source, Columns: []string{"a", "b"}, Parent: v, OnUpdate: "CASCADE"}}, SetLabels: true,
		},
		"ALTER TABLE e DROP SOURCE KEY, CHANGE a b INT SOURCE KEY REFERENCES v, ADD DESTINATION KEY (c) REFERENCES v": {
			Keys: []EdgeKey{
				{Role: Source, Columns: []string{"b"}, Parent: v, Restates: true}, {Role: Destination, Columns: []string{"c"}, Parent: v},
			},
			Drops: []Role{Source},
		},
		"ALTER TABLE e DROP SOURCE KEY, DROP DESTINATION KEY, LABELS (x)": {
			Drops: []Role{Source, Destination}, SetLabels: true, Labels: []string{"x"},
		},
	} {
		if stmt := mustParse(t, text); stmt.SQL == nil || !reflect.DeepEqual(*stmt.Graph, want) {
			t.Errorf("%s:\n got %+v\nwant %+v", text, *stmt.Graph, want)
		}
	}
}

func TestErrorsPointIntoTheText(t *testing.T) {
	for text, want := range map[string]string{
		"SELECT * FROM MATCH (a).UP(k)":                       "near 'UP(k)' at line 1, column 25",
		"SELECT * FROM MATCH (a)\n.OUT(k WHERE x = = 1).(b)":  "near '= 1).(b)' at line 2, column 18",
		"SELECT * FROM MATCH (a WHERE x >).OUT(k)":            "near ').OUT(k)' at line 1",
		"SELECT * FROM MATCH (a).OUT(k) WHERE x = = 1":        "near '= 1' at line 1, column 42",
		"SELECT * FROM MATCH (a).OUT(k) WHERE":                "near '' at line 1",
		"SELECT * FROM MATCH (a).OUT(k) AS m":                 "near 'AS m'",
		"SELECT * FROM MATCH (a).OUT(k":                       "expected ')'",
		"SELECT * FROM MATCH (a).OUT(k)*":                     "ANY",
		"SELECT * FROM MATCH (a).OUT(k){3,2}":                 "near '2}'",
		"SELECT * FROM MATCH TOP 0 (a)":                       "near '0 (a)'",
		"SELECT * FROM MATCH (a).(OUT(k){2}){2}":              "do not nest",
		"SELECT 1, MATCH (a)":                                 "only where a table is read",
		"SELEC 1":                                             "near 'SELEC 1'",
		"SELECT 1 FROM t )":                                   "near ')'",
		"CREATE TABLE e (a INT SOURCE KEY, b INT)":            "expected 'REFERENCES' near ', b INT)'",
		"ALTER TABLE e ADD SOURCE KEY (a) REFERENCES v extra": "near 'extra'",
	} {
		_, _, err := Parse(context.Background(), text, sqlparser.ParserOptions{})
		if !sqlerr.Is(err, sqlerr.Syntax) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s:\n got %v\nwant %s", text, err, want)
		}
	}
}

func TestLimits(t *testing.T) {
	mustParse(t, "SELECT 1 FROM MATCH (a)"+strings.Repeat(".OUT(k)", 127))
	for text, want := range map[string]sqlerr.Code{
		"SELECT 1 FROM MATCH (a)" + strings.Repeat(".OUT(k)", 128):            sqlerr.PatternTooLarge,
		"SELECT " + strings.Repeat("(", 501) + "1" + strings.Repeat(")", 501): sqlerr.NestingTooDeep,
		"SELECT " + strings.Repeat("NOT ", 501) + "1":                         sqlerr.NestingTooDeep,
	} {
		if _, _, err := Parse(context.Background(), text, sqlparser.ParserOptions{}); !sqlerr.Is(err, want) {
			t.Errorf("%.40s: got %v, want %d", text, err, want)
		}
	}
}

package grammar

import (
	"os"
	"reflect"
	"strings"
	"testing"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/storage/account"
)

func mustParse(t *testing.T, text string) *ast.Statement {
	t.Helper()
	statement, _, err := Parse(text, 0)
	if err != nil {
		t.Fatalf("%.200s: %v", text, err)
	}
	return statement
}

func sampleQueries(t testing.TB) []string {
	content, err := os.ReadFile("testdata/queries.sql")
	if err != nil {
		t.Fatal(err)
	}
	return strings.Split(strings.TrimSpace(string(content)), "\n")[1:]
}

func TestSamplesSurvivePrinting(t *testing.T) {
	for _, text := range sampleQueries(t) {
		statement, params := mustParse(t, text), 0
		ast.Walk(statement.Command.(*ast.Query), func(n ast.Node) bool {
			if _, ok := n.(*ast.Param); ok {
				params++
			}
			return true
		})
		if want := strings.Count(text, "?"); params != want || statement.Params != want {
			t.Errorf("%s: walked %d placeholders and counted %d", text, params, statement.Params)
		}
		if err := roundTrip(statement.Command.(*ast.Query)); err != nil {
			t.Errorf("%s: %v", text, err)
		}
	}
}

func TestJoinsNestAsInMySQL(t *testing.T) {
	for text, explicit := range map[string]string{
		"a, b JOIN c ON 1, d":                "(a, (b JOIN c ON 1)), d",
		"a JOIN b JOIN c ON 1 ON 2":          "a JOIN (b JOIN c ON 1) ON 2",
		"a JOIN b JOIN c ON 1":               "(a JOIN b) JOIN c ON 1",
		"a CROSS JOIN b RIGHT JOIN c ON 1":   "(a JOIN b) RIGHT JOIN c ON 1",
		"a JOIN b NATURAL JOIN c JOIN d":     "((a JOIN b) NATURAL JOIN c) JOIN d",
		"a JOIN (b JOIN c) LEFT JOIN d ON 1": "(a JOIN (b JOIN c)) LEFT JOIN d ON 1",
		"a LEFT JOIN b JOIN c ON 1 ON 2":     "a LEFT JOIN (b JOIN c ON 1) ON 2",
		"a full JOIN b":                      "a AS full JOIN b",
		"(((SELECT 1)) x)":                   "(SELECT 1) AS x",
		"MATCH (a), (b JOIN c), any":         "((MATCH (a)), b JOIN c), `any`",
	} {
		got := mustParse(t, "SELECT * FROM "+text).Command.(*ast.Query)
		if !reflect.DeepEqual(got, mustParse(t, "SELECT * FROM "+explicit).Command.(*ast.Query)) {
			t.Errorf("%s is read as %s", text, ast.Format(got))
		}
	}
}

func TestSetOperationsAreFlatRuns(t *testing.T) {
	const text = "TABLE a UNION TABLE b UNION DISTINCT TABLE c UNION ALL TABLE d INTERSECT TABLE e"
	all := mustParse(t, text).Command.(*ast.Query).Body.(*ast.SetOp)
	distinct, intersect := all.Operands[0].(*ast.SetOp), all.Operands[1].(*ast.SetOp)
	if !all.All || distinct.All || len(ast.Children(distinct)) != 3 || intersect.Op != ast.Intersect {
		t.Errorf("got %+v over %+v and %+v", all, distinct, intersect)
	}
}

func TestStatementKeepsItsText(t *testing.T) {
	const own = "EXPLAIN ANALYZE FORMAT=Tree SELECT /*+ x */ (a  +';'), 1 /*! + 2 */ + 3 '' FROM MATCH (t AS  v)"
	statement, rest, err := Parse(" "+own+" ; SELECT 2", 0)
	if err != nil {
		t.Fatal(err)
	}
	block := statement.Command.(*ast.Query).Body.(*ast.Select)
	got := []any{statement.Text, rest, statement.Explain, statement.ExplainFormat, ast.Contains[*ast.Match](statement), block.Hints,
		block.Items[0].Text, block.Items[1].Text, block.Items[1].HasAlias, block.From.(*ast.Match).Text}
	want := []any{own, "SELECT 2", ast.ExplainAnalyze, "tree", true, "x",
		"(a  +';')", "1  + 2  + 3", true, "MATCH (t AS  v)"}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if _, rest, err := Parse("SELECT 1;; -- end", 0); rest != "" || err != nil {
		t.Errorf("got the rest %q and %v", rest, err)
	}
}

func TestView(t *testing.T) {
	const query = "SELECT count (t.*) FROM (VALUES (1)) t FULL JOIN u ON 1 LIMIT @n"
	view, err := ParseView("CREATE OR REPLACE ALGORITHM=MERGE DEFINER=`a b`@'10.%' SQL SECURITY INVOKER "+
		"VIEW IF NOT EXISTS d.v (x) AS "+query+" WITH LOCAL CHECK OPTION;", 0)
	if err != nil {
		t.Fatal(err)
	}
	want := &ast.View{
		Name: ast.TableName{Database: "d", Name: "v"}, OrReplace: true, IfNotExists: true, Algorithm: "merge",
		Definer: account.Name{User: "a b", Host: "10.%"}, Security: "invoker", Columns: []string{"x"},
		Query: view.Query, QueryText: query, CheckOption: "local",
	}
	if !reflect.DeepEqual(view, want) || !strings.Contains(ast.Format(view.Query), "FULL OUTER JOIN") {
		t.Errorf("got %+v", view)
	}
}

func TestSyntaxErrorsPointAtTheWordAtFault(t *testing.T) {
	// The caret marks the place, and is not part of the query.
	for _, marked := range []string{
		"SELECT a, ^FROM t", "SELECT 1 AS ^rank", "SELECT 1 ^'open", "SELECT 1 ^/* open", "SELECT ^x'1'", "SELECT (1^",
		"SELECT 1 + ^NOT 1", "SELECT 1 IS NULL ^+ 1", "SELECT 1 IN (1) ^IN (1)", "SELECT count (^*)", "SELECT rank()^",
		"SELECT 1 LIMIT ^18446744073709551616", "SELECT 1 FROM a LEFT JOIN b ^WHERE 1", "SELECT CAST(1 AS ^INT)",
		"SELECT 1 LIMIT 1 ^UNION SELECT 2", "SELECT abs(1) ^OVER ()", "SELECT 1 FROM MATCH (a).OUT()^*.(b)",
		"SELECT 1 FROM MATCH (a).OUT(){3,^2}", "SELECT 1 FROM MATCH (a).(OUT()^+){2}", "SELECT 1 FROM MATCH (a).^UP()",
	} {
		before, near, _ := strings.Cut(marked, "^")
		_, _, err := Parse(before+near, 0)
		if !sqlerr.Is(err, sqlerr.Syntax) || !strings.Contains(err.Error(), "near '"+near+"' at line 1,") {
			t.Errorf("%s: got %v", marked, err)
		}
	}
	const want = "You have an error in your SQL syntax: expected an expression near ')' at line 2, column 5"
	if _, _, err := Parse("SELECT\n é, )", 0); err == nil || err.Error() != want {
		t.Errorf("got %v", err)
	}
}

func TestRefusals(t *testing.T) {
	for text, code := range map[string]sqlerr.Code{
		"SELECT 1 FROM (SELECT 1)":                                  sqlerr.DerivedNeedsAlias,
		"SELECT (SELECT 1 INTO @a)":                                 sqlerr.MisplacedInto,
		"SELECT 1 INTO @a UNION SELECT 2":                           sqlerr.MisplacedInto,
		"SELECT ALL DISTINCT 1":                                     sqlerr.WrongUsage,
		"SELECT sum (1)":                                            sqlerr.SpaceAfterFunction,
		"SELECT neg(1, 2)":                                          sqlerr.DoesNotExist,
		"VALUES ROW()":                                              sqlerr.EmptyValuesRow,
		"VALUES ROW(DEFAULT)":                                       sqlerr.DefaultInValuesRow,
		"SELECT sum(1) OVER (GROUPS 1 PRECEDING)":                   sqlerr.NotSupportedYet,
		"SELECT 1 FROM t AS OF TIMESTAMP 1":                         sqlerr.NotSupportedYet,
		"SELECT 1 FROM MATCH (a)" + strings.Repeat(".OUT()", 256/2): sqlerr.PatternTooLarge,
	} {
		if _, _, err := Parse(text, 0); !sqlerr.Is(err, code) {
			t.Errorf("%.80s: got %v, want error %d", text, err, code)
		}
	}
}

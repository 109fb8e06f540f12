package parserext

import (
	"context"
	"errors"
	"strconv"
	"strings"

	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/internal/sqlerr"
)

// Parse parses the first statement of text, and returns the text after its delimiter.
func Parse(ctx context.Context, text string, options sqlparser.ParserOptions) (*Statement, string, error) {
	text = strings.TrimSpace(text)
	if start, mode := cypherStart(text); start > 0 {
		return parseCypher(text, start, mode)
	}
	text = withoutMariaDBMarks(text, options)
	found, err := surveyStatement(lexer{text: text, ansiQuotes: options.AnsiQuotes})
	if err != nil {
		return nil, "", err
	}
	if found.storesText && found.marked {
		return Parse(ctx, withoutMarks(text[:found.end], options)+text[found.end:], options)
	}
	respelled := respell(text, found.respellings)
	text, found.end = respelled, found.end+len(respelled)-len(text)
	stmt := &Statement{Text: text[:found.end], Params: found.params}
	end := found.end
	switch {
	case found.empty:
	case found.extended || found.deep:
		p := newParser(ctx, stmt.Text, options)
		p.deep = found.deep
		end, err = p.statement(stmt, found.compound)
	default:
		stmt.SQL, end, err = parseStock(ctx, stmt.Text, stmt.Text, found.compound, options)
	}
	if err != nil {
		return nil, "", err
	}
	stmt.Text = strings.TrimRight(stmt.Text[:end], "; \t\r\n")
	return stmt, strings.TrimLeft(text[end:], "; \t\r\n"), nil
}

// withoutMarks blanks the marks of executable comments. Text that is stored must not have them, since a dump wraps it in its own.
func withoutMarks(text string, options sqlparser.ParserOptions) string {
	return newParser(context.Background(), text, options).text
}

// statement parses a statement that may hold additions, and returns the offset of its end.
func (p *parser) statement(stmt *Statement, compound bool) (int, error) {
	if p.accept("ADMIN") {
		stmt.Admin = p.admin()
		return len(p.text), p.err
	}
	if stmt.Account = p.accountStatement(); stmt.Account != nil {
		return len(p.text), p.err
	}
	if stmt.ShowPolicies = p.showPolicies(); stmt.ShowPolicies != nil {
		return len(p.text), p.err
	}
	if stmt.Graph, stmt.SQL = p.policyStatement(); stmt.SQL != nil {
		return len(p.text), p.err
	}
	p.at = 0
	p.tidbStatement()
	stmt.Explain = p.explain()
	stmt.Graph, stmt.SQL = p.graphClauses()
	stmt.TiDB = p.tidb
	if p.err != nil || stmt.SQL != nil {
		return len(p.text), p.err
	}
	p.findMatches(0, len(p.tokens)-1)
	if p.err != nil {
		return 0, p.err
	}
	pieces := p.cutDeepPieces(0, len(p.text))
	tree, end, err := parseStock(p.ctx, string(p.stock), p.text, compound, p.options)
	if err != nil {
		return 0, err
	}
	stmt.SQL, stmt.Text = tree, p.text
	if len(p.matches) == 0 && len(pieces) == 0 {
		return end, nil
	}
	p.restore(tree, 0, len(p.text))
	if err := p.graft(&stmt.SQL, pieces); err != nil {
		return 0, err
	}
	for _, m := range p.matches {
		if m.start < end {
			stmt.Matches = append(stmt.Matches, m)
		}
	}
	return end, p.checkPlaces(tree, stmt.Matches)
}

// jobsShown is how many jobs ADMIN SHOW DDL JOBS lists if it is given no number.
const jobsShown = 10

func (p *parser) positiveNumber(what string) int64 {
	t := p.token(p.at)
	number, err := strconv.ParseInt(p.text[t.start:t.end], 10, 64)
	if err != nil || number < 1 {
		p.fail("expected %s", what)
	}
	p.at++
	return number
}

func (p *parser) admin() *Admin {
	admin := &Admin{}
	switch {
	case p.accept("CHECK", "TABLE"):
		for more := true; more; more = p.accept(",") {
			admin.CheckTables = append(admin.CheckTables, p.tableName("a table"))
		}
	case p.accept("SHOW", "DDL", "JOBS"):
		if admin.ShowJobs = jobsShown; !p.done() {
			admin.ShowJobs = p.positiveNumber("a number of jobs")
		}
	case p.accept("CANCEL", "DDL", "JOBS"):
		for more := true; more; more = p.accept(",") {
			admin.CancelJobs = append(admin.CancelJobs, p.positiveNumber("the id of a job"))
		}
	case p.accept("BACKUP"):
		admin.Backup = true
	default:
		p.fail("expected BACKUP, CHECK TABLE, SHOW DDL JOBS or CANCEL DDL JOBS")
	}
	if !p.done() {
		p.fail("expected the end of the statement")
	}
	return admin
}

// explain takes EXPLAIN off a query or a write. "EXPLAIN table" is left to the stock parser.
func (p *parser) explain() Explain {
	if !p.is("EXPLAIN", "DESCRIBE", "DESC") {
		return NoExplain
	}
	p.at++
	kind := ExplainPlan
	if p.accept("ANALYZE") {
		kind = ExplainAnalyze
	}
	if p.accept("FORMAT", "=") {
		format := strings.ToUpper(strings.Trim(p.nameAt(p.at), `'"`))
		p.at++
		if format != "TREE" && format != "TRADITIONAL" {
			p.abort(sqlerr.Unsupported("EXPLAIN FORMAT=%s", format))
			return kind
		}
	}
	p.accept("PLAN")
	if !p.is("SELECT", "WITH", "(", "TABLE", "INSERT", "REPLACE", "UPDATE", "DELETE") {
		p.at = 0
		return NoExplain
	}
	p.blankTokens(0, p.at)
	return kind
}

// parseStock gives stock to the stock parser. Errors quote typed, which has the same offsets.
func parseStock(ctx context.Context, stock, typed string, compound bool, options sqlparser.ParserOptions) (sqlparser.Statement, int, error) {
	tree, end, err := parseBounded(ctx, stock, compound, options)
	if errors.Is(err, sqlparser.ErrEmpty) {
		return nil, len(stock), nil
	}
	if err != nil {
		return nil, 0, stockError(err, stock, typed, 0, options)
	}
	return tree, min(end, len(stock)), nil
}

package sqlexec

import (
	"context"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/sqlstore"
	"matchdb/internal/sqlerr"
)

// SearchSyntax returns what binds to our MATCH ... AGAINST. The binder's own wants five tables for each index.
func SearchSyntax(match *sqlparser.MatchExpr) sqlparser.Expr {
	var operands sqlparser.Exprs
	for _, column := range match.Columns {
		if named, ok := column.(*sqlparser.AliasedExpr); ok {
			operands = append(operands, named.Expr)
		} else {
			operands = append(operands, &sqlparser.NullVal{})
		}
	}
	return sqlparser.InjectedExpr{Expression: searchBinder{sqlparser.String(match), match.Option}, Children: append(operands, match.Expr)}
}

type searchBinder struct{ text, mode string }

func (b searchBinder) String() string { return b.text }

func (b searchBinder) WithResolvedChildren(_ context.Context, children []any) (any, error) {
	if strings.HasSuffix(b.mode, sqlparser.QueryExpansionStr) {
		return nil, sqlerr.Unsupported("WITH QUERY EXPANSION")
	}
	operands := make([]sql.Expression, len(children))
	for i, child := range children {
		operands[i] = child.(sql.Expression)
	}
	last := len(operands) - 1
	return sqlstore.NewSearch(operands[:last], operands[last], b.mode == sqlparser.BooleanModeStr)
}

// placeSearch tells a search in one of a node's expressions its table.
func placeSearch(ctx *sql.Context, node sql.Node, search *sqlstore.Search) (sql.Expression, transform.TreeIdentity, error) {
	var table *sqlstore.Table
	transform.InspectWithOpaque(ctx, node, func(_ *sql.Context, n sql.Node) bool {
		found := sqlstore.TableOf(n)
		if found != nil && table == nil && strings.EqualFold(n.(sql.Nameable).Name(), search.Alias()) {
			table = found
		}
		return found == nil
	})
	placed, err := search.In(table)
	return placed, transform.NewTree, err
}

// searchByIndex has a filter that demands a match read only the rows that the FULLTEXT index names.
func searchByIndex(ctx *sql.Context, filter *plan.Filter) (sql.Node, transform.TreeIdentity, error) {
	table := sqlstore.TableOf(filter.Child)
	read := filter.Child
	if alias, ok := read.(*plan.TableAlias); ok {
		read = alias.Child
	}
	if _, scans := read.(*plan.ResolvedTable); table == nil || !scans {
		return filter, transform.SameTree, nil
	}
	for _, condition := range expression.SplitConjunction(ctx, filter.Expression) {
		search := demandedSearch(ctx, condition)
		if search == nil || !strings.EqualFold(search.Alias(), filter.Child.(sql.Nameable).Name()) {
			continue
		}
		if narrowed := search.Narrowed(ctx, table); narrowed != nil {
			read, _, err := transform.Node(ctx, filter.Child, func(ctx *sql.Context, n sql.Node) (sql.Node, transform.TreeIdentity, error) {
				if whole, ok := n.(*plan.ResolvedTable); ok {
					n, err := whole.ReplaceTable(ctx, narrowed)
					return n, transform.NewTree, err
				}
				return n, transform.SameTree, nil
			})
			if err != nil {
				return nil, transform.SameTree, err
			}
			read, err = filter.WithChildren(ctx, &searched{plan.UnaryNode{Child: read}, search.IndexName()})
			return read, transform.NewTree, err
		}
	}
	return filter, transform.SameTree, nil
}

// demandedSearch returns the search of a condition that only matching rows meet, or nil.
func demandedSearch(ctx *sql.Context, condition sql.Expression) *sqlstore.Search {
	if above, ok := condition.(*expression.GreaterThan); ok {
		bound, isLiteral := above.Right().(*expression.Literal)
		if isLiteral && sql.IsNumberType(bound.Type(ctx)) && !strings.HasPrefix(bound.String(), "-") {
			condition = above.Left()
		}
	}
	search, _ := condition.(*sqlstore.Search)
	return search
}

// searched shows in a plan that a table is read through a FULLTEXT index.
type searched struct {
	plan.UnaryNode
	index string
}

func (s *searched) IsReadOnly() bool { return true }

func (s *searched) String() string {
	printer := sql.NewTreePrinter()
	_ = printer.WriteNode("FullTextSearch(%s)", s.index) // It fails only when called out of order.
	_ = printer.WriteChildren(s.Child.String())
	return printer.String()
}

func (s *searched) WithChildren(_ *sql.Context, children ...sql.Node) (sql.Node, error) {
	return &searched{plan.UnaryNode{Child: children[0]}, s.index}, nil
}

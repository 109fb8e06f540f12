package plancache

import (
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/coprocessor"
	"matchdb/engine/sqlmatch"
	parserext "matchdb/parser-ext"
	"matchdb/parser-ext/syntax"
)

// MayServe tells from a statement's syntax whether its plan may be one to keep.
func MayServe(statement *parserext.Statement) bool {
	if statement.Explain != parserext.NoExplain || len(statement.Text) > MaxText {
		return false
	}
	if statement.Query != nil {
		return statement.Query.Query.Into == nil
	}
	switch s := statement.SQL.(type) {
	case *sqlparser.Select:
		return s.Into == nil && len(statement.Matches) == 1
	case *sqlparser.Update:
		return len(s.TableExprs) == 1 && s.Where != nil && len(statement.Matches) == 0
	case *sqlparser.Delete:
		return len(s.TableExprs) == 1 && s.Where != nil && len(statement.Matches) == 0
	case *sqlparser.Insert:
		_, listsValues := s.Rows.(*sqlparser.AliasedValues)
		return listsValues && len(s.OnDup) == 0
	}
	return false
}

// maxFreeList is the longest IN list of free parameters. One of literals is searched faster.
const maxFreeList = 16

// NewPlan starts a plan, and returns what to bind the tree's placeholders to. Those that are compared or
// stored become parameters. Elsewhere a function may remember its argument, so they are pinned literals.
func NewPlan(tree sqlparser.Statement, values []*expression.Literal) (*Plan, map[string]sql.Expression) {
	free := map[string]bool{}
	release := func(operands ...sqlparser.Expr) {
		for _, operand := range operands {
			if value, ok := operand.(*sqlparser.SQLVal); ok && value.Type == sqlparser.ValArg {
				free[string(value.Val)] = true
			}
		}
	}
	syntax.Inspect(tree, func(node any) bool {
		switch n := node.(type) {
		case *sqlparser.AliasedValues:
			for _, row := range n.Values {
				release(row...)
			}
		case *sqlparser.AssignmentExpr:
			if sum, ok := n.Expr.(*sqlparser.BinaryExpr); ok && (sum.Operator == sqlparser.PlusStr || sum.Operator == sqlparser.MinusStr) {
				release(sum.Right)
			}
			release(n.Expr)
		case *sqlparser.RangeCond:
			release(n.From, n.To)
		case *sqlparser.ComparisonExpr:
			if strings.HasSuffix(n.Operator, sqlparser.LikeStr) {
				return false // It remembers a pattern that reads no column, whatever is compared inside that.
			}
			if list, isList := n.Right.(sqlparser.ValTuple); isList && len(list) <= maxFreeList && strings.HasSuffix(n.Operator, sqlparser.InStr) {
				release(list...)
			} else if strings.ContainsAny(n.Operator, "<=>") {
				release(n.Left, n.Right)
			}
		}
		return true
	})
	p := &Plan{parameters: make([]coprocessor.Parameter, len(values)), pinned: make([]bool, len(values))}
	bindings := make(map[string]sql.Expression, len(values))
	for i, value := range values {
		name := "v" + strconv.Itoa(i+1)
		p.parameters[i] = coprocessor.Parameter{Name: "?" + name[1:], Current: value, Consulted: &p.pinned[i]}
		if bindings[name], p.pinned[i] = value, !free[":"+name]; !p.pinned[i] {
			bindings[name] = &p.parameters[i]
		}
	}
	return p, bindings
}

// plainFunctions remember nothing between rows.
var plainFunctions = strings.Fields(`abs ceil ceiling floor round truncate mod power sqrt greatest least coalesce if ifnull nullif isnull
	lower upper concat concat_ws length char_length substring left right replace trim year month day date now current_timestamp uuid
	json_array json_object json_length json_extract json_unquote json_contains`)

// IsReusable tells whether an analysed plan can run again, and is as good for any values as one made for them.
func IsReusable(ctx *sql.Context, root sql.Node) bool {
	reusable := true
	transform.Inspect(root, func(node sql.Node) bool {
		descend := true
		switch n := node.(type) {
		case nil, *plan.Project, *plan.Sort, *plan.TopN, *plan.Limit, *plan.Offset, *plan.Distinct, *plan.GroupBy, *plan.Filter, *plan.Having,
			*plan.TableAlias, *plan.Update, *plan.UpdateSource, *plan.DeleteFrom:
		case *plan.IndexedTableAccess:
			reusable = reusable && !n.IsStatic()
		case *plan.InsertInto:
			_, direct := n.Destination.(*plan.InsertDestination)
			reusable, descend = reusable && direct && isPlainSource(ctx, n.Source), false
		default:
			reusable, descend = reusable && sqlmatch.IsMatch(node), false
		}
		reusable = reusable && hasPlainExpressions(ctx, node)
		return reusable && descend
	})
	return reusable
}

func isPlainSource(ctx *sql.Context, source sql.Node) bool {
	if project, ok := source.(*plan.Project); ok {
		return hasPlainExpressions(ctx, project) && isPlainSource(ctx, project.Child)
	}
	_, listsValues := source.(*plan.Values)
	return listsValues && hasPlainExpressions(ctx, source)
}

func hasPlainExpressions(ctx *sql.Context, node sql.Node) bool {
	holder, ok := node.(sql.Expressioner)
	return !ok || !slices.ContainsFunc(holder.Expressions(), func(root sql.Expression) bool {
		return root != nil && transform.InspectExpr(ctx, root, func(_ *sql.Context, e sql.Expression) bool { return !isPlain(e) })
	})
}

func isPlain(e sql.Expression) bool {
	switch e.(type) {
	case *expression.UserVar, *expression.SystemVar, *expression.ProcedureParam, *expression.AutoUuid:
		return false
	case sql.Aggregation, *sql.ColumnDefaultValue, *sql.UnresolvedColumnDefault:
		return true
	}
	if function, ok := e.(sql.FunctionExpression); ok {
		return slices.Contains(plainFunctions, strings.ToLower(function.FunctionName()))
	}
	home := reflect.Indirect(reflect.ValueOf(e)).Type().PkgPath()
	return strings.HasSuffix(home, "/sql/expression") || strings.HasPrefix(home, "matchdb/")
}

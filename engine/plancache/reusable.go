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
	switch s := statement.SQL.(type) {
	case *sqlparser.Select:
		return len(statement.Matches) == 1 && s.Into == nil
	case *sqlparser.Insert:
		_, listsValues := s.Rows.(*sqlparser.AliasedValues)
		return listsValues && len(s.OnDup) == 0
	}
	return false
}

// maxFreeList is the longest IN list of free parameters. One of literals is searched faster.
const maxFreeList = 16

// NewPlan starts a plan, and returns what to bind the tree's placeholders to. Those that are compared or
// inserted become parameters. Elsewhere a function may remember its argument, so they are pinned literals.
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
		case *sqlparser.RangeCond:
			release(n.From, n.To)
		case *sqlparser.ComparisonExpr:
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

// pureFunctions depend on their arguments alone, and remember nothing between rows.
var pureFunctions = strings.Fields(`abs ceil ceiling floor round truncate mod power sqrt greatest least coalesce if ifnull nullif isnull
	lower upper concat concat_ws length char_length substring left right replace trim year month day date
	json_array json_object json_length json_extract json_unquote json_contains`)

// rowFunctions are asked anew for each row that is inserted. In a filter the analyser would fold them.
var rowFunctions = []string{"now", "current_timestamp", "uuid"}

// IsReusable tells whether a plan can run again. It is asked before analysis too, which folds some expressions away.
func IsReusable(ctx *sql.Context, root sql.Node) bool {
	_, inserts := root.(*plan.InsertInto)
	reusable := true
	transform.Inspect(root, func(node sql.Node) bool {
		switch n := node.(type) {
		case nil, *plan.Project, *plan.Sort, *plan.TopN, *plan.Limit, *plan.Offset, *plan.Distinct, *plan.GroupBy, *plan.Filter, *plan.Having,
			*plan.Values, *plan.InsertDestination:
		case *plan.ResolvedTable:
			reusable = reusable && inserts
		case *plan.InsertInto:
			reusable = reusable && isPlainSource(ctx, n.Source)
		default:
			reusable = reusable && sqlmatch.IsMatch(node)
		}
		reusable = reusable && hasPlainExpressions(ctx, node, inserts)
		return reusable && !sqlmatch.IsMatch(node)
	})
	return reusable
}

func isPlainSource(ctx *sql.Context, source sql.Node) bool {
	if project, ok := source.(*plan.Project); ok {
		return hasPlainExpressions(ctx, project, true) && isPlainSource(ctx, project.Child)
	}
	_, listsValues := source.(*plan.Values)
	return listsValues && hasPlainExpressions(ctx, source, true)
}

func hasPlainExpressions(ctx *sql.Context, node sql.Node, inserts bool) bool {
	holder, ok := node.(sql.Expressioner)
	return !ok || !slices.ContainsFunc(holder.Expressions(), func(root sql.Expression) bool {
		return root != nil && transform.InspectExpr(ctx, root, func(_ *sql.Context, e sql.Expression) bool { return !isPlain(e, inserts) })
	})
}

func isPlain(e sql.Expression, inserts bool) bool {
	switch e.(type) {
	case *expression.UserVar, *expression.SystemVar, *expression.ProcedureParam, *expression.AutoUuid:
		return false
	case sql.Aggregation, *sql.ColumnDefaultValue, *sql.UnresolvedColumnDefault:
		return true
	}
	if function, ok := e.(sql.FunctionExpression); ok {
		name := strings.ToLower(function.FunctionName())
		return slices.Contains(pureFunctions, name) || inserts && slices.Contains(rowFunctions, name)
	}
	home := reflect.Indirect(reflect.ValueOf(e)).Type().PkgPath()
	return strings.HasSuffix(home, "/sql/expression") || strings.HasPrefix(home, "matchdb/")
}

package parserext

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/grammar"
	"matchdb/parser-ext/syntax"
)

// go-mysql-server plans by recursion that no KILL interrupts, and a stack overflow ends the process.
// These limits keep its stack small, and its time to seconds.
const (
	// maxHeight bounds the tree, to which each operator in a row, each join and each block adds a level.
	maxHeight = 2000
	// maxConjuncts is the lower, since the analyser compares each with all the others.
	maxConjuncts = 1000
	maxDisjuncts = 50_000
	// maxSetOperations is for those that cannot be regrouped.
	maxSetOperations = 200
	// maxSelects counts a common table expression's wherever it is read, since each use is planned anew.
	maxSelects = 20_000
	// maxRepeaters is for BETWEEN, NULLIF and CASE in each other's first operand, which they compute more than once.
	maxRepeaters = 16
	// maxDivisions is for those in a row, whose types take cubic time.
	maxDivisions = 200
	// maxMatchDepth is needed since each condition in a MATCH is a tree of its own.
	maxMatchDepth = 16
	// valueBytes is about what a word or value takes until its statement is planned.
	valueBytes = 500
	// selectBytes is what a query block takes besides.
	selectBytes = 3000
	maxValues   = 1 << 23
	// maxExpressionTokens leaves room for the longest chain of OR.
	maxExpressionTokens = 500_000

	// longChain is the most operands of AND, OR or UNION that stay grouped as they were written.
	longChain = 64
	// shortText cannot reach any of the limits.
	shortText = 2 * grammar.MaxJoinedTables
)

// Weigh estimates the memory that parsing and planning the first statement of text takes. It refuses one that is too
// large for any parser.
func Weigh(text string) (bytes int64, _ error) {
	l, values, selects := lexer{text: text}, 0, 0
	for t := l.next(); t.kind != endOfText && !t.is(text, ";"); t = l.next() {
		if t.kind != symbol {
			values++
		}
		if t.is(text, "SELECT") {
			selects++
		}
		if values > maxValues {
			return 0, errTooComplex("words and values", maxValues)
		} else if selects > maxSelects {
			return 0, errTooComplex("SELECTs", maxSelects)
		}
	}
	return int64(values)*valueBytes + int64(selects)*selectBytes, nil
}

// reach bounds a tree's size and height from its tokens, since the stock parser walks the tree before we see it.
type reach struct {
	// groups has the parentheses that are open, around inner.
	groups                []group
	inner                 group
	setOperations, values int
}

// group counts the tokens since the last comma, and the greatest height in parentheses among them.
type group struct{ tokens, below, highest int }

func (g group) height() int { return max(g.highest, g.tokens+g.below) }

// after takes the next token. In a compound statement, blocks nest across commas.
func (r *reach) after(text string, t token, compound bool) error {
	if t.kind != symbol {
		r.values++
	}
	switch g := &r.inner; {
	case t.is(text, "("):
		r.groups, *g = append(r.groups, *g), group{}
	case t.is(text, ")") && len(r.groups) > 0:
		height := g.height()
		*g, r.groups = r.groups[len(r.groups)-1], r.groups[:len(r.groups)-1]
		g.below = max(g.below, height)
	case t.is(text, ",") && !compound:
		*g = group{highest: g.height()}
	case t.is(text, "UNION", "EXCEPT", "INTERSECT"):
		r.setOperations++
	default:
		g.tokens++
	}
	if r.values > maxValues {
		return errTooComplex("words and values", maxValues)
	}
	if r.setOperations > maxSelects {
		return errTooComplex("SELECTs", maxSelects)
	}
	if r.inner.height() > maxExpressionTokens {
		return errTooComplex("the words and symbols of one expression or program", maxExpressionTokens)
	}
	return nil
}

func errTooComplex(what string, most int) error {
	return sqlerr.New(sqlerr.NestingTooDeep, "The statement is too complex: the limit on %s is %d", what, most)
}

// parseBounded is the stock parser, whose tree it makes safe to walk.
func parseBounded(ctx context.Context, text string, compound bool, options sqlparser.ParserOptions) (tree sqlparser.Statement, end int, err error) {
	if end = len(text); compound {
		tree, end, err = sqlparser.ParseOneWithOptions(ctx, text, options)
	} else {
		tree, err = sqlparser.ParseWithOptions(ctx, text, options)
	}
	if err != nil || len(text) <= shortText {
		return tree, end, err
	}
	b := bounds{commonTables: map[string]int{}}
	syntax.Descend(tree, b.regroup, b.enter, b.leave)
	return tree, end, b.err
}

// bounds follows a walk of a tree.
type bounds struct {
	err                                       error
	height, setOperations, divisions, selects int
	// commonTables has the number of SELECTs that a name stands for.
	commonTables map[string]int
}

func (b *bounds) limit(count, most int, what string) {
	if count > most && b.err == nil {
		b.err = errTooComplex(what, most)
	}
}

func (b *bounds) enter(node any) bool {
	switch n := node.(type) {
	case *sqlparser.SQLVal, *sqlparser.NullVal, *sqlparser.ColName:
		return false
	case *sqlparser.Select:
		b.selects++
		b.enterWith(n.With)
	case *sqlparser.SetOp:
		regroupUnions(n)
		b.setOperations++
		b.enterWith(n.With)
	case *sqlparser.Insert:
		b.enterWith(n.With)
	case *sqlparser.Update:
		b.enterWith(n.With)
	case *sqlparser.Delete:
		b.enterWith(n.With)
	case *sqlparser.With:
		return false
	case *sqlparser.AliasedTableExpr:
		if name, ok := n.Expr.(sqlparser.TableName); ok {
			b.selects += b.commonTables[strings.ToLower(name.Name.String())]
		}
	case *sqlparser.BinaryExpr:
		b.divisions += divisionsIn(n)
	}
	b.height++
	b.limit(b.height, maxHeight, "operators in a row and levels of nesting")
	b.limit(b.setOperations, maxSetOperations, "set operations of different kinds in a row")
	b.limit(b.selects, maxSelects, "SELECTs, with those of a common table expression counted at each use,")
	b.limit(repeaters(node), maxRepeaters, "BETWEEN, NULLIF and CASE in each other's first operand")
	b.limit(b.divisions, maxDivisions, "divisions in a row")
	if tablesOf(node) > grammar.MaxJoinedTables {
		b.err = cmp.Or(b.err, grammar.ErrTooManyTables)
	}
	return b.err == nil
}

// enterWith walks the definitions before their uses, which the order of a node's fields does not.
func (b *bounds) enterWith(with *sqlparser.With) {
	if with == nil {
		return
	}
	b.height++
	for _, definition := range with.Ctes {
		before := b.selects
		syntax.Descend(definition, b.regroup, b.enter, b.leave)
		b.commonTables[strings.ToLower(definition.As.String())] = b.selects - before
	}
	b.height--
}

func (b *bounds) leave(node any) {
	b.height--
	switch n := node.(type) {
	case *sqlparser.BinaryExpr:
		b.divisions -= divisionsIn(n)
	case *sqlparser.SetOp:
		b.setOperations--
	}
}

// repeaters counts those that are directly each other's first operand, from node down.
func repeaters(node any) (count int) {
	for count <= maxRepeaters {
		switch n := node.(type) {
		case *sqlparser.ParenExpr:
			node = n.Expr
		case *sqlparser.AliasedExpr:
			node = n.Expr
		case *sqlparser.RangeCond:
			node, count = n.Left, count+1
		case *sqlparser.CaseExpr:
			node, count = n.Expr, count+1
		case *sqlparser.FuncExpr:
			if len(n.Exprs) == 0 || !n.Name.EqualString("nullif") {
				return count
			}
			node, count = n.Exprs[0], count+1
		default:
			return count
		}
	}
	return count
}

func divisionsIn(e *sqlparser.BinaryExpr) int {
	if e.Operator == sqlparser.DivStr || e.Operator == sqlparser.IntDivStr || e.Operator == sqlparser.ModStr {
		return 1
	}
	return 0
}

// tablesOf counts the tables that a statement joins, without those of its subqueries.
func tablesOf(node any) (count int) {
	var pending sqlparser.TableExprs
	switch n := node.(type) {
	case *sqlparser.Select:
		pending = n.From
	case *sqlparser.Update:
		pending = n.TableExprs
	case *sqlparser.Delete:
		pending = n.TableExprs
	}
	for pending = slices.Clone(pending); len(pending) > 0; {
		last := pending[len(pending)-1]
		switch pending = pending[:len(pending)-1]; table := last.(type) {
		case *sqlparser.JoinTableExpr:
			pending = append(pending, table.LeftExpr, table.RightExpr)
		case *sqlparser.ParenTableExpr:
			pending = append(pending, table.Exprs...)
		default:
			count++
		}
	}
	return count
}

// regroup makes a balanced tree of a long chain of AND or of OR. Its operands keep their order.
func (b *bounds) regroup(e sqlparser.Expr) sqlparser.Expr {
	switch e.(type) {
	case *sqlparser.AndExpr:
		terms := operands(e, func(and *sqlparser.AndExpr) (_, _ sqlparser.Expr) { return and.Left, and.Right })
		if b.limit(len(terms), maxConjuncts, "conditions joined by AND"); len(terms) > longChain && b.err == nil {
			return balanced(terms, func(l, r sqlparser.Expr) sqlparser.Expr { return &sqlparser.AndExpr{Left: l, Right: r} })
		}
	case *sqlparser.OrExpr:
		terms := operands(e, func(or *sqlparser.OrExpr) (_, _ sqlparser.Expr) { return or.Left, or.Right })
		if b.limit(len(terms), maxDisjuncts, "conditions joined by OR"); len(terms) > longChain && b.err == nil {
			return balanced(terms, func(l, r sqlparser.Expr) sqlparser.Expr { return &sqlparser.OrExpr{Left: l, Right: r} })
		}
	}
	return e
}

// operands lists those of a chain of one operator, through parentheses.
func operands[Operator sqlparser.Expr](chain sqlparser.Expr, split func(Operator) (left, right sqlparser.Expr)) (terms []sqlparser.Expr) {
	for pending := []sqlparser.Expr{chain}; len(pending) > 0; {
		term := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		bare := term
		for group, ok := bare.(*sqlparser.ParenExpr); ok; group, ok = bare.(*sqlparser.ParenExpr) {
			bare = group.Expr
		}
		if operator, ok := bare.(Operator); ok {
			left, right := split(operator)
			pending = append(pending, left, right)
		} else {
			terms = append(terms, term)
		}
	}
	slices.Reverse(terms)
	return terms
}

// regroupUnions balances a long chain of one kind of UNION, but for its last operand, which may be the
// recursive part of a common table expression.
func regroupUnions(top *sqlparser.SetOp) {
	first, ok := top.Left.(*sqlparser.SetOp)
	if !ok || !strings.HasPrefix(first.Type, sqlparser.UnionStr) {
		return
	}
	var selects []sqlparser.SelectStatement
	rest := top.Left
	for op := first; ok && op.Type == first.Type && isBare(op); op, ok = rest.(*sqlparser.SetOp) {
		selects, rest = append(selects, op.Right), op.Left
	}
	if len(selects) >= longChain {
		selects = append(selects, rest)
		slices.Reverse(selects)
		top.Left = balanced(selects, func(l, r sqlparser.SelectStatement) sqlparser.SelectStatement {
			return &sqlparser.SetOp{Type: first.Type, Left: l, Right: r}
		})
	}
}

func isBare(op *sqlparser.SetOp) bool {
	return op.With == nil && op.Limit == nil && op.Into == nil && len(op.OrderBy) == 0 && (op.Lock == nil || op.Lock.Type == "")
}

func balanced[T any](items []T, join func(left, right T) T) T {
	if len(items) == 1 {
		return items[0]
	}
	half := (len(items) + 1) / 2
	return join(balanced(items[:half], join), balanced(items[half:], join))
}

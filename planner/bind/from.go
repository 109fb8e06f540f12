package bind

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/planner/pattern/resolve"
	"matchdb/sql/expr"
	"matchdb/sql/types"
)

// relation is a part of FROM. Its fields are in the order of *.
type relation struct {
	plan   logical.Node
	fields []*field
	// tables counts those that are joined in it.
	tables int
}

// joinContext is what a part of FROM knows of those before it.
type joinContext struct {
	// lateral are the columns that a LATERAL table or a table function may read.
	lateral    []*field
	isStraight bool
	// isOptional says that it lies on the side of an outer join that may be missing.
	isOptional bool
	// across are the parts before it whose aliases a MATCH cannot refer to.
	across []ast.TableExpr
	// isApart says that a MATCH can refer to no alias at all.
	isApart bool
}

const (
	// maxViewDepth also ends a circle of views, which replacing or renaming one can make.
	maxViewDepth = 64
	// maxExpansions is needed because each use of a view is planned anew, so that each level can double the work.
	maxExpansions = 10000
	longestName   = 64
)

func (b *binder) from(source ast.TableExpr, s *scope, within joinContext) relation {
	if b.failed() {
		return relation{plan: oneRow()}
	}
	switch source := source.(type) {
	case *ast.Table:
		return b.table(source, s, within).aliased(source.Alias != "")
	case *ast.Join:
		return b.join(source, s, within)
	case *ast.Derived:
		if s.visible, s.inLateral = nil, source.Lateral; source.Lateral {
			s.visible = within.lateral
		}
		return b.derived(b.query(source.Query, s), "", source.Alias, source.Columns, s).aliased(true)
	case *ast.JSONTable:
		s.visible = within.lateral
		return b.jsonTable(source, s).aliased(true)
	case *ast.TableFunction:
		b.c.Failf(sqlerr.DoesNotExist, "TABLE FUNCTION %s does not exist", source.Name)
	case *ast.Algorithm:
		return b.algorithm(source, s, within)
	case *ast.Match:
		return b.match(source, s, within)
	}
	return relation{plan: oneRow()}
}

func (r relation) aliased(isAlias bool) relation {
	for _, f := range r.fields {
		f.isAlias = isAlias
	}
	return r
}

func (b *binder) table(written *ast.Table, s *scope, within joinContext) relation {
	alias := cmp.Or(written.Alias, written.Name)
	if len(written.Partitions) > 0 {
		b.c.Fail(sqlerr.Unsupported("partitions"))
	}
	if common := s.commonTable(written); common != nil {
		return b.derived(b.useCommon(common, s, within), "", alias, common.Columns, s)
	}
	source, err := b.open(written, s)
	if err != nil {
		b.c.Fail(err)
		return relation{plan: oneRow()}
	}
	b.permitLock(s, source.TableName, alias)
	if b.Meanings != nil {
		b.Meanings.Databases[written] = source.Database
	}
	if source.View != nil {
		for _, hint := range written.IndexHints {
			for _, name := range hint.Indexes {
				b.c.Failf(sqlerr.NoSuchIndex, "Key '%s' doesn't exist in table '%s'", name, alias)
			}
		}
		if b.write != nil {
			return b.viewInWrite(source, alias, s, within)
		}
		return b.view(source, alias, s)
	}
	columns := source.Table.Columns()
	scan := &logical.Scan{
		Table: source.Table, Alias: alias, Index: logical.NoIndex, Barred: b.barredIndexes(written, source.Table),
		Output: make([]*expr.Column, len(columns)), Ordinals: make([]int, len(columns)),
	}
	if b.write != nil {
		b.write.scans = append(b.write.scans, scan)
	}
	fields, origins := make([]field, len(columns)), make([]Origin, len(columns))
	bound := relation{plan: scan, fields: make([]*field, 0, len(columns)), tables: 1}
	for at, column := range columns {
		scan.Output[at], scan.Ordinals[at] = b.newColumn(s, alias+"."+column.Name, column.Type), at
		origins[at] = Origin{Table: source.Table, Ordinal: at, Alias: alias}
		fields[at] = field{database: source.Database, table: alias, name: column.Name, value: scan.Output[at], origin: &origins[at], position: at, scan: scan}
		if fields[at].isTitle, fields[at].isInvisible = column.IsTitle, column.IsInvisible; !column.IsHidden {
			bound.fields = append(bound.fields, &fields[at])
		}
	}
	for at, column := range columns {
		if column.Indexed != "" && !within.isOptional {
			s.indexed = append(s.indexed, indexedExpression{column.Indexed, scan.Output[at], bound.fields})
		}
	}
	b.noteScan(source, scan, s)
	bound.plan = withKnown(scan, source.Known)
	return bound
}

// withKnown says of a scan what its rows are known to meet, so that an index can skip the others.
func withKnown(scan *logical.Scan, known []expr.Expr) logical.Node {
	var conditions []expr.Expr
	for _, condition := range known {
		if !expr.Any(condition, func(e expr.Expr) bool { return e.Type().Code == types.Timestamp }) {
			conditions = append(conditions, expr.Rewrite(condition, func(e expr.Expr) expr.Expr {
				if column, isColumn := e.(*expr.Column); isColumn {
					return scan.Output[column.ID-1]
				}
				return e
			}))
		}
	}
	if conditions == nil {
		return scan
	}
	return &logical.Filter{Input: scan, Conditions: conditions}
}

func (b *binder) barredIndexes(written *ast.Table, table logical.Table) (barred []int) {
	if len(written.IndexHints) == 0 {
		return nil
	}
	indexes := table.Indexes()
	var allowed []int
	isLimited := false
	for _, hint := range written.IndexHints {
		isLimited = isLimited || hint.Kind != ast.IgnoreIndex
		for _, name := range hint.Indexes {
			switch at := indexNamed(indexes, name); {
			case at < 0 && !hasSearchIndex(table, name):
				b.c.Failf(sqlerr.NoSuchIndex, "Key '%s' doesn't exist in table '%s'", name, cmp.Or(written.Alias, written.Name))
			case hint.Kind == ast.IgnoreIndex:
				barred = append(barred, at)
			default:
				allowed = append(allowed, at)
			}
		}
	}
	for at := range indexes {
		if isLimited && !slices.Contains(allowed, at) {
			barred = append(barred, at)
		}
	}
	return barred
}

// indexNamed also takes the beginning of just one index's name. It returns -1 if there is none.
func indexNamed(indexes []logical.Index, name string) int {
	var begun []int
	for at, index := range indexes {
		if strings.EqualFold(index.Name, name) {
			return at
		} else if strings.HasPrefix(strings.ToLower(index.Name), strings.ToLower(name)) {
			begun = append(begun, at)
		}
	}
	if len(begun) != 1 {
		return -1
	}
	return begun[0]
}

func hasSearchIndex(table logical.Table, name string) bool {
	searchable, ok := table.(logical.Searchable)
	return ok && searchable.HasIndex(name)
}

func (b *binder) expand() {
	if b.expansions++; b.expansions > maxExpansions {
		b.c.Failf(sqlerr.NestingTooDeep, "The query reads views and common tables more than %d times", maxExpansions)
	}
}

// enterView has what follows bound as a view's text, until leave is called.
func (b *binder) enterView(source Source) (leave func()) {
	if b.viewDepth == 0 {
		b.outermostView = source.TableName
	}
	outer := b.c.Collation
	b.viewDepth, b.c.Collation = b.viewDepth+1, source.Collation
	if b.expand(); b.viewDepth > maxViewDepth {
		b.c.Failf(sqlerr.NestingTooDeep, "A view reads itself, or views nest more than %d deep", maxViewDepth)
	}
	return func() { b.viewDepth, b.c.Collation = b.viewDepth-1, outer }
}

// blameView turns the error for a name in a view's text, or in a function that it calls, into one about the view.
func blameView(c *expr.Context, view ast.TableName) {
	c.Amend(func(err error) error {
		if sqlerr.Is(err, sqlerr.NoSuchTable) || sqlerr.Is(err, sqlerr.UnknownColumn) || sqlerr.Is(err, sqlerr.DoesNotExist) {
			return sqlerr.New(sqlerr.InvalidView, "View '%s.%s' references invalid table(s) or column(s) or function(s) or "+
				"definer/invoker of view lack rights to use them", view.Database, view.Name)
		}
		return err
	})
}

func (b *binder) view(source Source, alias string, s *scope) relation {
	defer b.enterView(source)()
	defer func(outer resolve.Readings) { b.viewReadings = outer }(b.viewReadings)
	b.viewReadings = source.Readings
	bound := b.query(source.View.Query, &scope{catalog: source.Inside})
	blameView(b.c, source.TableName)
	for at := range bound.Results {
		result := &bound.Results[at]
		isTaken := slices.ContainsFunc(bound.Results[:at], func(other Result) bool { return strings.EqualFold(other.Name, result.Name) })
		if isTaken || result.Name == "" || len([]rune(result.Name)) > longestName {
			result.Name = fmt.Sprint("Name_exp_", at+1)
		}
	}
	view := b.derived(bound, source.Database, alias, source.View.Columns, s)
	if IsMergeable(source.View) {
		for _, f := range view.fields {
			if f.origin != nil {
				f.origin.View = source.TableName
			}
		}
	}
	return view
}

// derived makes a table of a query, whose columns get other names if some are given.
func (b *binder) derived(bound *Query, database, alias string, names []string, s *scope) relation {
	if names != nil && len(names) != len(bound.Results) {
		b.c.Failf(sqlerr.ViewColumnCount, "In definition of view, derived table or common table expression, SELECT list and column names list have different column counts")
		return relation{plan: oneRow()}
	}
	derived, taken := relation{plan: b.asDerived(bound.Plan), tables: 1}, map[string]bool{}
	for at, column := range derived.plan.Columns() {
		result := bound.Results[at]
		if names != nil {
			result.Name = names[at]
		}
		if taken[strings.ToLower(result.Name)] {
			b.c.Failf(sqlerr.DuplicateColumn, "Duplicate column name '%s'", result.Name)
		}
		taken[strings.ToLower(result.Name)], b.owners[column.ID] = true, s
		f := &field{database: database, table: alias, name: result.Name, position: at, isTitle: true}
		if f.value = (&expr.Column{ID: column.ID, Name: alias + "." + result.Name, T: asStored(column.T)}); result.Origin != nil {
			f.origin = &Origin{Table: result.Origin.Table, Ordinal: result.Origin.Ordinal, Alias: alias, Name: result.Name}
		}
		derived.fields = append(derived.fields, f)
	}
	return derived
}

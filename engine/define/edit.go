package define

import (
	"cmp"
	"slices"
	"strings"

	"matchdb/ddl"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/parser-ext/grammar"
	"matchdb/planner/bind"
	"matchdb/sql/collation"
	"matchdb/storage/catalog"
)

// edit is one statement's work on a private copy of a definition. Only the end result must be valid.
type edit struct {
	*change
	// def has its primary key among its indexes while it is edited. The original of a new table has no ID.
	def, original *catalog.Table
	// selected are the columns of the query that fills a new table.
	selected []bind.Result
	// conversion is the collation of CONVERT TO, or 0.
	conversion collation.ID

	// written has the columns that the statement defines, defaults those that it gives one, and claimed those of the
	// original that a clause has dropped or changed. All go by ID.
	written  map[int64]*ast.ColumnDefinition
	defaults map[int64]*ast.ColumnDefault
	claimed  map[int64]bool

	newIndexes  map[*catalog.Index]bool
	newChecks   map[*catalog.Check]*ast.Check
	newKeys     []*catalog.ForeignKey
	edgeKeys    []ddl.EdgeKey
	droppedEnds []catalog.LinkKind
}

func (ch *change) newEdit(original *catalog.Table) *edit {
	def := original.Clone()
	def.UnfoldPrimaryKey()
	return &edit{
		change: ch, def: def, original: original,
		written: map[int64]*ast.ColumnDefinition{}, defaults: map[int64]*ast.ColumnDefault{}, claimed: map[int64]bool{},
		newIndexes: map[*catalog.Index]bool{}, newChecks: map[*catalog.Check]*ast.Check{},
	}
}

func (e *edit) isNew() bool { return e.original.ID == 0 }

// apply goes over the clauses once for each kind, as MySQL does: what is dropped or changed goes by its old name, and
// what is added sees the new ones.
func (e *edit) apply(clauses []ast.TableClause, options ast.TableOptions) error {
	pass := func(do func(ast.TableClause) error) func() error {
		return func() error { return each(clauses, do) }
	}
	return inTurn(
		func() error { return e.setOptions(options, clauses) },
		pass(e.drop), pass(e.changeColumn), pass(e.placeColumn), e.addSelectedColumns, e.convertColumns,
		func() error { return e.changeIndexes(clauses) }, pass(e.add),
		e.checkColumns, e.checkDependencies, e.finishExpressions, e.finishIndexes, e.finishForeignKeys, e.finishChecks, e.store,
	)
}

func (e *edit) drop(clause ast.TableClause) error {
	drop, drops := clause.(*ast.Drop)
	if !drops {
		return nil
	}
	var found bool
	name := drop.Name
	switch drop.Kind {
	case ast.ColumnPart:
		found = e.dropColumn(name)
	case ast.PrimaryKeyPart:
		name = catalog.PrimaryName
		found = e.dropIndex(name)
	case ast.IndexPart:
		found = e.dropIndex(name)
	case ast.ForeignKeyPart:
		found = e.dropForeignKey(name)
	case ast.SourceKeyPart, ast.DestinationKeyPart:
		found, e.droppedEnds = true, append(e.droppedEnds, catalog.LinkKind(drop.Kind))
	case ast.PolicyPart:
		return e.dropPolicy(drop)
	default:
		return e.dropConstraint(drop)
	}
	if found {
		return nil
	}
	return e.excuse(drop.IfExists, sqlerr.CannotDropKey, "Can't DROP '%s'; check that column/key exists", name)
}

func (e *edit) add(clause ast.TableClause) error {
	switch clause := clause.(type) {
	case *ast.Index:
		return e.addIndex(clause)
	case *ast.ForeignKey:
		return e.addReference(clause)
	case *ast.Check:
		check := &catalog.Check{Name: clause.Name, Expression: definitionOf(clause.Condition.Expr), Enforced: !clause.NotEnforced}
		e.def.Checks, e.newChecks[check] = append(e.def.Checks, check), clause
	case *ast.SetEnforcement:
		return e.setEnforcement(clause)
	case *ast.Policy:
		return e.addPolicy(clause)
	case *ast.OrderRows:
		return e.orderRows(clause)
	case *ast.Rebuild:
		if e.def.Edge != nil { // Only edge keys can gain by it.
			e.draft.Rebuilt = append(e.draft.Rebuilt, e.def.ID)
		}
	case *ast.SwitchKeys:
		e.c.Notef(sqlerr.EngineLacksOption, "Table storage engine for '%s' doesn't have this option", e.def.Name)
	}
	return nil
}

func (e *edit) orderRows(order *ast.OrderRows) error {
	for _, key := range order.Keys {
		if name := key.Expr.(*ast.Column).Name; e.column(name) == nil {
			return sqlerr.New(sqlerr.UnknownColumn, "Unknown column '%s' in 'order clause'", name)
		}
	}
	e.c.Warnf(sqlerr.NotSupportedYet, "MatchDB accepts ORDER BY in ALTER TABLE without effect")
	return nil
}

func (e *edit) store() (err error) {
	def := e.def
	if def.FoldPrimaryKey(); e.isTemporary && len(e.edgeKeys)+len(def.Labels)+len(def.Policies) > 0 {
		return sqlerr.Unsupported("edge keys, labels and policies on a TEMPORARY table")
	}
	if e.conversion != 0 {
		e.Converted = append(e.Converted, def)
	}
	if e.isNew() {
		def.Created = e.c.Began.Unix()
		err = e.draft.CreateTable(def)
	} else {
		err = e.draft.PutTable(def)
	}
	if err != nil || len(e.edgeKeys)+len(e.droppedEnds) == 0 {
		return err
	}
	return ddl.SetEdgeKeys(e.draft, def.TableName, e.edgeKeys, e.droppedEnds, e.checksForeignKeys())
}

func (e *edit) policyNamed(name string) int {
	return slices.IndexFunc(e.def.Policies, func(p catalog.Policy) bool { return strings.EqualFold(p.Name, name) })
}

func (e *edit) dropPolicy(drop *ast.Drop) error {
	at := e.policyNamed(drop.Name)
	if at < 0 {
		return e.excuse(drop.IfExists, sqlerr.DoesNotExist, "POLICY %s of table %s does not exist", drop.Name, e.def.Name)
	}
	e.def.Policies = slices.Delete(e.def.Policies, at, at+1)
	return nil
}

func (e *edit) addPolicy(written *ast.Policy) error {
	using, err := grammar.InDefaultMode(written.Using.Text, e.st.Settings.Modes().Grammar)
	switch at, policy := e.policyNamed(written.Name), (catalog.Policy{Name: written.Name, Using: using}); {
	case at < 0:
		e.def.Policies = append(e.def.Policies, policy)
	case written.OrReplace:
		e.def.Policies[at] = policy
	default:
		return e.excuse(written.IfNotExists, sqlerr.ProcedureExists, "POLICY %s of table %s already exists", written.Name, e.def.Name)
	}
	return cmp.Or(err, checkNameLength(written.Name))
}

package scope

import (
	"context"
	"slices"
	"time"

	"matchdb/engine/access"
	"matchdb/executor/write"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/parser-ext/grammar"
	"matchdb/planner/bind"
	"matchdb/planner/logical"
	"matchdb/planner/policy"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
	"matchdb/storage/table"
)

// compiler turns the text in definitions into code that runs in one statement.
type compiler struct {
	st *Statement
	// isOfWrite says that policies count, and that the statement decides how strict it is.
	isOfWrite bool
}

// Compiler returns one for a schema change, which is strict if the session is. It knows of no policies.
func (st *Statement) Compiler() table.Compiler { return compiler{st: st} }

// detachedCompiler gives each of its results a session of its own, under the server's settings.
type detachedCompiler struct {
	server *Server
	guard  func() *access.Guard
	mode   expr.Mode
}

// Compiler returns one for work that has no session, such as a schema change that has lost its own.
func (s *Server) Compiler(accounts func(context.Context) (*catalog.Schema, error), mode expr.Mode) table.Compiler {
	guard := func() *access.Guard { return access.NewGuard(account.Root, accounts, &s.Globals, &s.PolicyReads) }
	return detachedCompiler{s, guard, mode}
}

func (d detachedCompiler) begin() compiler {
	st := &Statement{Session: &Session{Server: d.server, Guard: d.guard(), Settings: d.server.Globals.NewValues()}}
	st.Context = &expr.Context{
		Context: context.Background(), Session: st, Mode: d.mode, Zone: time.UTC, Collation: collation.Exact, Began: time.Now(),
	}
	return compiler{st: st}
}

func (d detachedCompiler) Rules(def *catalog.Table) (*table.Rules, error) {
	return d.begin().Rules(def)
}

func (d detachedCompiler) Conversion(from types.Type, def *catalog.Table, to *catalog.Column) (table.Conversion, error) {
	return d.begin().Conversion(from, def, to)
}

// rule is a compiled expression of a definition. It holds no state of a run.
type rule struct {
	// formula is a check, or else the Source of assigner.
	formula  *expr.Formula
	assigner *function.Assigner
	// constant is set if it always gives one value, as that is stored.
	constant *types.Value
	zone     *time.Location
}

// ruleKey is a text within a definition, with what bears on its meaning.
type ruleKey struct {
	text *string
	mode expr.Mode
	zone *time.Location
}

const mostKeptRules = 1024

// within does work under a zone, and returns its failure, which it takes from the context.
func (k compiler) within(zone *time.Location, work func()) error {
	c := k.st.Context
	outerZone, wasStrict := c.Zone, c.WarningsAreErrors
	if c.Zone = zone; !k.isOfWrite {
		c.WarningsAreErrors = c.Mode&expr.Strict != 0
	}
	work()
	err := c.Failure()
	c.Zone, c.WarningsAreErrors = outerZone, wasStrict
	c.Amend(func(error) error { return nil })
	return err
}

// compile binds a check, or else a value for a column.
func (k compiler) compile(def *catalog.Table, text *string, column *catalog.Column, zone *time.Location) (*rule, error) {
	st, c := k.st, k.st.Context
	key := ruleKey{text, c.Mode, zone}
	if known := st.rules[key]; known != nil {
		return known, nil
	}
	written, err := grammar.ParseExpression(*text, grammar.Stored)
	if err != nil {
		return nil, err
	}
	defer func(id collation.ID, wasOneOff bool, premises *[]expr.Premise) {
		c.Collation, c.IsOneOff, c.Premises = id, wasOneOff, premises
	}(c.Collation, c.IsOneOff, c.Premises)
	r, claimsBound := &rule{zone: zone}, st.claimsBound
	c.Collation, c.IsOneOff, c.Premises = collation.Exact, false, nil
	err = k.within(zone, func() {
		options := bind.Options{Catalog: st.CatalogIn(def.Database), Variables: (*variables)(st.Session)}
		value, _, err := bind.OfTable(c, written, ast.TableName(def.TableName), ColumnsOf(def), options)
		switch {
		case err != nil:
		case logical.HasSubquery(value):
			c.Fail(sqlerr.Unsupported("a subquery in the definition of %s", def.TableName))
		case column == nil:
			r.formula = expr.NewFormula(function.ToCondition(c, value))
		default:
			r.assigner = function.NewAssigner(c, value, column.Type, bind.DestinationOf(def, column))
			r.formula = r.assigner.Source
			var v types.Value
			if _, isConstant := r.formula.Expr.(*expr.Constant); isConstant && c.Try(func() { v = r.assigner.Eval(c, nil) }) {
				r.constant = new(write.InUTC(column.Type, v, zone))
			}
		}
	})
	// A schema change edits its definitions in place.
	if err == nil && k.isOfWrite && st.Draft == nil && !c.IsOneOff && st.claimsBound == claimsBound {
		if st.rules == nil || len(st.rules) == mostKeptRules {
			st.rules = map[ruleKey]*rule{}
		}
		st.rules[key] = r
	}
	return r, err
}

func (k compiler) eval(r *rule, row types.Row) (v types.Value, err error) {
	valueOf := func(column *expr.Column) types.Value {
		return write.OnClock(column.T, row[policy.OrdinalOf(column.ID)], r.zone)
	}
	err = k.within(r.zone, func() {
		if r.assigner != nil {
			v = r.assigner.Eval(k.st.Context, valueOf)
		} else {
			v = r.formula.Eval(k.st.Context, valueOf)
		}
	})
	return v, err
}

func (k compiler) value(r *rule, column *catalog.Column, row types.Row) (types.Value, error) {
	if r.constant != nil {
		return *r.constant, nil
	}
	v, err := k.eval(r, row)
	return write.InUTC(column.Type, v, r.zone), err
}

// supplied returns a default or an ON UPDATE value, which is compiled when a row first needs it.
func (k compiler) supplied(rules *table.Rules, def *catalog.Table, column *catalog.Column, text *string) table.Expression {
	zone := k.st.Context.Zone
	if column.Type.Code == types.Timestamp && (*text)[0] != '(' { // It is a literal, or the present instant.
		zone = time.UTC
	}
	var r *rule
	return func(row types.Row) (_ types.Value, err error) {
		if r == nil {
			compiled, err := k.compile(def, text, column, zone)
			if err != nil {
				return types.Value{}, err
			}
			r = compiled
		}
		if slices.ContainsFunc(r.formula.Reads, func(read *expr.Column) bool { return def.Columns[policy.OrdinalOf(read.ID)].Generated != "" }) {
			if err := rules.Generate(row); err != nil {
				return types.Value{}, err
			}
		}
		return k.value(r, column, row)
	}
}

// Rules implements table.Compiler. Generated columns and checks go by UTC, so that they are the same for all sessions.
func (k compiler) Rules(def *catalog.Table) (*table.Rules, error) {
	rules := &table.Rules{Defaults: make([]table.Expression, len(def.Columns))}
	set := func(all *[]table.Expression, ordinal int, compute table.Expression) {
		if *all == nil {
			*all = make([]table.Expression, len(def.Columns))
		}
		(*all)[ordinal] = compute
	}
	for ordinal, column := range def.Columns {
		if column.Default != "" {
			rules.Defaults[ordinal] = k.supplied(rules, def, column, &column.Default)
		}
		if column.OnUpdate != "" {
			set(&rules.OnUpdate, ordinal, k.supplied(rules, def, column, &column.OnUpdate))
		}
		if column.Generated != "" {
			r, err := k.compile(def, &column.Generated, column, time.UTC)
			if err != nil {
				return nil, err
			}
			set(&rules.Generated, ordinal, func(row types.Row) (types.Value, error) { return k.value(r, column, row) })
		}
	}
	if err := k.addChecks(rules, def); err != nil || !k.isOfWrite {
		return rules, err
	}
	restriction, err := k.st.relatedRestriction(def)
	if restriction != nil {
		rules.Admits = func(row types.Row) (bool, error) { return restriction.AdmitsWritten(k.st.Context, row) }
	}
	return rules, err
}

func (k compiler) addChecks(rules *table.Rules, def *catalog.Table) error {
	for _, check := range def.Checks {
		if rules.Checks = append(rules.Checks, nil); !check.Enforced {
			continue
		}
		r, err := k.compile(def, &check.Expression, nil, time.UTC)
		if err != nil {
			return err
		}
		rules.Checks[len(rules.Checks)-1] = func(row types.Row) (bool, error) {
			holds, err := k.eval(r, row)
			return holds.IsNull() || holds.Int() != 0, err
		}
	}
	return nil
}

// Conversion implements table.Compiler.
func (k compiler) Conversion(from types.Type, def *catalog.Table, to *catalog.Column) (table.Conversion, error) {
	c, zone := k.st.Context, k.st.Context.Zone
	if from.Code == to.Type.Code {
		zone = time.UTC
	}
	var converter *function.Assigner
	err := k.within(zone, func() { converter = function.NewConverter(c, from, to.Type, bind.DestinationOf(def, to)) })
	return func(v types.Value, rowNumber int64) (types.Value, error) {
		c.RowsBefore = rowNumber - 1
		err := k.within(zone, func() { v = converter.Convert(c, write.OnClock(from, v, zone)) })
		return write.InUTC(to.Type, v, zone), err
	}, err
}

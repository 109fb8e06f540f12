package scope

import (
	"slices"

	"matchdb/engine/setting"
	"matchdb/executor/relational"
	"matchdb/executor/write"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/bind"
	"matchdb/planner/policy"
	"matchdb/sql/expr"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

// Writer returns what changes rows in the session's transaction.
func (st *Statement) Writer() (*write.Writer, error) {
	txn, err := st.Txn()
	if err != nil {
		return nil, err
	}
	schema, err := st.Schema()
	if err != nil {
		return nil, err
	}
	filters, err := st.Filters()
	settings := st.Settings
	options := write.Options{
		Txn: txn, Schema: schema, KeepsZero: settings.Modes().Has("NO_AUTO_VALUE_ON_ZERO"),
		Step: uint64(settings.Int(setting.AutoIncrementStep)), Offset: uint64(settings.Int(setting.AutoIncrementOffset)),
		Options: table.Options{
			ForeignKeyChecks: settings.IsOn(setting.ForeignKeyChecks), Counters: st.counters(), Compiler: compiler{st, true}, Filters: filters,
		},
	}
	if st.Outer == nil {
		options.FirstID = uint64(settings.Get(setting.InsertID).Number)
	}
	return write.New(st.Context, writeHost{st}, options), err
}

// writeHost is a statement as a writer sees it.
type writeHost struct{ *Statement }

func (h writeHost) Admit(def *catalog.Table) (*policy.Restriction, error) {
	for outer := h.Outer; outer != nil; outer = outer.Outer {
		if slices.Contains(outer.Uses, def.ID) {
			return nil, sqlerr.New(sqlerr.TableUsedByTrigger, "Can't update table '%s' in stored function/trigger because it is already used "+
				"by statement which invoked this stored function/trigger.", def.Name)
		}
	}
	if !slices.Contains(h.Uses, def.ID) {
		h.Uses = append(slices.Clip(h.Uses), def.ID)
	}
	return h.Restriction(def)
}

func (h writeHost) Triggers(def *catalog.Table, timing, event string) (write.Triggers, error) {
	return h.Host.Triggers(h.Statement, def, timing, event)
}

func (h writeHost) Cue() kv.Cue { return h.Host.Cue(h.Statement) }

func (h writeHost) Rehearse(rows int, try func(*write.Writer, relational.Options, int)) error {
	return h.Host.Rehearse(h.Statement, rows, func(understudy *Statement, ahead int) {
		if writer, err := understudy.Writer(); err == nil {
			try(writer, understudy.Running(), ahead)
		}
	})
}

func (h writeHost) SetVariable(name string, value *expr.Constant) {
	h.SetUserVariable(h.Context, name, value)
}

// Permit implements bind.Catalog.
func (n *names) Permit(source bind.Source, privileges account.Privileges, def *catalog.Table) error {
	rights, err := n.currentRights()
	switch {
	case err != nil || def.IsTemporary():
		return err
	case source.View != nil:
		return n.st.Guard.RequireThroughView(n.st.Context, rights, privileges, catalog.TableName(source.TableName), def)
	}
	return n.st.Guard.RequireOnRows(n.st.Context, rights, privileges, def)
}

// PermitLock implements bind.Catalog.
func (n *names) PermitLock(written ast.TableName) error {
	name := catalog.TableName(written)
	rights, err := n.currentRights()
	if err != nil || n.temporary(name) != nil || IsSystemDatabase(name.Database) ||
		rights.On(name.Object())&(account.Update|account.Delete|account.LockTables) != 0 {
		return err
	}
	return sqlerr.New(sqlerr.TableAccessDenied, "SELECT with locking clause command denied to user %s for table '%s'", rights.Name, name.Name)
}

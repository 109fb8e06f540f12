package scope

import (
	"slices"
	"time"

	"matchdb/coprocessor"
	"matchdb/engine/setting"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

var _ logical.Distant = (*Table)(nil)

// CanPush implements logical.Distant. A coprocessor knows nothing of policies, locks and the session's clock.
func (t *Table) CanPush(c *expr.Context, scan *logical.Scan, exprs ...expr.Expr) bool {
	st := Of(c)
	if st.Coprocessors == nil || !st.Settings.IsOn(setting.Pushdown) || st.judged != nil || t.restriction != nil || t.candidates != nil ||
		t.Def().IsTemporary() || scan.Locking != nil || slices.ContainsFunc(scan.Ordinals, func(ordinal int) bool {
		return ordinal >= len(t.Def().Columns) || t.columns[ordinal].Type.Code == types.Timestamp && c.Zone != time.UTC
	}) {
		return false
	}
	return !slices.ContainsFunc(exprs, func(e expr.Expr) bool { return !coprocessor.CanPush(c, e, logical.SetOf(scan.Output).Has) })
}

// Compile implements logical.Distant.
func (t *Table) Compile(remote *logical.Remote) logical.Program {
	scan, path, index := remote.Scan(), t.layout.Primary(), ""
	if scan.Index != logical.NoIndex {
		path = t.layout.AccessPaths()[scan.Index]
	}
	if path.Kind != table.Primary {
		index = path.Name
	}
	program := coprocessor.ScanRows(t.Def(), index, scan.Reverse)
	resolve := func(id vector.ColumnID) (coprocessor.Field, bool) {
		at := slices.IndexFunc(scan.Output, func(column *expr.Column) bool { return column.ID == id })
		if at < 0 {
			return coprocessor.Field{}, false
		}
		return coprocessor.Field{Column: t.Def().Columns[scan.Ordinals[at]]}, true
	}
	logical.Walk(remote.Input, func(node logical.Node) {
		switch n := node.(type) {
		case *logical.Filter:
			for _, condition := range n.Conditions {
				program.Select(condition, resolve)
			}
		case *logical.Limit:
			program.Limit(int64(n.Count), false)
		case *logical.Sort:
			program.TopN(logical.Map(n.Keys, func(key logical.SortKey) coprocessor.SortKey {
				return coprocessor.SortKey{Expression: key.Expr, Descending: key.Descending}
			}), int64(n.Top), resolve)
		case *logical.Project:
			program.Compute(n.Exprs, resolve)
		case *logical.Group:
			program.Compute(slices.Concat(n.Keys, n.Carried), resolve)
			program.Group(len(n.Keys), n.Aggregates, resolve)
		}
	})
	return &pushedScan{t, path, program}
}

type pushedScan struct {
	table   *Table
	path    *table.AccessPath
	program *coprocessor.Program
}

func (p *pushedScan) Open(c *expr.Context, read logical.Read) (logical.Cursor, error) {
	st, t := Of(c), p.table
	if st.Turn != nil {
		st.Turn.End()
		return nil, kv.ErrUnread
	}
	local, err := st.localCoprocessor()
	if err == nil {
		err = st.requireUnrestricted(t.Def())
	}
	if err != nil || slices.Contains(st.Targets, t.Def()) || kv.WritesIn(local.Reader, t.layout.RecordRange()) {
		return nil, err
	}
	ranges, err := t.keyRanges(c.Zone, p.path, read.Ranges)
	if err != nil || p.path.Kind == table.Primary && t.layout.AreSingleRows(ranges) {
		return nil, err
	}
	if read.Reverse {
		slices.Reverse(ranges)
	}
	batches, err := coprocessor.Distributed{Local: local, Services: st.Coprocessors}.OpenResult(c, p.program, ranges)
	if batches == nil {
		return nil, err
	}
	return pushedCursor{batches}, nil
}

type pushedCursor struct{ *coprocessor.Batches }

func (c pushedCursor) Next(int) ([]*vector.Vector, int, error) { return c.Batches.Next() }

func (st *Statement) localCoprocessor() (local coprocessor.Local, err error) {
	if local.Reader, err = st.Reader(); err == nil {
		local.Schema, err = st.Schema()
	}
	local.Memory = st.Context.Memory
	return local, err
}

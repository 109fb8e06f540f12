package bind

import (
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
)

// lock applies a locking clause to the tables of a FROM, with those of its views and derived tables.
func (b *binder) lock(written ast.Lock, from logical.Node, s *scope) {
	locking := logical.Locking{Shared: written.Share, NoWait: written.NoWait, SkipLocked: written.SkipLocked}
	if written.Of == nil {
		lockAll(from, locking)
	}
	for _, name := range written.Of {
		at := slices.IndexFunc(s.visible, func(f *field) bool { return f.isIn(name.Database, name.Name) })
		if at < 0 {
			b.c.Failf(sqlerr.UnresolvedLock, "Unresolved table name `%s` in locking clause.", name.Name)
		} else if f := s.visible[at]; f.of != nil && f.of.Element != nil {
			lockElement(f.of.match.node, f.of.Slot, locking)
		} else {
			lockSourceOf(f, from, locking)
		}
	}
}

// permitLock checks the privilege to lock something in FROM, if a FOR UPDATE covers it.
func (b *binder) permitLock(s *scope, table ast.TableName, alias string) {
	isNamed := func(name ast.TableName) bool { return strings.EqualFold(name.Name, alias) }
	covers := func(lock ast.Lock) bool {
		return !lock.Share && (lock.Of == nil || slices.ContainsFunc(lock.Of, isNamed))
	}
	if slices.ContainsFunc(s.locks, covers) {
		if err := s.catalog.PermitLock(table); err != nil {
			b.c.Fail(err)
		}
	}
}

func lockSourceOf(f *field, from logical.Node, locking logical.Locking) {
	if columns := logical.SetOf(from.Columns()); !columns.IsReadBy(f.value) {
		return
	}
	switch from.(type) {
	case *logical.Join, *logical.Filter:
		for _, input := range from.Inputs() {
			lockSourceOf(f, input, locking)
		}
	default:
		lockAll(from, locking)
	}
}

func lockAll(root logical.Node, locking logical.Locking) {
	logical.Walk(root, func(node logical.Node) {
		switch n := node.(type) {
		case *logical.Scan:
			if _, isLockable := n.Table.(logical.Lockable); isLockable && (n.Locking == nil || n.Locking.Shared) {
				n.Locking = &locking
			}
		case *logical.Match:
			for slot := range n.Query.Elements {
				lockElement(n, pattern.Slot(slot), locking)
			}
		}
	})
}

func lockElement(n *logical.Match, slot pattern.Slot, locking logical.Locking) {
	if n.Locking == nil {
		n.Locking = map[pattern.Slot]logical.Locking{}
	}
	n.Locking[slot] = locking
}

// shareReads has a write read all other tables than its targets FOR SHARE, as InnoDB does.
func (b *binder) shareReads(targets []*writable) {
	w := b.write
	read := slices.DeleteFunc(w.scans, func(scan *logical.Scan) bool {
		_, isLockable := scan.Table.(logical.Lockable)
		isTarget := func(t *writable) bool {
			return t.key != nil && slices.ContainsFunc(scan.Output, func(c *expr.Column) bool { return c.ID == t.key.ID })
		}
		return !isLockable || scan.Locking != nil || slices.ContainsFunc(targets, isTarget)
	})
	if w.SharesReads = len(read) > 0 && b.SharesReads != nil && b.SharesReads(w.Kind == Inserts && yieldsOneRow(w.Input)); w.SharesReads {
		for _, scan := range read {
			scan.Locking = &logical.Locking{Shared: true, IsImplied: true}
		}
	}
}

// yieldsOneRow is also true of the missing plan of listed rows.
func yieldsOneRow(node logical.Node) bool {
	switch n := node.(type) {
	case nil:
		return true
	case *logical.Values:
		return len(n.Rows) <= 1
	case *logical.Group:
		return len(n.Keys) == 0
	case *logical.Project, *logical.Filter, *logical.Sort, *logical.Limit:
		return yieldsOneRow(n.Inputs()[0])
	}
	return false
}

package bind

import (
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/planner/pattern"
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
	covers := func(lock ast.Lock) bool { return !lock.Share && (lock.Of == nil || slices.ContainsFunc(lock.Of, isNamed)) }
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

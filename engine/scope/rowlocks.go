package scope

import (
	"cmp"
	"slices"

	"matchdb/graphcodec"
	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

func modeOf(locking logical.Locking) kv.Mode {
	return kv.Mode{Shared: locking.Shared, NoWait: locking.NoWait}
}

// SharesReads implements that of bind.Options. Under autocommit only the insert of one row is worth the locks: its
// conditions often check that nobody has made it yet.
func (st *Statement) SharesReads(insertsOneRow bool) bool {
	shares := func(st *Statement) bool {
		txn, err := st.Txn()
		return err == nil && st.LocksGaps && (txn.UsesLocks() || insertsOneRow && st.Outer == nil)
	}
	now := shares(st)
	st.Context.Assume(func(later *expr.Context) bool { return shares(Of(later)) == now })
	return now
}

// mostImplied bounds the locks that a write takes on what it only reads, so that it can still sum up a large table.
const mostImplied = 50_000

func (st *Statement) mayLock(locking logical.Locking) bool {
	if locking.IsImplied {
		st.implied++
	}
	return !locking.IsImplied || st.implied <= mostImplied
}

// LockRow implements logical.RowLocker. A policy locks nothing.
func (st *Statement) LockRow(columns []logical.Locked, values []types.Value) bool {
	if st.judged != nil {
		return true
	}
	var tried, awaited [][]byte
	var triedModes, awaitedModes []kv.Mode
	for at, column := range columns {
		if st.LockRefusal != nil && column.Element != nil && !column.Shared {
			st.Context.Fail(st.LockRefusal)
			return false
		}
		if !st.mayLock(column.Locking) {
			continue
		}
		for _, key := range st.recordKeys(column.Element, values[at]) {
			if column.SkipLocked {
				tried, triedModes = append(tried, key), append(triedModes, modeOf(column.Locking))
			} else {
				awaited, awaitedModes = append(awaited, key), append(awaitedModes, modeOf(column.Locking))
			}
		}
	}
	isClaimed, err := st.txn.TryClaim(st.Context, tried, triedModes)
	for at := 0; at < len(awaited) && isClaimed; at++ {
		st.txn.Claim(awaited[at], awaitedModes[at])
	}
	if err = cmp.Or(err, st.txn.CheckRoom(0)); err != nil {
		st.Context.Fail(err)
	}
	return isClaimed
}

func (st *Statement) recordKeys(element *pattern.Element, v types.Value) (keys [][]byte) {
	switch {
	case v.IsNull():
		return nil
	case element == nil:
		return [][]byte{[]byte(v.Text())}
	}
	identities := []any{v.Text()}
	if element.Repeated {
		identities = v.Document().Root.([]any)
	}
	for _, identity := range identities {
		ref := element.Ref(identity.(string))
		key := []byte(ref.Key)
		if !ref.IsEdge {
			key = table.Of(ref.Table).AppendRecordKey(nil, key)
		}
		keys = append(keys, key)
		st.useDefinition(ref.Table)
	}
	return keys
}

// useDefinition has schema changes and LOCK TABLES wait for the transaction.
func (st *Statement) useDefinition(def *catalog.Table) {
	if isUsed := expr.State[bool](st.Context, definitionUse(def.ID)); !*isUsed {
		*isUsed = true
		st.txn.Watch(catalog.RevisionKey(def.ID))
	}
}

type definitionUse int64

// mostGaps is how many ranges a statement claims one by one. After that it claims whole indexes.
const mostGaps = 256

// claimAbsent locks the unique keys that a read has sought in vain and, for a locking read, the gaps between the rows.
func (c *cursor) claimAbsent(reader kv.Reader, path *table.AccessPath, read logical.Read, ranges []kv.Range) {
	st, locking := c.st, *cmp.Or(read.Locking, &logical.Locking{})
	if st.useDefinition(c.Def()); locking.SkipLocked || !st.mayLock(locking) {
		return
	}
	isPoint := func(r logical.KeyRange) bool {
		return path.Unique && len(r.Equal) >= len(path.Ordinals) && !slices.ContainsFunc(r.Equal, types.Value.IsNull)
	}
	passed := c.rows.Passed(ranges, kv.Order(read.Reverse))
	// Under a policy a key that is not found may be hidden. A gap neither waits for such a row nor tells it from an absent one.
	mayBeHidden := c.restriction != nil && c.found < len(passed)
	if read.Ranges != nil && !mayBeHidden && !slices.ContainsFunc(read.Ranges, func(r logical.KeyRange) bool { return !isPoint(r) }) {
		c.claimPoints(reader, logical.Map(passed, func(r kv.Range) []byte { return r.Start }), modeOf(locking))
		return
	}
	if read.Locking == nil || !st.LocksGaps || c.candidates != nil {
		return
	}
	if st.gaps += len(passed); st.gaps > mostGaps {
		passed, _ = path.Ranges(nil, nil, nil) // It fails only for values.
	}
	for _, keys := range passed {
		st.txn.ClaimGaps(keys, modeOf(locking))
	}
}

// claimPoints also waits for a row that fails the statement's conditions, since another may be making it pass.
func (c *cursor) claimPoints(reader kv.Reader, keys [][]byte, mode kv.Mode) {
	var values [][]byte
	if c.found < len(keys) && c.st.LocksGaps {
		var err error
		if values, err = reader.BatchGet(c.st.Context, keys); err != nil {
			c.st.Context.Fail(err)
		}
	}
	for at, key := range keys {
		if values != nil && values[at] == nil {
			c.st.txn.Claim(key, mode)
		} else if _, isRow := graphcodec.RecordKeyTable(key); isRow || c.found < len(keys) {
			c.st.txn.Consult(key, mode)
		}
	}
}

package sqldml

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"

	"matchdb/engine/sqlstore"
	"matchdb/engine/sqlvalue"
	"matchdb/graphcodec"
	"matchdb/internal/limit"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

// mapEntrySize is about what a map takes for an entry, besides its bytes.
const mapEntrySize = 64

// target is a table whose rows an UPDATE or DELETE changes. It gets them by value, and finds where they are stored.
type target struct {
	*editor
	txn      *kv.Txn
	outcome  *sqlstore.Outcome
	assigned []int
	// fromEnd is how far from the end of an input row the table's columns begin.
	fromEnd int
	// joined says that a row may come many times, and outerJoined that one of all NULLs may stand for none.
	joined, outerJoined bool

	account limit.Account
	claimed map[string]struct{}

	// The rest serves a table without a primary key. before is what the statement reads.
	before kv.Reader
	// seekBudget is how many more keys may be read through an index before one scan is cheaper.
	seekBudget int64
	byValue    map[string][][]byte
}

func newTarget(ctx *sql.Context, node, input sql.Node, tolerance *tolerance, outcome *sqlstore.Outcome) (*target, error) {
	e, err := newEditor(ctx, node, tolerance)
	if err != nil {
		return nil, err
	}
	t := &target{editor: e, outcome: outcome, account: e.scope.Memory.Account(), claimed: map[string]struct{}{}}
	if t.txn, err = e.scope.Txn(ctx); err != nil {
		return nil, err
	}
	alias, schema := node.(sql.Nameable).Name(), input.Schema(ctx)
	first := slices.IndexFunc(schema, func(column *sql.Column) bool { return strings.EqualFold(column.Source, alias) })
	if first < 0 && len(schema) == len(e.def.Columns) { // The analyser drops the alias of a lone table that it reads by an index.
		first = 0
	}
	if t.fromEnd = len(schema) - first; first < 0 || t.fromEnd < len(e.def.Columns) {
		return nil, fmt.Errorf("the rows of the statement lack columns of %s", alias)
	}
	t.joined = len(schema) > len(e.def.Columns)
	transform.InspectWithOpaque(ctx, input, func(_ *sql.Context, node sql.Node) bool {
		if join, ok := node.(*plan.JoinNode); ok && (join.Op.IsLeftOuter() || join.Op.IsFullOuter()) {
			t.outerJoined = t.joined
		}
		return true
	})
	if !e.def.IsVertex() {
		const leastSeekBudget = 1000
		t.seekBudget = max(int64(e.scope.Stats.Table(e.def).Rows), leastSeekBudget)
		t.before, err = e.scope.Reader(ctx)
	}
	return t, err
}

func (t *target) columnsIn(row sql.Row) sql.Row {
	return row[len(row)-t.fromEnd:][:len(t.def.Columns)]
}

// claim returns the record keys of the stored rows that an input row stands for, and never the same one twice.
// Identical rows come one by one from a single table. From a join, the first brings all of them, since
// no condition can tell them apart.
func (t *target) claim(ctx *sql.Context, row sql.Row) ([][]byte, error) {
	if t.outerJoined && !slices.ContainsFunc(row, func(value any) bool { return value != nil }) {
		return nil, nil
	}
	if t.def.IsVertex() {
		recordKey, err := t.recordKey(row)
		if err != nil || !t.joined {
			return [][]byte{recordKey}, err
		}
		return t.unclaimed([][]byte{recordKey})
	}
	if recordKey, read := t.scope.LastRead(t.def); !t.joined && recordKey != nil && t.identical(ctx, read, row) {
		if found, err := t.unclaimed([][]byte{bytes.Clone(recordKey)}); len(found) > 0 || err != nil {
			return found, err
		}
	}
	if path := t.bestPath(); path != nil && t.seekBudget > 0 {
		return t.seek(ctx, path, row)
	}
	return t.lookUp(ctx, row)
}

func (t *target) recordKey(row sql.Row) (_ []byte, err error) {
	var key []byte
	for _, ordinal := range t.layout.Primary().Ordinals {
		if key, err = graphcodec.AppendKeyValue(key, t.def.Columns[ordinal].Type, row[ordinal]); err != nil {
			return nil, err
		}
	}
	return t.layout.AppendRecordKey(nil, key), nil
}

// unclaimed claims those of the keys that are free: all for a join, and otherwise the first.
func (t *target) unclaimed(recordKeys [][]byte) (free [][]byte, err error) {
	for _, recordKey := range recordKeys {
		if _, taken := t.claimed[string(recordKey)]; taken {
			continue
		}
		t.claimed[string(recordKey)] = struct{}{}
		free = append(free, recordKey)
		if err := t.account.Grow(len(recordKey) + mapEntrySize); err != nil || !t.joined {
			return free, err
		}
	}
	return free, nil
}

func (t *target) bestPath() *table.AccessPath {
	paths := t.layout.AccessPaths()
	if len(paths) == 0 {
		return nil
	}
	return paths[max(slices.IndexFunc(paths, func(path *table.AccessPath) bool { return path.Unique }), 0)]
}

func (t *target) seek(ctx *sql.Context, path *table.AccessPath, row sql.Row) ([][]byte, error) {
	equal := make([]any, len(path.Ordinals))
	for i, ordinal := range path.Ordinals {
		equal[i] = row[ordinal]
	}
	ranges, err := path.Ranges(equal, nil, nil)
	if err != nil {
		return nil, err
	}
	rows := path.Scan(ctx, t.before, ranges, kv.Ascending, t.layout.AllColumns())
	defer rows.Close()
	var found [][]byte
	for rows.Next() {
		if t.identical(ctx, rows.Row(), row) {
			found = append(found, bytes.Clone(rows.RecordKey()))
		}
	}
	if err := rows.Err(); err != nil {
		return nil, err
	}
	t.seekBudget -= rows.KeysRead()
	return t.unclaimed(found)
}

// lookUp finds rows in a map of the whole table, which it fills the first time.
func (t *target) lookUp(ctx *sql.Context, row sql.Row) ([][]byte, error) {
	if t.byValue == nil {
		if err := t.mapRows(ctx); err != nil {
			return nil, err
		}
	}
	value, err := exactKey(ctx, row)
	if err != nil {
		return nil, err
	}
	candidates := t.byValue[value]
	found, err := t.unclaimed(candidates)
	if len(found) > 0 {
		last := slices.IndexFunc(candidates, func(key []byte) bool { return bytes.Equal(key, found[len(found)-1]) })
		t.byValue[value] = candidates[last+1:]
	}
	return found, err
}

func (t *target) mapRows(ctx *sql.Context) error {
	t.byValue = map[string][][]byte{}
	rows := t.layout.ScanAll(ctx, t.before, t.layout.AllColumns())
	defer rows.Close()
	for rows.Next() {
		value, err := exactKey(ctx, rows.Row())
		if err == nil {
			err = t.account.Grow(len(value) + len(rows.RecordKey()) + mapEntrySize)
		}
		if err != nil {
			return err
		}
		t.byValue[value] = append(t.byValue[value], bytes.Clone(rows.RecordKey()))
	}
	return rows.Err()
}

// exactKey is the same only for rows that are stored alike, whatever their collations.
func exactKey(ctx *sql.Context, row sql.Row) (_ string, err error) {
	var key []byte
	for _, value := range row {
		if key, err = sqlvalue.AppendKey(ctx, key, nil, value); err != nil {
			return "", err
		}
	}
	return string(key), nil
}

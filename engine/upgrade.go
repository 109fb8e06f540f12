package engine

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

// upgradeBatch is how many rows one commit of an upgrade covers, unless they are large.
const upgradeBatch, upgradeBatchBytes = 1024, 16 << 20

// finishUpgrade computes again the generated columns and expression indexes of a store of format 1, some of whose
// functions were wrong, so that an index and a scan agree. It goes on from wherever it was interrupted.
func (e *Engine) finishUpgrade(ctx context.Context) error {
	var isPending bool
	err := e.store.Read(ctx, func(r kv.Reader) (err error) {
		isPending, err = catalog.ReadRecord(ctx, r, catalog.UpgradeSpace.Key(), new(catalog.Upgrade))
		return err
	})
	if isPending && err == nil {
		err = e.changes.Recover(ctx)
	}
	for isPending && err == nil {
		var kept []string
		err = e.store.Update(ctx, func(txn *kv.Txn) (err error) {
			isPending, kept, err = e.upgradeSome(ctx, txn)
			return err
		})
		if err != nil {
			return err
		}
		for _, row := range kept {
			slog.Warn("a row keeps the generated values that format 1 gave it", "row", row)
		}
	}
	return err
}

// upgradeSome also describes the rows that it had to leave as they are.
func (e *Engine) upgradeSome(ctx context.Context, txn *kv.Txn) (isPending bool, kept []string, _ error) {
	var progress catalog.Upgrade
	if isPending, err := catalog.ReadRecord(ctx, txn, catalog.UpgradeSpace.Key(), &progress); !isPending || err != nil {
		return false, nil, err
	}
	schema, err := e.schemas.At(ctx, txn)
	if err != nil {
		return false, nil, err
	}
	tables := schema.Tables()
	at := slices.IndexFunc(tables, func(def *catalog.Table) bool {
		return def.ID >= progress.TableID && slices.ContainsFunc(def.Columns, func(c *catalog.Column) bool { return c.Generated != "" })
	})
	if at < 0 {
		return false, nil, txn.Delete(catalog.UpgradeSpace.Key())
	}
	layout := table.Of(tables[at])
	keys := layout.RecordRange()
	if progress.After != nil && tables[at].ID == progress.TableID {
		keys.Start = append(progress.After, 0)
	}
	// A value that comes with a warning is still the one that a query would compute.
	compiler := e.server.Compiler(e.latestSchema, expr.DefaultMode&^expr.Strict)
	writer := table.NewWriter(txn, schema, table.Options{ForeignKeyChecks: true, Counters: e.server.Counters, Compiler: compiler})
	progress = catalog.Upgrade{TableID: tables[at].ID + 1}
	if _, err := writer.Rules(layout); isRefusal(err) {
		kept = append(kept, fmt.Sprintf("%s (all rows): %v", layout.Def.TableName, err))
		return true, kept, catalog.WriteRecord(txn, catalog.UpgradeSpace.Key(), progress)
	}
	rows := layout.Primary().Scan(ctx, txn.View(), []kv.Range{keys}, kv.Ascending, layout.AllColumns())
	defer rows.Close()
	for count, size := 1, 0; progress.After == nil && rows.Next(); count++ {
		err := recompute(ctx, writer, layout, rows.RecordKey(), rows.Row())
		if isRefusal(err) {
			kept = append(kept, fmt.Sprintf("%s (%s): %v", layout.Def.TableName, keyText(layout, rows.Row()), err))
		} else if err != nil {
			return false, nil, err
		}
		for _, value := range rows.Row() {
			size += table.ValueSize(value)
		}
		if count == upgradeBatch || size > upgradeBatchBytes {
			progress = catalog.Upgrade{TableID: tables[at].ID, After: slices.Clone(rows.RecordKey())}
		}
	}
	return true, kept, errors.Join(rows.Err(), catalog.WriteRecord(txn, catalog.UpgradeSpace.Key(), progress))
}

var aboutTheStore = []sqlerr.Code{
	sqlerr.Conflict, sqlerr.StoreUnavailable, sqlerr.SnapshotTooOld, sqlerr.Inconsistent, sqlerr.SchemaChanged, sqlerr.TransactionTooLarge,
}

// isRefusal reports whether an error is about a definition or a row.
func isRefusal(err error) bool {
	refusal, isOurs := errors.AsType[*sqlerr.Error](err)
	return isOurs && !slices.Contains(aboutTheStore, refusal.Code)
}

func recompute(ctx context.Context, writer *table.Writer, layout *table.Table, recordKey []byte, old types.Row) error {
	def, row := layout.Def, slices.Clone(old)
	rules, err := writer.Rules(layout)
	if err == nil {
		err = rules.Generate(row)
	}
	differs := func(ordinal int) bool { return !writer.Same(def.Columns[ordinal].Type, old[ordinal], row[ordinal]) }
	if err != nil || !slices.ContainsFunc(layout.AllColumns(), differs) {
		return err
	}
	keys := slices.Clone(def.PrimaryKey)
	for _, link := range def.EdgeKeys() {
		keys = append(keys, link.Columns...)
	}
	if slices.ContainsFunc(def.Ordinals(keys), differs) {
		return sqlerr.New(sqlerr.GeneratedValue, "the new value would change its primary key or an edge key")
	}
	return writer.Update(ctx, layout, recordKey, old, row)
}

// keyText names a row by its primary key, or else by all its values.
func keyText(layout *table.Table, row types.Row) string {
	ordinals := layout.Primary().Ordinals
	if len(ordinals) == 0 {
		ordinals = layout.AllColumns()
	}
	texts := make([]string, len(ordinals))
	for at, ordinal := range ordinals {
		texts[at] = fmt.Sprintf("%.64s", expr.NewConstant(layout.Def.Columns[ordinal].Type, row[ordinal]))
	}
	return strings.Join(texts, ", ")
}

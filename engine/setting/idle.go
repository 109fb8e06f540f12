package setting

import (
	_ "embed"
	"math"
	"strings"

	"matchdb/internal/sqlerr"
)

// idle lists the variables that drivers and dumps read and set, and which tune nothing here. Each line has a name, a
// reach with ! if it is read-only, a kind and a default.
//
//go:embed idle.txt
var idle string

func init() {
	reaches := map[string]Reach{"both": Both, "global": GlobalOnly, "session": SessionOnly}
	kinds := map[string]Kind{"switch": Switch, "integer": Unsigned, "real": Real, "text": Text}
	for line := range strings.Lines(idle) {
		fields := append(strings.SplitN(strings.TrimSpace(line), " ", 4), "")
		reach, isReadOnly := strings.CutSuffix(fields[1], "!")
		v := define(Variable{Name: fields[0], Kind: kinds[fields[2]], Reach: reaches[reach], IsReadOnly: isReadOnly, most: math.MaxUint64})
		if v.Kind == Unsigned && fields[3][0] == '-' {
			v.Kind, v.least, v.most = Signed, math.MinInt64, math.MaxInt64
		}
		switch fields[3] {
		case "NULL":
			v.Default.IsNull = true
		case "18446744073709551615":
			v.Default.Number = -1
		default:
			v.Default, _ = v.Parse(fields[3]) // A test checks them.
		}
	}
	defineForTiDB()
}

// defineForTiDB adds what TiDB's drivers and tools set. docs/tidb.md says which of them act.
func defineForTiDB() {
	for name := range strings.FieldsSeq(`tidb_allow_remove_auto_inc tidb_batch_delete tidb_batch_insert tidb_constraint_check_in_place
		tidb_disable_txn_auto_retry tidb_enable_1pc tidb_enable_async_commit tidb_enable_paging tidb_enable_prepared_plan_cache
		tidb_opt_write_row_id tidb_skip_isolation_level_check tidb_skip_utf8_check`) {
		toggle(name, Both, 0).IsIdle = true
	}
	for name := range strings.FieldsSeq("tidb_distsql_scan_concurrency tidb_dml_batch_size tidb_retry_limit") {
		define(Variable{Name: name, Kind: Signed, IsIdle: true, least: -1, most: math.MaxInt64})
	}
	for name, choices := range map[string][]string{
		"tidb_enable_clustered_index": {"ON", "OFF", "INT_ONLY"}, "tidb_enable_noop_functions": {"OFF", "ON", "WARN"},
		"tidb_multi_statement_mode": {"OFF", "ON", "WARN"}, "tidb_placement_mode": {"IGNORE", "STRICT"},
	} {
		choice(name, nil, choices...).IsIdle = true
	}
	for name, initial := range map[string]string{"tidb_isolation_read_engines": "tikv", "tidb_replica_read": "leader"} {
		define(Variable{Name: name, Kind: Text, IsIdle: true, Default: Value{Text: initial}})
	}
	toggle("allow_auto_random_explicit_insert", Both, 1)
	synonym("tidb_mem_quota_query", MaxQueryMemory).Reach = SessionOnly
	for name, kind := range map[string]Kind{"tidb_snapshot": Text, "tidb_read_staleness": Signed} {
		define(Variable{Name: name, Kind: kind, least: math.MinInt64, admit: func(value Value) (Value, error) {
			if value != (Value{}) {
				return value, sqlerr.Unsupported("reading the past with %s", name)
			}
			return value, nil
		}})
	}
}

package engine

import (
	"math"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/internal/sqlerr"
)

// tidbVersion is what tidb_version() gives. Tools look in it for TiDB's name and a release.
const tidbVersion = "Release Version: " + Version + "\nEdition: MatchDB, which speaks TiDB's dialect and is not TiDB"

const (
	tidbTransactionMode = "tidb_txn_mode"
	tidbQueryMemory     = "tidb_mem_quota_query"
	tidbSnapshot        = "tidb_snapshot"
	tidbStaleness       = "tidb_read_staleness"
)

// tidbVariables are those that TiDB's drivers and tools set. docs/tidb.md says which of them act.
func tidbVariables() (variables []sql.SystemVariable) {
	add := func(name string, typ sql.Type, initial any) *sql.MysqlSystemVariable {
		variable := &sql.MysqlSystemVariable{Name: name, Scope: sql.GetMysqlScope(sql.SystemVariableScope_Both), Dynamic: true, Type: typ, Default: initial}
		variables = append(variables, variable)
		return variable
	}
	for name := range strings.FieldsSeq(`tidb_allow_remove_auto_inc tidb_batch_delete tidb_batch_insert tidb_constraint_check_in_place
		tidb_disable_txn_auto_retry tidb_enable_1pc tidb_enable_async_commit tidb_enable_paging tidb_enable_prepared_plan_cache
		tidb_opt_write_row_id tidb_skip_isolation_level_check tidb_skip_utf8_check`) {
		add(name, types.NewSystemBoolType(name), int8(0))
	}
	for name := range strings.FieldsSeq("tidb_distsql_scan_concurrency tidb_dml_batch_size tidb_retry_limit") {
		add(name, types.NewSystemIntType(name, -1, math.MaxInt64, false), int64(0))
	}
	for name, values := range map[string][]string{
		tidbTransactionMode: {"optimistic", "pessimistic", ""}, "tidb_enable_clustered_index": {"ON", "OFF", "INT_ONLY"},
		"tidb_enable_noop_functions": {"OFF", "ON", "WARN"}, "tidb_multi_statement_mode": {"OFF", "ON", "WARN"},
		"tidb_placement_mode": {"IGNORE", "STRICT"},
	} {
		add(name, types.NewSystemEnumType(name, values...), values[0])
	}
	for name, initial := range map[string]string{"tidb_isolation_read_engines": "tikv", "tidb_replica_read": "leader"} {
		add(name, types.NewSystemStringType(name), initial)
	}
	const explicitRandom = "allow_auto_random_explicit_insert"
	add(explicitRandom, types.NewSystemBoolType(explicitRandom), int8(1))
	add(tidbQueryMemory, types.NewSystemIntType(tidbQueryMemory, 1, math.MaxInt64, false), int64(defaultQueryMemory)).Scope =
		sql.GetMysqlScope(sql.SystemVariableScope_Session)
	for _, past := range []*sql.MysqlSystemVariable{
		add(tidbSnapshot, types.NewSystemStringType(tidbSnapshot), ""),
		add(tidbStaleness, types.NewSystemIntType(tidbStaleness, math.MinInt64, 0, false), int64(0)),
	} {
		past.NotifyChanged = func(_ *sql.Context, _ sql.SystemVariableScope, value sql.SystemVarValue) error {
			if value.Val != past.Default {
				return sqlerr.Unsupported("reading the past with %s", past.Name)
			}
			return nil
		}
	}
	return variables
}

func warnIgnored(ctx *sql.Context, clause string) {
	ctx.Warn(int(sqlerr.NotSupportedYet), "MatchDB accepts %s without effect", clause)
}

// warnOfIdleSettings is for a SET that has succeeded.
func warnOfIdleSettings(ctx *sql.Context, settings sqlparser.SetVarExprs) {
	for _, setting := range settings {
		name := setting.Name.Name.Lowered()
		name = strings.TrimLeft(name[strings.LastIndexByte(name, '.')+1:], "@")
		switch {
		case setting.Scope == sqlparser.SetScope_User:
		case name == "sql_safe_updates" && IntegerVariable(ctx, name) != 0: // Some tools set it as they connect.
			warnIgnored(ctx, name)
		case !strings.HasPrefix(name, "tidb_"):
		case name == tidbQueryMemory, name == tidbSnapshot, name == tidbStaleness:
		case name != tidbTransactionMode:
			warnIgnored(ctx, name)
		case strings.Contains(strings.ToLower(sqlparser.String(setting.Expr)), "pessimistic") || textVariable(ctx, name) == "pessimistic":
			warnIgnored(ctx, "PESSIMISTIC")
		}
	}
}

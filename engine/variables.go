package engine

import (
	"math"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/go-mysql-server/sql/variables"

	"matchdb/engine/sqlquery"
	"matchdb/engine/sqlzone"
	"matchdb/internal/limit"
	"matchdb/internal/sqlerr"
	"matchdb/storage/kv"
)

const (
	// Version is what clients are told. They choose their dialect by its number.
	Version = "8.0.31-MatchDB"
	// MaxAllowedPacket is the longest statement or parameter that a client may send.
	MaxAllowedPacket = 64 << 20
	// LoginTimeout is how long a client may take to log on.
	LoginTimeout = 10 * time.Second

	defaultQueryMemory = 1 << 30
	defaultSpillSize   = 16 << 30
)

// MatchDB's own system variables.
const (
	MaxQueryMemoryVariable     = "matchdb_max_query_memory"
	MaxHopsVariable            = "matchdb_max_hops"
	MaxTransactionSizeVariable = "matchdb_max_transaction_size"
	PushdownVariable           = "matchdb_pushdown"
	GraphCacheVariable         = "matchdb_graph_cache"
	GraphCacheSizeVariable     = "matchdb_graph_cache_size"
	PlanCacheVariable          = "matchdb_plan_cache"
)

const (
	maxTotalMemoryVariable = "matchdb_max_total_memory"
	maxSpillVariable       = "matchdb_max_spill_size"
	isolationVariable      = "transaction_isolation"
	readOnlyVariable       = "transaction_read_only"
)

// defaultSQLMode is MySQL 8's.
const defaultSQLMode = "ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION"

// synonyms are the pairs of names that stand for one session variable.
var synonyms = map[string]string{
	isolationVariable: "tx_isolation", "tx_isolation": isolationVariable,
	readOnlyVariable: "tx_read_only", "tx_read_only": readOnlyVariable,
	MaxQueryMemoryVariable: tidbQueryMemory, tidbQueryMemory: MaxQueryMemoryVariable,
}

// defineVariables changes go-mysql-server's variables, of which a process has one set.
var defineVariables = sync.OnceFunc(func() {
	variables.InitStatusVariables()
	both := sql.GetMysqlScope(sql.SystemVariableScope_Both)
	size := func(name string, least, initial int64) *sql.MysqlSystemVariable {
		typ := types.NewSystemIntType(name, least, math.MaxInt64, false)
		return &sql.MysqlSystemVariable{Name: name, Scope: both, Dynamic: true, Type: typ, Default: initial}
	}
	ofServer := func(v *sql.MysqlSystemVariable) sql.SystemVariable {
		v.Scope = sql.GetMysqlScope(sql.SystemVariableScope_Global)
		return v
	}
	switchedOn := func(name string) sql.SystemVariable {
		return &sql.MysqlSystemVariable{Name: name, Scope: both, Dynamic: true, Type: types.NewSystemBoolType(name), Default: int8(1)}
	}
	changed := func(name string, change func(*sql.MysqlSystemVariable)) sql.SystemVariable {
		stock, _, _ := sql.SystemVariables.GetGlobal(name)
		variable := *stock.(*sql.MysqlSystemVariable)
		change(&variable)
		return &variable
	}
	fixed := func(name string, value any) sql.SystemVariable {
		return changed(name, func(v *sql.MysqlSystemVariable) { v.Default, v.Dynamic = value, false })
	}
	refuseOtherEscapes()
	sql.DefaultSqlMode = defaultSQLMode // It parses any other value anew at each use, and heeds none of the modes that ours adds.
	checkVariable(isolationVariable, checkIsolation)
	checkVariable(synonyms[isolationVariable], checkIsolation)
	checkVariable(sqlzone.Variable, func(name string) error { _, err := sqlzone.Parse(name); return err })
	sql.SystemVariables.AddSystemVariables(tidbVariables())
	sql.SystemVariables.AddSystemVariables([]sql.SystemVariable{
		size(MaxQueryMemoryVariable, 1, defaultQueryMemory),
		size(maxSpillVariable, 0, defaultSpillSize),
		size(MaxHopsVariable, 0, 0),
		size(MaxTransactionSizeVariable, 1, kv.DefaultSizeLimit),
		switchedOn(PushdownVariable),
		switchedOn(GraphCacheVariable),
		switchedOn(PlanCacheVariable),
		size(idleTransactionVariable, 0, int64(time.Hour.Seconds())),
		ofServer(size(GraphCacheSizeVariable, 0, min(2<<30, limit.MachineMemory()/4))),
		ofServer(size(maxTotalMemoryVariable, 1, limit.DefaultPoolSize())),
		changed(maxConnectionsVariable, func(v *sql.MysqlSystemVariable) { v.Default = int64(4096) }),
		changed(maxUserConnectionsVariable, func(v *sql.MysqlSystemVariable) { ofServer(v) }),
		fixed("connect_timeout", int64(LoginTimeout.Seconds())),
		&sql.MysqlSystemVariable{
			Name: TokenVariable, Scope: sql.GetMysqlScope(sql.SystemVariableScope_Session), Dynamic: true, Type: types.NewSystemStringType(TokenVariable), Default: "",
		},
		fixed("system_time_zone", "UTC"),
		fixed("version", Version),
		fixed("version_comment", "MatchDB"),
		fixed("secure_file_priv", "NULL"),
		fixed("lower_case_table_names", int64(2)),
		changed("max_allowed_packet", func(v *sql.MysqlSystemVariable) { v.Default = int64(MaxAllowedPacket) }),
		changed(sqlquery.ClockVariable, func(v *sql.MysqlSystemVariable) {
			v.Type, v.Default = types.NewSystemDoubleType(v.Name, 0, math.MaxInt32), 0.0
		}),
		changed(sql.SqlModeSessionVar, func(v *sql.MysqlSystemVariable) { v.Default = defaultSQLMode }),
		changed("local_infile", func(v *sql.MysqlSystemVariable) { v.Default = int8(1) }),
	})
	refuseIdleGuards()
})

// checkVariable has each new value of a system variable checked, as text.
func checkVariable(name string, check func(string) error) {
	stock, _, _ := sql.SystemVariables.GetGlobal(name)
	variable := stock.(*sql.MysqlSystemVariable)
	variable.NotifyChanged = func(_ *sql.Context, _ sql.SystemVariableScope, value sql.SystemVarValue) (err error) {
		text, _ := value.Val.(string)
		if bits, isSet := value.Val.(uint64); isSet {
			if text, err = variable.Type.(sql.SetType).BitsToString(bits); err != nil {
				return err
			}
		}
		return check(text)
	}
}

func checkIsolation(level string) error {
	if strings.EqualFold(level, "SERIALIZABLE") {
		return sqlerr.Unsupported("the isolation level SERIALIZABLE")
	}
	return nil
}

// IntegerVariable returns a session variable that holds a number or a switch.
func IntegerVariable(ctx *sql.Context, name string) int64 {
	value, _ := ctx.GetSessionVariable(ctx, name)
	switch n := value.(type) {
	case int8:
		return int64(n)
	case int64:
		return n
	case uint64:
		return int64(min(n, math.MaxInt64))
	}
	return 0
}

func globalInteger(name string) int64 {
	_, value, _ := sql.SystemVariables.GetGlobal(name)
	return value.(int64)
}

// SetGlobal is SET GLOBAL for whoever starts the server. It holds for every engine of the process.
func SetGlobal(name, text string) error {
	defineVariables()
	var value any = text
	if integer, err := strconv.ParseInt(text, 10, 64); err == nil {
		value = integer
	} else if fraction, err := strconv.ParseFloat(text, 64); err == nil {
		value = fraction
	}
	ctx := sql.NewEmptyContext()
	err := sql.SystemVariables.SetGlobal(ctx, name, value)
	if synonym := synonyms[strings.ToLower(name)]; err == nil && synonym != "" && synonym != tidbQueryMemory {
		err = sql.SystemVariables.SetGlobal(ctx, synonym, value)
	}
	return err
}

func textVariable(ctx *sql.Context, name string) string {
	value, _ := ctx.GetSessionVariable(ctx, name)
	text, _ := value.(string)
	return text
}

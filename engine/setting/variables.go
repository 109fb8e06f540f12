package setting

import (
	"math"
	"strings"
	"time"

	"matchdb/internal/limit"
	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/storage/kv"
)

const (
	// ServerVersion is what clients are told. They choose their dialect by its number.
	ServerVersion = "8.0.31-MatchDB"
	// LoginTimeout is how long a client may take to log on.
	LoginTimeout = 10 * time.Second

	year = 365 * 24 * 60 * 60
)

// MatchDB's own variables.
var (
	MaxQueryMemory         = number("matchdb_max_query_memory", Both, 1<<30, 1, math.MaxInt64)
	MaxTotalMemory         = number("matchdb_max_total_memory", GlobalOnly, limit.DefaultPoolSize(), 1, math.MaxInt64)
	MaxSpillSize           = number("matchdb_max_spill_size", Both, 16<<30, 0, math.MaxInt64)
	MaxHops                = number("matchdb_max_hops", Both, 0, 0, math.MaxInt64)
	MaxTransactionSize     = number("matchdb_max_transaction_size", Both, kv.DefaultSizeLimit, 1, math.MaxInt64)
	RowLockTimeout         = number("innodb_lock_wait_timeout", Both, 50, 1, 1<<30)
	TableLockTimeout       = number("lock_wait_timeout", Both, 31536000, 1, 31536000)
	TransactionMode        = choice("tidb_txn_mode", nil, "pessimistic", "optimistic", "")
	IdleTransactionTimeout = number("matchdb_idle_transaction_timeout", Both, 3600, 0, math.MaxInt64)
	GraphCacheSize         = number("matchdb_graph_cache_size", GlobalOnly, min(2<<30, limit.MachineMemory()/4), 0, math.MaxInt64)
	BusyPoll               = number("matchdb_busy_poll", GlobalOnly, 150, 0, 10_000)
	Pushdown               = toggle("matchdb_pushdown", Both, 1)
	GraphCache             = toggle("matchdb_graph_cache", Both, 1)
	PlanCache              = toggle("matchdb_plan_cache", Both, 1)
	// Token takes a token from a client of the MySQL protocol. It always reads as empty.
	Token = define(Variable{Name: "matchdb_token", Kind: Text, Reach: SessionOnly})
)

// MySQL's variables that act.
var (
	ActivateAllRoles     = toggle("activate_all_roles_on_login", GlobalOnly, 0)
	Autocommit           = toggle("autocommit", Both, 1)
	AutoIncrementStep    = number("auto_increment_increment", Both, 1, 1, math.MaxUint16)
	AutoIncrementOffset  = number("auto_increment_offset", Both, 1, 1, math.MaxUint16)
	AutoIsNull           = toggle("sql_auto_is_null", Both, 0)
	CompletionType       = choice("completion_type", nil, "NO_CHAIN", "CHAIN", "RELEASE")
	ExplicitTimestamps   = toggle("explicit_defaults_for_timestamp", Both, 1)
	ForeignKeyChecks     = toggle("foreign_key_checks", Both, 1)
	InteractiveTimeout   = number("interactive_timeout", Both, 28800, 1, year)
	LocalInfile          = toggle("local_infile", GlobalOnly, 1)
	MaxConnections       = number("max_connections", GlobalOnly, 4096, 1, 100000)
	MaxErrorCount        = number("max_error_count", Both, 1024, 0, math.MaxUint16)
	MaxExecutionTime     = number("max_execution_time", Both, 0, 0, math.MaxUint32)
	MaxRecursion         = number("max_sp_recursion_depth", Both, 0, 0, math.MaxUint8)
	MaxUserConnections   = number("max_user_connections", GlobalOnly, 0, 0, math.MaxUint32)
	NetReadTimeout       = number("net_read_timeout", Both, 30, 1, year)
	NetWriteTimeout      = number("net_write_timeout", Both, 60, 1, year)
	Notes                = toggle("sql_notes", Both, 1)
	QuoteShowCreate      = toggle("sql_quote_show_create", Both, 1)
	ReadOnly             = toggle("read_only", GlobalOnly, 0)
	RestrictForeignKeys  = toggle("restrict_fk_on_non_standard_key", Both, 1)
	RequirePrimaryKey    = toggle("sql_require_primary_key", Both, 0)
	SafeUpdates          = toggle("sql_safe_updates", Both, 0)
	SelectLimit          = number("sql_select_limit", Both, -1, 0, math.MaxUint64)
	SuperReadOnly        = toggle("super_read_only", GlobalOnly, 0)
	TransactionReadOnly  = toggle("transaction_read_only", Both, 0)
	WaitTimeout          = number("wait_timeout", Both, 28800, 1, year)
	TransactionIsolation = define(Variable{
		Name: "transaction_isolation", Kind: Choice, Default: Value{Number: RepeatableRead, Text: "REPEATABLE-READ"},
		choices: []string{"READ-UNCOMMITTED", "READ-COMMITTED", "REPEATABLE-READ", "SERIALIZABLE"}, admit: admitIsolation,
	})
	SlowQueryTime  = define(Variable{Name: "long_query_time", Kind: Real, Default: Value{Real: 10}, most: year})
	SecureFilePriv = define(Variable{Name: "secure_file_priv", Kind: Text, Reach: GlobalOnly, IsReadOnly: true, Default: Value{Text: "NULL"}})
	TimeZone       = define(Variable{Name: "time_zone", Kind: Text, Default: Value{Text: "SYSTEM"}, admit: admitZone})
	SQLMode        = define(Variable{Name: "sql_mode", Kind: Text, admit: admitModes, Default: Value{
		Text: "ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION",
	}})
	// Timestamp stops the session's clock, unless it is 0. Policies go by the true time.
	Timestamp = define(Variable{Name: "timestamp", Kind: Real, Reach: SessionOnly, most: math.MaxInt32})
	// InsertID is the next value of an AUTO_INCREMENT column, unless it is 0.
	InsertID = number("insert_id", SessionOnly, 0, 0, math.MaxUint64)
)

// The variables whose values the session has elsewhere.
var (
	LastInsertID = number("last_insert_id", SessionOnly, 0, 0, math.MaxUint64)
	Identity     = number("identity", SessionOnly, 0, 0, math.MaxUint64)
	ThreadID     = number("pseudo_thread_id", SessionOnly, 0, 0, math.MaxUint32)
	WarningCount = define(Variable{Name: "warning_count", Kind: Unsigned, Reach: SessionOnly, IsReadOnly: true})
	ErrorCount   = define(Variable{Name: "error_count", Kind: Unsigned, Reach: SessionOnly, IsReadOnly: true})
)

// RepeatableRead is that level's number in TransactionIsolation.
const RepeatableRead = 2

func init() {
	// Expressions ask for these by name.
	number("cte_max_recursion_depth", Both, 1000, 0, math.MaxUint32)
	number("default_week_format", Both, 0, 0, 7)
	number("div_precision_increment", Both, 4, 0, types.MaxScale)
	number("group_concat_max_len", Both, 1024, 4, math.MaxUint64)
	define(Variable{Name: "lc_time_names", Kind: Text, Default: Value{Text: "en_US"}})
	var ciphers []string
	for mode := range strings.FieldsSeq("ecb cbc cfb1 cfb8 cfb128 ofb") {
		ciphers = append(ciphers, "aes-128-"+mode, "aes-192-"+mode, "aes-256-"+mode)
	}
	choice("block_encryption_mode", nil, ciphers...)

	synonym("tx_isolation", TransactionIsolation)
	synonym("tx_read_only", TransactionReadOnly)

	fixed("version", Text, Value{Text: ServerVersion})
	fixed("version_comment", Text, Value{Text: "MatchDB"})
	fixed("lower_case_table_names", Unsigned, Value{Number: 2})
	fixed("connect_timeout", Unsigned, Value{Number: int64(LoginTimeout.Seconds())})

	unchangeable(toggle("offline_mode", GlobalOnly, 0), "")
	unchangeable(toggle("require_secure_transport", GlobalOnly, 0), "; use --require-tls")
	unchangeable(toggle("sql_generate_invisible_primary_key", Both, 0), "")
	unchangeable(number("max_allowed_packet", Both, expr.MaxString, 0, math.MaxUint32), "")
}

func number(name string, reach Reach, initial, least int64, most uint64) *Variable {
	return define(Variable{Name: name, Kind: Unsigned, Reach: reach, Default: Value{Number: initial}, least: least, most: most})
}

func toggle(name string, reach Reach, initial int64) *Variable {
	return define(Variable{Name: name, Kind: Switch, Reach: reach, Default: Value{Number: initial}})
}

// choice has the first of the choices as its default.
func choice(name string, admit func(Value) (Value, error), choices ...string) *Variable {
	return define(Variable{Name: name, Kind: Choice, Default: Value{Text: choices[0]}, choices: choices, admit: admit})
}

func fixed(name string, kind Kind, value Value) {
	define(Variable{Name: name, Kind: kind, Reach: GlobalOnly, IsReadOnly: true, Default: value})
}

func synonym(name string, of *Variable) *Variable {
	v := *of
	v.Name, v.holder = name, of
	return define(v)
}

// unchangeable is for what someone would rely on to protect data. It may be set to the value that it has, as scripts do.
func unchangeable(v *Variable, advice string) {
	v.admit = func(value Value) (Value, error) {
		if value != v.Default {
			return value, sqlerr.Unsupported("changing %s%s", v.Name, advice)
		}
		return value, nil
	}
}

func admitIsolation(level Value) (Value, error) {
	if level.Number > RepeatableRead {
		return level, sqlerr.Unsupported("the isolation level SERIALIZABLE")
	}
	return level, nil
}

func admitZone(value Value) (Value, error) {
	if value.IsNull {
		return value, refusal("time_zone", "NULL")
	}
	if value.zone = types.ZoneNamed(value.Text); value.zone == nil {
		return value, sqlerr.New(sqlerr.UnknownTimeZone, "Unknown or incorrect time zone: '%.64s'", value.Text)
	}
	if offset, isOffset := types.ReadOffset(value.Text); isOffset {
		value.Text = time.Time{}.In(time.FixedZone("", offset)).Format("-07:00")
	} else if strings.EqualFold(value.Text, "SYSTEM") {
		value.Text = "SYSTEM"
	}
	return value, nil
}

package engine

import (
	"fmt"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/internal/sqlerr"
)

// refuseIdleGuards is for the variables that go-mysql-server accepts without effect, and that someone would rely on
// to protect data. Each may be set to the value that it has, as scripts do.
func refuseIdleGuards() {
	for name, advice := range map[string]string{
		"read_only": "; grant only SELECT", "super_read_only": "; grant only SELECT", "require_secure_transport": "; use --require-tls",
		"offline_mode": "", "sql_require_primary_key": "", "auto_increment_increment": "", "auto_increment_offset": "", "max_allowed_packet": "",
	} {
		stock, _, _ := sql.SystemVariables.GetGlobal(name)
		variable := stock.(*sql.MysqlSystemVariable)
		variable.NotifyChanged = func(_ *sql.Context, _ sql.SystemVariableScope, value sql.SystemVarValue) error {
			if fmt.Sprint(value.Val) != fmt.Sprint(variable.Default) {
				return sqlerr.Unsupported("changing %s%s", name, advice)
			}
			return nil
		}
	}
}

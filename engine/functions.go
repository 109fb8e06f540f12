package engine

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/engine/sqlexec"
	"matchdb/engine/sqlstore"
)

// provider adds to the databases the functions that replace go-mysql-server's.
type provider struct{ sqlstore.Provider }

var fillFunctions = sqlexec.FillFunctions(MaxAllowedPacket)

// Function makes LOAD_FILE give NULL, as MySQL's does for a file that it may not read.
func (provider) Function(_ *sql.Context, _, name string) (sql.Function, bool) {
	if !strings.EqualFold(name, "load_file") {
		function, ok := fillFunctions[strings.ToLower(name)]
		return function, ok
	}
	return sql.Function1{Name: name, Fn: func(*sql.Context, sql.Expression) sql.Expression {
		return expression.NewLiteral(nil, types.LongBlob)
	}}, true
}

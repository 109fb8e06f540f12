package engine

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/sqlerr"
)

// go-mysql-server accepts these settings and reads statements as before. A driver that trusted them would
// escape its strings by other rules than we read them by, and a value could end its own quotes.
func init() {
	checkVariable("sql_mode", func(modes string) error {
		if strings.Contains(modes, "NO_BACKSLASH_ESCAPES") {
			return sqlerr.Unsupported("the SQL mode NO_BACKSLASH_ESCAPES")
		}
		return nil
	})
	checkVariable("character_set_client", func(name string) error {
		charset, err := sql.ParseCharacterSet(name)
		if err == nil && charset.MaxLength() > 1 && !strings.HasPrefix(charset.Name(), "utf8") {
			return sqlerr.Unsupported("statements in the character set %s", charset.Name())
		}
		return err
	})
}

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

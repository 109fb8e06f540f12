package engine

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/internal/sqlerr"
)

// refuseOtherEscapes is for settings that go-mysql-server accepts without effect. A driver that trusted them would
// escape its strings by other rules than we read them by, and a value could end its own quotes.
func refuseOtherEscapes() {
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

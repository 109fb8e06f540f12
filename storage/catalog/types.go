package catalog

import (
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"sync"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"
	"github.com/dolthub/vitess/go/vt/sqlparser"
)

var memberEscaper = strings.NewReplacer(`\`, `\\`, `'`, `''`, "\x00", `\0`)

// FormatType returns a column type as SQL text that depends on no default.
func FormatType(typ sql.Type) string {
	text := typ.String()
	if collated, ok := typ.(sql.TypeWithCollation); ok && collated.Collation() != sql.Collation_Unspecified {
		text = collated.StringWithTableCollation(collated.Collation())
		if listed, ok := typ.(interface{ Values() []string }); ok {
			// go-mysql-server's own text leaves backslashes unescaped.
			members := make([]string, len(listed.Values()))
			for i, member := range listed.Values() {
				members[i] = memberEscaper.Replace(member)
			}
			text = text[:strings.IndexByte(text, '(')] + "('" + strings.Join(members, "','") + "')"
		}
		if !sqltypes.IsBinary(typ.Type()) {
			text += " collate `" + collated.Collation().Name() + "`"
		}
	}
	if spatial, ok := typ.(sql.SpatialColumnType); ok {
		if srid, defined := spatial.GetSpatialTypeSRID(); defined {
			text += fmt.Sprintf(" srid %d", srid)
		}
	}
	return text
}

// parsedTypes remembers the types without members, of which there are only so many.
var parsedTypes sync.Map

// ParseType reads what FormatType wrote.
func ParseType(text string) (sql.Type, error) {
	if typ, ok := parsedTypes.Load(text); ok {
		return typ.(sql.Type), nil
	}
	typ, err := parseType(text)
	if err != nil {
		return nil, fmt.Errorf("cannot read the column type %q: %w", text, err)
	}
	if !types.IsEnum(typ) && !types.IsSet(typ) && text == FormatType(typ) {
		parsedTypes.Store(text, typ)
	}
	return typ, nil
}

func parseType(text string) (sql.Type, error) {
	statement, err := sqlparser.Parse("create table t (c " + text + ")")
	if err != nil {
		return nil, err
	}
	create, ok := statement.(*sqlparser.DDL)
	if !ok || create.TableSpec == nil || len(create.TableSpec.Columns) != 1 {
		return nil, sql.ErrInvalidType.New(text)
	}
	parsed := &create.TableSpec.Columns[0].Type
	typ, err := types.ColumnTypeToType(parsed)
	if spatial, ok := typ.(sql.SpatialColumnType); ok && parsed.SRID != nil {
		srid, err := strconv.ParseUint(string(parsed.SRID.Val), 10, 32)
		return spatial.SetSRID(uint32(srid)), err
	}
	return typ, err
}

// plainColumn is Column without its JSON methods.
type plainColumn Column

type storedColumn struct {
	*plainColumn
	Type string `json:"type"`
}

// MarshalJSON stores the type as text.
func (c *Column) MarshalJSON() ([]byte, error) {
	return json.Marshal(storedColumn{(*plainColumn)(c), FormatType(c.Type)})
}

// UnmarshalJSON reads what MarshalJSON wrote.
func (c *Column) UnmarshalJSON(data []byte) (err error) {
	stored := storedColumn{plainColumn: (*plainColumn)(c)}
	if err = json.Unmarshal(data, &stored); err == nil {
		c.Type, err = ParseType(stored.Type)
	}
	return err
}

package define

import (
	"fmt"
	"iter"
	"strings"

	"matchdb/engine/sqltext"
	"matchdb/storage/catalog"
)

// CollisionQueries yields, for each unique key of a converted definition, its name and a query of the table as it still
// is. Each row of that lists entries which would become one.
func CollisionQueries(def *catalog.Table) iter.Seq2[string, string] {
	const mostListed = 1000
	return func(yield func(string, string) bool) {
		for _, index := range def.Keys() {
			var shown, keys, known []string
			for _, part := range index.Columns {
				column := def.Column(part.ID)
				value := sqltext.Identifier(column.Name)
				if column.Hidden() {
					value = column.Generated
				}
				shown, known = append(shown, "CONVERT(QUOTE("+value+") USING utf8mb4)"), append(known, value+" IS NOT NULL")
				if id := column.Type.Collation; column.Type.IsString() {
					value = fmt.Sprintf("CONVERT(%s USING `%s`) COLLATE `%s`", value, id.Charset().Name(), id.Name())
				}
				if part.PrefixLength > 0 {
					value = fmt.Sprintf("LEFT(%s, %d)", value, part.PrefixLength)
				}
				keys = append(keys, value)
			}
			if index.Unique && !yield(index.Name, fmt.Sprintf(
				"SELECT GROUP_CONCAT('(', CONCAT_WS(', ', %s), ')' SEPARATOR ' and ') FROM %s.%s WHERE %s GROUP BY %s HAVING COUNT(*) > 1 LIMIT %d",
				strings.Join(shown, ", "), sqltext.Identifier(def.Database), sqltext.Identifier(def.Name), strings.Join(known, " AND "),
				strings.Join(keys, ", "), mostListed)) {
				return
			}
		}
	}
}
